//! Writes the reference part of `docs/commands.md` from the registry, and checks the declarations.

use std::{collections::HashSet, fmt::Write, fs};

use itertools::Itertools;
use ruma::user_id;

use super::{GROUPS, all, support::Command};
use crate::language::{self, Message, Param, ParseContext, Parsed};

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/commands.md");
const INTRODUCTION: &str = "\
# Commands

<!-- Generated from the registry: UPDATE_DOCS=1 cargo test --lib manual -->

How to write targets, flags and times is in [the command language](language.md).
";

fn manual() -> Result<String, std::fmt::Error> {
    let mut page = INTRODUCTION.to_owned();
    writeln!(page, "\n| Group | Commands |\n|---|---|")?;
    let in_group = |name| all().iter().filter(move |command| command.group == name);
    for group in &GROUPS {
        let links = in_group(group.name).map(|command| format!("[{0}](#{0})", command.name()));
        writeln!(page, "| {} | {} |", group.name, links.format(", "))?;
    }

    writeln!(page, "\n## Shared flags\n\nEach command says which of these it also takes.\n")?;
    let common = all().iter().flat_map(Command::common_params);
    for param in common.unique_by(|param| param.spelling()) {
        writeln!(page, "{}", bullet(param))?;
    }

    for group in &GROUPS {
        writeln!(page, "\n## Commands for {}", group.name)?;
        for command in in_group(group.name) {
            entry(&mut page, command)?;
        }
    }
    Ok(page)
}

fn entry(page: &mut String, command: &Command) -> std::fmt::Result {
    let about = format!("{}. {}", command.summary, command.details);
    let name = command.name();
    let usage = command.syntax.usage("!");
    writeln!(page, "\n### {name}\n\n`{usage}`\n\n{}\n", about.trim_end())?;
    for param in command.explained_params() {
        writeln!(page, "{}", bullet(param))?;
    }
    writeln!(page, "- Role: {}", command.traits().join("; "))?;
    let common = command.common_params().map(|param| format!("`{}`", param.spelling())).join(", ");
    let aliases = command.syntax.aliases.iter().map(|alias| format!("`!{alias}`")).join(", ");
    for (label, list) in [("Also takes", common), ("Also called", aliases)] {
        if !list.is_empty() {
            writeln!(page, "- {label}: {list}")?;
        }
    }
    writeln!(page, "\n```\n!{}\n```", command.examples.join("\n!"))
}

fn bullet(param: &Param) -> String {
    format!("- `{}`: {}", param.spelling(), param.help.trim())
}

#[test]
fn the_manual_is_up_to_date() {
    let manual = manual().unwrap();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(PATH, &manual).unwrap();
    }
    let is_current = fs::read_to_string(PATH).unwrap() == manual;
    assert!(is_current, "docs/commands.md is out of date: UPDATE_DOCS=1 cargo test --lib manual");
}

#[test]
fn every_example_parses_as_its_own_command() {
    let bot = user_id!("@synmod:example.org");
    let context = ParseContext {
        topic: None,
        rooms: &[],
        prefix: "!",
        bot,
        bot_name: None,
        now: crate::clock::Clock::system().now(),
    };
    for command in all() {
        assert!(!command.examples.is_empty(), "{} has no example", command.name());
        for example in command.examples {
            let message = Message { body: format!("!{example}"), html: None, is_reply: false };
            match language::parse(&message, &context, all()) {
                Parsed::Command { command: found, .. } => assert_eq!(found.name(), command.name()),
                Parsed::Mistake { mistake, .. } => panic!("{example}: {}", mistake.problem),
                Parsed::NotACommand => panic!("{example} is not a command"),
            }
        }
    }
}

#[test]
fn every_name_means_one_command_and_every_flag_has_help() {
    let mut names = HashSet::new();
    for command in all() {
        assert!(
            !command.summary.is_empty() && !command.summary.ends_with('.'),
            "{}",
            command.name()
        );
        for name in command.syntax.aliases.iter().chain([&command.name()]) {
            assert!(names.insert(name.replace(['-', ' '], "")), "{name} is declared twice");
        }
        for flag in command.syntax.params.iter().filter(|param| param.is_flag()) {
            assert!(!flag.help.is_empty(), "{} {}", command.name(), flag.spelling());
        }
    }
}

#[test]
fn second_approval_takes_aliases_and_refuses_what_is_no_change() {
    let check = |name: &str| super::check_names(&[name.to_owned()]);
    assert_eq!(check("Unrestrict"), Ok(vec!["unsuspend"]));
    assert!(check("deactivat").unwrap_err().contains("Did you mean \"deactivate\"?"));
    assert!(check("status").unwrap_err().contains("changes nothing"));
}
