//! `!import`: takes over from Draupnir or Mjolnir, which keep their settings in account data.

use std::collections::HashSet;

use ruma::OwnedRoomOrAliasId;
use serde_json::Value;

use super::{
    site::Address,
    steps::{SetProtected, SetWatched, default_code},
};
use crate::{commands::kit::*, language::read_link, plan::Fault};

const ROOMS: &str = "org.matrix.mjolnir.protected_rooms";
const LISTS: &str = "org.matrix.mjolnir.watched_lists";
const SHOWN: usize = 10;

pub(super) fn command() -> Command {
    Command::change("import", plan)
        .summary("Take over the protected rooms and watched lists of a Draupnir or Mjolnir account")
        .details("The old bot is left as it is. Invite this one to private rooms first; a second import adds only what is missing.")
        .role(Role::Admin)
        .asks(Asks::Always)
        .undoable()
        .examples(&["import @oldbot:example.org"])
}

arguments! {
    struct Args {
        old_bot: UserRef = arg::user("old bot"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let old_bot = cx.account(&args.old_bot).await?.user_id;
    let data = cx.synapse.account_data(&old_bot).await?;
    let entries = |kind, field| {
        let entries = data.get(kind).and_then(|content| content[field].as_array());
        entries.map_or(&[][..], Vec::as_slice)
    };
    let (rooms, lists) = (entries(ROOMS, "rooms"), entries(LISTS, "references"));
    if rooms.is_empty() && lists.is_empty() {
        return Err(refuse(
            Doc::new(words![&old_bot, " has no protected rooms or watched lists stored."])
                .line("Name the account that Draupnir or Mjolnir logs in with."),
        ));
    }

    let mut plan = Plan::new(words!["Take over from ", &old_bot]);
    let (mut room_names, mut list_names) = (Vec::new(), Vec::new());
    for address in addresses(&cx, rooms, &mut plan).await? {
        room_names.push(cx.label_room(&address.room).await?);
        plan = plan.step(SetProtected { address, space: None, on: true, leaves: false });
    }
    for address in addresses(&cx, lists, &mut plan).await? {
        let name = default_code(&cx, &address.room).await?;
        list_names.push(words![code(name), " ", cx.label_room(&address.room).await?]);
        plan = plan.step(SetWatched { address, code: None, on: true, leaves: false });
    }
    let limit = human::count(cx.config.policy.confirm_above, "present member");
    let bans = format!(
        "The lists apply at once. If they would ban more than {limit}, the bot asks again."
    );
    Ok(plan
        .summary(words!["Took over from ", &old_bot])
        .preview(|doc| {
            doc.list("Protects", room_names, SHOWN)
                .list("Watches", list_names, SHOWN)
                .line((!lists.is_empty()).then_some(bans))
        })
        .remark("Stop the old bot, or the two will undo each other's server bans."))
}

/// The rooms that IDs and links name, each once. Those that can't be had are noted in `plan`.
async fn addresses(cx: &Context, entries: &[Value], plan: &mut Plan) -> Result<Vec<Address>> {
    let (mut addresses, mut seen) = (Vec::new(), HashSet::new());
    let wording = &mut plan.wording;
    for entry in entries {
        let text = entry.as_str().map_or_else(|| entry.to_string(), str::to_owned);
        let room = match (read_link(&text), OwnedRoomOrAliasId::try_from(text.as_str())) {
            (Some(Ref::Room(room)), _) => room,
            (_, Ok(room)) => room.into(),
            _ => {
                wording.shortfalls.push(words![quoted(&text), " is no room."]);
                continue;
            }
        };
        match Address::of(cx, &room).await {
            Ok(address) if address.room == cx.matrix.room_id() => {
                (wording.skipped).push(words![&address.room, ": the management room"]);
            }
            Ok(address) => addresses.extend(seen.insert(address.room.clone()).then_some(address)),
            Err(Fault::Refused(why)) => wording.shortfalls.push(why.headline().clone()),
            // One list on a server that is down must not hold up the rest.
            Err(Fault::Synapse(error)) => {
                (wording.shortfalls).push(words![code(&room), ": ", error.to_string()])
            }
            Err(fault) => return Err(fault),
        }
    }
    Ok(addresses)
}
