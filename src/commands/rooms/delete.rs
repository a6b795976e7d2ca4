//! `!shutdown` and `!delete-room`: one endpoint, with opposite defaults.

use itertools::Itertools;
use ruma::OwnedUserId;

use super::deletion::DeleteRoom;
use crate::{
    commands::kit::*,
    synapse::{self, RoomDetails},
};

pub(super) fn shutdown() -> Command {
    Command::change("shutdown", plan_shutdown)
        .summary("Block a room, and move its local members and aliases to a notice room")
        .details("Its history stays on the server. Members on other servers are not affected.")
        .asks(Asks::Always)
        .examples(&[
            "shutdown #bad:example.org",
            "shutdown room #bad:example.org --message \"This room broke our rules.\"",
        ])
}

pub(super) fn delete_room() -> Command {
    Command::change("delete-room", plan_deletion)
        .summary("Remove rooms' local members, and purge the rooms from the database")
        .details("Their files stay, and can no longer be found by room: quarantine them first.")
        .role(Role::Admin)
        .asks(Asks::Always)
        .examples(&["delete-room #bad:example.org --block"])
}

arguments! {
    struct ShutdownArgs {
        room: RoomRef = arg::room("room"),
        /// The notice room's name.
        name: Option<String> = arg::word("name").flag("name"),
        /// What the notice room tells the members.
        message: Option<String> = arg::word("text").flag("message"),
        /// Who makes the notice room; by default the bot. Only an admin can name someone else.
        creator: Option<UserRef> = arg::user("user").flag("as"),
    }
}

arguments! {
    struct DeleteArgs {
        rooms: Vec<RoomRef> = arg::room("room").many(),
        /// Also keep users from joining it again.
        block: bool = arg::switch("block"),
        /// Keep its history in the database.
        no_purge: bool = arg::switch("no-purge"),
        /// Purge even if a local member could not be removed.
        force: bool = arg::switch("force"),
        /// Move the members to a notice room. The next three flags imply it.
        notify: bool = arg::switch("notify"),
        /// The notice room's name.
        name: Option<String> = arg::word("name").flag("name"),
        /// What the notice room tells the members.
        message: Option<String> = arg::word("text").flag("message"),
        /// Who makes the notice room; by default the bot.
        creator: Option<UserRef> = arg::user("user").flag("as"),
    }
}

async fn plan_shutdown(cx: Context, args: ShutdownArgs) -> Result<Plan> {
    let room = cx.room(&args.room).await?;
    let how = synapse::DeleteRoom {
        new_room_user_id: Some(creator(&cx, args.creator.as_ref()).await?),
        room_name: args.name,
        message: args.message,
        ..DeleteRoom::evict(room.room_id.clone()).how
    };
    plan(&cx, "Shut down ", &[room], &how).await
}

async fn plan_deletion(cx: Context, args: DeleteArgs) -> Result<Plan> {
    if args.force && args.no_purge {
        return Err(refuse(
            "--force forces the purge, and --no-purge leaves it out. Use one of them.",
        ));
    }
    let mut rooms = Vec::new();
    for room in &args.rooms {
        rooms.push(cx.room(room).await?);
    }
    let rooms: Vec<_> = rooms.into_iter().unique_by(|room| room.room_id.clone()).collect();
    let notifies =
        args.notify || args.name.is_some() || args.message.is_some() || args.creator.is_some();
    let how = synapse::DeleteRoom {
        block: args.block,
        purge: !args.no_purge,
        force_purge: args.force,
        new_room_user_id: if notifies {
            Some(creator(&cx, args.creator.as_ref()).await?)
        } else {
            None
        },
        room_name: args.name,
        message: args.message,
    };
    plan(&cx, if how.purge { "Delete " } else { "Empty " }, &rooms, &how).await
}

/// Synapse takes any ID, even of nobody, and then posts in that name.
async fn creator(cx: &Context, named: Option<&UserRef>) -> Result<OwnedUserId> {
    let Some(named) = named else {
        return Ok(cx.matrix.user_id().to_owned());
    };
    let account = cx.known_person(named.id()).await?.into_account()?;
    let user = account.user_id.clone();
    if user != cx.request.sender && user != cx.matrix.user_id() && cx.request.role < Role::Admin {
        return Err(refuse(words!["Posting in the name of ", &user, " needs the admin role."]));
    }
    if account.deactivated || account.suspended || account.shadow_banned {
        return Err(refuse(words![
            &user,
            " can't make a room. Name an account without sanctions."
        ]));
    }
    Ok(user)
}

async fn plan(
    cx: &Context,
    verb: &str,
    rooms: &[RoomDetails],
    how: &synapse::DeleteRoom,
) -> Result<Plan> {
    let sum = |of: fn(&RoomDetails) -> u64| rooms.iter().map(of).sum::<u64>();
    let local = sum(|room| room.joined_local_members);
    let remote = sum(|room| room.joined_members).saturating_sub(local);
    let files = match rooms {
        [room] => {
            cx.synapse.room_media(&room.room_id).await.ok().filter(|_| room.encryption.is_none())
        }
        _ => None,
    };
    let files = files.map_or("its files".into(), |files| {
        human::count(files.local.len() + files.remote.len(), "file")
    });

    let notice =
        how.new_room_user_id.as_ref().map(|creator| words![", to a notice room by ", creator]);
    let purged = format!(
        "all messages, {}, and its abuse reports",
        human::count(sum(|room| room.state_events), "state event")
    );
    let kept = [
        (!how.purge).then(|| "its history, for admins".to_owned()),
        Some(if how.purge { format!("{files}, no longer to be found by room") } else { files }),
        (remote > 0).then(|| format!("{} on other servers", human::count(remote, "member"))),
    ];
    Ok(Plan::new(words![verb, name_all(rooms, "room", room_label)])
        .preview(|doc| {
            doc.field(
                "Removes",
                words![human::count(local, "local member"), " and its aliases", notice],
            )
            .field("Destroys", how.purge.then_some(purged))
            .field("Keeps", Line::join(kept, "; "))
            .field("Blocks it", if how.block { "yes" } else { "no" })
            .line(strong("This can't be undone."))
        })
        .steps(
            rooms.iter().map(|room| DeleteRoom { room: room.room_id.clone(), how: how.clone() }),
        ))
}
