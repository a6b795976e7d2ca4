//! `!watch` and `!unwatch`.

use ruma::RoomId;

use super::scope::{address_of, find_list};
use crate::{
    commands::support::*,
    lists::{SetWatched, Surveyor, Watched, default_code, powers},
    policy::as_code,
    rooms::{Address, is_gone},
    store::ListOptions,
    synapse::Feature,
};

pub(super) fn watch() -> Command {
    Command::change("watch", plan_watch)
        .summary("Follow a policy list: its bans apply in the protected rooms")
        .details(
            "The preview shows whom it would ban now. No list can ban the team or this server. \
             Watching a list again sets its options to those given.",
        )
        .role(Role::Admin)
        .asks(Asks::Always)
        .undoable()
        .examples(&["watch #bans:example.org", "watch #bans:example.org --code cme --redact"])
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
        /// Also remove the messages of users who are listed for a takedown, spam or advertising.
        redact: bool = arg::switch("redact"),
        /// Also block the rooms that it lists.
        block_rooms: bool = arg::switch("block-rooms"),
        /// Also suspend the local users that it lists.
        suspend: bool = arg::switch("suspend"),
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
    let WatchArgs { redact, block_rooms, suspend, .. } = args;
    let options = ListOptions { redact, block_rooms, suspend };
    for (is_needed, feature) in [(redact, Feature::RoomMessages), (suspend, Feature::Suspend)] {
        if is_needed {
            cx.synapse.require(feature).await?;
        }
    }
    let address = address_of(&cx, &args.room).await?;
    let room = address.room.clone();
    cx.concerns(&room);
    let chosen = args.code.map(|code| free_code(&cx, &code, Some(&room))).transpose()?;
    let earlier = cx.read(|db| db.watched_list(&room))?;
    let dropped = earlier.as_ref().map(|it| ListOptions {
        redact: it.options.redact && !redact,
        block_rooms: it.options.block_rooms && !block_rooms,
        suspend: it.options.suspend && !suspend,
    });
    let mut step = SetWatched::new(address, true);
    step.code = chosen.clone();
    step.options = Some(options);
    let plan = Plan::new(words!["Watch ", cx.label_room(&room).await?]).step(step).preview(|doc| {
        doc.field("Besides banning, it", powers(options))
            .field("It no longer", dropped.map(powers))
            .line("Each ban repeats its rule's reason to all who read that room.")
    });

    if cx.lists.get(&room).is_none() && is_gone(&cx, &room).await? {
        let limit = human::count(cx.config.policy.confirm_above, "present member");
        return Ok(plan.preview(|doc| {
            doc.line("This server is not in that room, so its rules can't be read yet.")
                .line(format!("If they would ban more than {limit}, the bot asks again."))
        }));
    }
    let list = cx.lists.preview(&room).await?;
    let size = super::lists::size(&list.rules);
    let code = match chosen.or(earlier.map(|it| it.code)) {
        Some(code) => code,
        None => default_code(&cx, &room).await?,
    };
    let lists = cx.lists.only(Watched { room, code, options, list })?;
    let survey = Surveyor::afresh(&cx.lists, &lists, &cx.read(|db| db.holds())?).await?;
    let hit = survey.change.hit();
    let harmless = hit.is_empty().then_some("It bans no present member.");
    for target in hit {
        cx.concerns(target);
    }
    let plan = survey.problems().fold(plan, Plan::skip);
    // The bans wait for the first step, since a list's rules are in force only once it is watched.
    Ok(survey.change.add_to(plan.preview(|doc| doc.field("Holds", size).line(harmless)).then()))
}

/// A typed code, if it is well formed and no list but `own` has it.
pub(super) fn free_code(cx: &Context, typed: &str, own: Option<&RoomId>) -> Result<String> {
    let wanted = typed.to_ascii_lowercase();
    let near = as_code(typed);
    if near.as_ref() != Some(&wanted) {
        let doc = Doc::new("A list's code has up to 32 letters, digits, hyphens and underscores.");
        return Err(refuse(doc.field("Try", near.map(code))));
    }
    match cx.read(|db| db.list_with_code(&wanted))?.filter(|room| own != Some(room)) {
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
    let stays = "The users it banned stay banned, and its blocks and suspensions stay too. \
                 The servers that only it names are let back in.";
    Ok(Plan::new(proposal).remark(stays).step(SetWatched::new(address, false)))
}
