//! The registry: every command, by subject. [`support`] holds what they are built from.

mod accounts;
pub(crate) mod community;
mod incidents;
#[cfg(test)]
mod manual;
mod media;
mod protections;
mod rooms;
mod server;
#[cfg(test)]
mod slips;
#[cfg(test)]
mod stored_steps;
pub(crate) mod support;
pub(crate) mod team;

use std::sync::LazyLock;

use self::support::{Command, Group};
use crate::{language, plan::Work};

static GROUPS: [Group; 8] = [
    accounts::GROUP,
    rooms::GROUP,
    media::GROUP,
    incidents::GROUP,
    community::GROUP,
    protections::GROUP,
    team::GROUP,
    server::GROUP,
];

pub(crate) fn all() -> &'static [Command] {
    static ALL: LazyLock<Vec<Command>> =
        LazyLock::new(|| GROUPS.iter().flat_map(Group::declare).collect());
    &ALL
}

/// The command with exactly this name, as the journal and steps spell it.
pub(crate) fn named(name: &str) -> Option<&'static Command> {
    all().iter().find(|command| command.name() == name)
}

/// The command that has just this effect.
pub(crate) fn doing(work: Work) -> Option<&'static Command> {
    named(&work.to_string())
}

/// The proper names of the commands that `team.second_approval` lists.
pub(crate) fn check_names(names: &[String]) -> Result<Vec<&'static str>, String> {
    let check = |name: &String| match language::find(name, all()) {
        Ok(command) if command.is_change() => Ok(command.name()),
        Ok(_) => {
            Err(format!("{name:?} changes nothing, so there is nothing to approve. Remove it."))
        }
        Err(Some(near)) => Err(format!("{name:?} is no command. Did you mean {:?}?", near.name())),
        Err(None) => Err(format!("{name:?} is no command. docs/commands.md lists them.")),
    };
    let names: Result<_, _> = names.iter().map(check).collect();
    names.map_err(|problem| format!("team.second_approval: {problem}"))
}
