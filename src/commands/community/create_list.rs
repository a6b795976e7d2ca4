//! `!create-list`.

use ruma::{OwnedRoomAliasId, RoomAliasId};

use super::watch::free_code;
use crate::{commands::support::*, lists::CreateList};

pub(super) fn command() -> Command {
    Command::change("create-list", plan)
        .summary("Make a policy list of your own, and watch it")
        .details(
            "With an alias, anyone can join it and read its rules; without, it is private. \
             Only the bot writes to it, through ban --list.",
        )
        .role(Role::Admin)
        .examples(&["create-list coc", "create-list coc #bans:example.org"])
}

arguments! {
    struct Args {
        code: String = arg::word("code"),
        alias: Option<String> =
            arg::word("alias").matching(|word| word.starts_with('#')).optional(),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let name = free_code(&cx, &args.code, None)?;
    let alias = match &args.alias {
        Some(typed) => Some(free_alias(&cx, typed).await?),
        None => None,
    };
    let access = match &alias {
        Some(alias) => words!["Anyone can join it as ", alias, " and read its rules."],
        None => "It has no alias, and is private.".into(),
    };
    Ok(Plan::new(words!["Create the list ", code(&name)])
        .remark(access)
        .step(CreateList { code: name, alias }))
}

async fn free_alias(cx: &Context, typed: &str) -> Result<OwnedRoomAliasId> {
    let server = cx.synapse.server_name();
    let whole =
        RoomAliasId::parse(typed).or_else(|_| RoomAliasId::parse(format!("{typed}:{server}")));
    let alias = match whole {
        Ok(alias) if alias.server_name() == server && !alias.alias().is_empty() => alias,
        _ => {
            let example = code(format!("#bans:{server}"));
            let why = words![code(typed), " is not an alias of this server, like ", example, "."];
            return Err(refuse(why));
        }
    };
    if cx.synapse.resolve_alias(&alias).await?.is_some() {
        let doc = Doc::new(words!["The alias ", &alias, " is taken."]);
        return Err(refuse(doc.field("If that room is a list", cx.hint(format!("watch {alias}")))));
    }
    Ok(alias)
}
