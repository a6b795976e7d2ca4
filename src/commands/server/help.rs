//! `!help`: one short screen of groups, then a group's commands, then one command.

use crate::{
    commands::{self, GROUPS, support::*},
    language,
};

pub(super) fn command() -> Command {
    Command::look_up("help", answer)
        .summary("The groups of commands, one group, or one command")
        .examples(&["help", "help accounts", "help deactivate"])
}

arguments! {
    struct Args {
        topic: Option<String> = arg::text("command or group").optional(),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let Some(topic) = args.topic else {
        return Ok(overview(&cx));
    };
    let prefix = &cx.config.matrix.prefix;
    let name = topic.strip_prefix(prefix).unwrap_or(&topic);
    let group = GROUPS.iter().find(|group| group.name.eq_ignore_ascii_case(name));
    match (group, language::find(name, commands::all())) {
        // `rooms` is both a group and a command. With the prefix, it means the command.
        (Some(group), Ok(command)) if name == topic => Ok(of_group(&cx, group)
            .footer(words!["The command: ", cx.hint(format!("help {prefix}{}", command.name()))])),
        (_, Ok(command)) => Ok(of_command(&cx, command)),
        (Some(group), _) => Ok(of_group(&cx, group)),
        (None, Err(nearest)) => {
            let nearest = nearest
                .map(|near| words!["Did you mean ", cx.hint(format!("help {}", near.name())), "?"]);
            let doc = Doc::new(words!["There is no command or group ", quoted(name), "."]);
            Err(refuse(doc.line(nearest).field("All groups", cx.hint("help"))))
        }
    }
}

fn overview(cx: &Context) -> Doc {
    let groups = GROUPS
        .iter()
        .map(|group| words![cx.hint(format!("help {}", group.name)), ": ", group.about]);
    let start = words!["Start with ", cx.hint("user <user>"), ". "];
    Doc::new(words![strong("synmod"), " moderates ", cx.synapse.server_name()])
        .bullets(groups)
        .footer(words![start, "Any change takes a reason and ", code("--dry-run"), "."])
}

/// A command that the sender may not use is listed without its summary.
fn of_group(cx: &Context, group: &Group) -> Doc {
    let commands = commands::all().iter().filter(|command| command.group == group.name);
    let (open, closed): (Vec<_>, Vec<_>) =
        commands.partition(|command| command.role <= cx.request.role);
    let names = |role| {
        let commands = closed.iter().filter(|command| command.role == role);
        Line::join(commands.map(|command| cx.hint(command.name())), ", ")
    };
    Doc::new(words!["Commands for ", strong(group.name)])
        .bullets(open.iter().map(|command| words![cx.hint(command.name()), ": ", command.summary]))
        .field("For moderators", names(Role::Moderator))
        .field("For admins", names(Role::Admin))
        .footer(words!["More on one: ", cx.hint("help <command>")])
}

fn of_command(cx: &Context, command: &Command) -> Doc {
    let own = command.explained_params();
    let common = command.common_params().map(|param| code(param.spelling()));
    let aliases = command.syntax.aliases.iter().map(|alias| cx.hint(alias));
    Doc::new(code(command.syntax.usage(&cx.config.matrix.prefix)))
        .line(format!("{}. {}", command.summary, command.details).trim_end())
        .bullets(own.map(|param| words![code(param.spelling()), ": ", param.help.trim()]))
        .field("Also takes", Line::join(common, ", "))
        .field("Role", command.traits().join("; "))
        .field("Also called", Line::join(aliases, ", "))
        .list("Examples", command.examples.iter().map(|example| cx.hint(example)), usize::MAX)
}
