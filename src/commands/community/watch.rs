//! `!watch` and `!unwatch`.

use super::{
    Lists, Surveyor,
    site::Address,
    steps::{SetWatched, default_code},
    watched::{Watched, find_list},
};
use crate::{commands::kit::*, plan::read_list, policy::as_code};

pub(super) fn watch() -> Command {
    Command::change("watch", plan_watch)
        .summary("Follow a policy list: its bans apply in the protected rooms")
        .details(
            "The preview shows whom it would ban now. No list can ban the team or this server.",
        )
        .role(Role::Admin)
        .asks(Asks::Always)
        .undoable()
        .examples(&["watch #bans:example.org", "watch #bans:example.org --code cme"])
}

pub(super) fn unwatch() -> Command {
    Command::change("unwatch", plan_unwatch)
        .summary("Stop following a policy list")
        .role(Role::Admin)
        .asks(Asks::Always)
        .undoable()
        .examples(&["unwatch #bans:example.org", "unwatch --list coc"])
}

arguments! {
    struct WatchArgs {
        room: RoomRef = arg::room("room"),
        /// What to call the list. By default, the code that it gives itself.
        code: Option<String> = arg::word("code").flag("code"),
    }
}

arguments! {
    struct UnwatchArgs {
        room: Option<RoomRef> = arg::room("room").optional(),
        /// The list's code, in place of its room.
        list: Option<String> = arg::word("code").flag("list"),
    }
}

async fn plan_watch(cx: Context, args: WatchArgs) -> Result<Plan> {
    let address = Address::of(&cx, &args.room).await?;
    let room = address.room.clone();
    cx.concerns(&room);
    let chosen = args.code.map(|code| free_code(&cx, &code)).transpose()?;
    let name = cx.label_room(&room).await?;
    let plan = Plan::new(words!["Watch ", name]).step(SetWatched {
        address,
        code: chosen.clone(),
        on: true,
        leaves: false,
    });

    let details = cx.synapse.room(&room).await?;
    if details.is_none_or(|details| details.joined_local_members == 0) {
        let limit = human::count(cx.config.policy.confirm_above, "present member");
        return Ok(plan.preview(|doc| {
            doc.line("This server is not in that room, so its rules can't be read yet.")
                .line(format!("If they would ban more than {limit}, the bot asks again."))
        }));
    }
    let list = read_list(cx.synapse.room_state(&room, None).await?).await?;
    let size = super::lists::size(&list);
    let code = match chosen {
        Some(code) => code,
        None => default_code(&cx, &room).await?,
    };
    let lists = Lists { readable: vec![Watched { room, code, list }], unreadable: Vec::new() };
    let holds = cx.read(|db| db.holds())?;
    let mut survey = Surveyor::new(&cx, &lists, &holds)?.all_rooms().await?;
    for ban in &mut survey.bans {
        // They run beside the step that starts watching, so their rules may not be in force yet.
        ban.needs_rule = false;
    }
    for user in &survey.hit {
        cx.concerns(user);
    }
    let harmless = survey.hit.is_empty().then_some("It bans no present member.");
    let plan = (survey.problems.iter()).fold(plan, Plan::skip);
    Ok(survey.carry_out(plan.preview(|doc| doc.field("Holds", size).line(harmless))))
}

/// A typed code, if it is well formed and no list has it.
pub(super) fn free_code(cx: &Context, typed: &str) -> Result<String> {
    let wanted = typed.to_ascii_lowercase();
    let near = as_code(typed);
    if near.as_ref() != Some(&wanted) {
        let doc = Doc::new("A list's code has up to 32 letters, digits, hyphens and underscores.");
        return Err(refuse(doc.field("Try", near.map(code))));
    }
    match cx.read(|db| db.list_with_code(&wanted))? {
        Some(room) => {
            Err(refuse(words!["The list ", &room, " already has the code ", code(wanted), "."]))
        }
        None => Ok(wanted),
    }
}

async fn plan_unwatch(cx: Context, args: UnwatchArgs) -> Result<Plan> {
    let room = match (&args.room, &args.list) {
        (Some(typed), None) => {
            let room = cx.room_id(typed).await?;
            if cx.read(|db| db.code_of_list(&room))?.is_none() {
                let room = cx.room(typed).await?;
                return Ok(Plan::already(words![room_label(&room), " is not watched."]));
            }
            room
        }
        (None, Some(code)) => find_list(&cx, code).await?,
        _ => {
            let doc = Doc::new("Name one list: by its room, or with --list and its code.");
            return Err(refuse(doc.field("All lists", cx.hint("lists"))));
        }
    };
    cx.concerns(&room);
    let proposal = words!["Stop watching ", cx.label_room(&room).await?];
    let address = Address { room, via: Vec::new() };
    Ok(Plan::new(proposal)
        .remark("The users it banned stay banned. The servers that only it names are let back in.")
        .step(SetWatched { address, code: None, on: false, leaves: false }))
}
