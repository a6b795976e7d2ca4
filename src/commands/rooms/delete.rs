//! `!shutdown` and `!delete-room`: one endpoint, with opposite defaults.

use ruma::OwnedUserId;

use super::{
    deletion::DeleteRoom,
    leavers::{census, leavers},
};
use crate::{
    commands::support::*,
    synapse::{self, Census, Quirk, RoomDetails},
};

/// What Synapse calls a notice room and says in it, unless it is told otherwise.
const USUAL_NAME: &str = "Content Violation Notification";
const USUAL_MESSAGE: &str = "Synapse's own, which says that illegal content is not permitted";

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
        let why = "--force forces the purge, and --no-purge leaves it out. Use one of them.";
        return Err(refuse(why));
    }
    let rooms = cx.unique_rooms(&args.rooms).await?;
    let notifies =
        args.notify || args.name.is_some() || args.message.is_some() || args.creator.is_some();
    let new_room_user_id =
        if notifies { Some(creator(&cx, args.creator.as_ref()).await?) } else { None };
    let how = synapse::DeleteRoom {
        block: args.block,
        purge: !args.no_purge,
        force_purge: args.force,
        new_room_user_id,
        room_name: args.name,
        message: args.message,
    };
    plan(&cx, if how.purge { "Delete " } else { "Empty " }, &rooms, &how).await
}

/// Who makes the notice room. Synapse would take any ID, even of nobody, and post in that name.
async fn creator(cx: &Context, named: Option<&UserRef>) -> Result<OwnedUserId> {
    let Some(named) = named else {
        return Ok(cx.matrix.user_id().to_owned());
    };
    let account = cx.known_person(named.id()).await?.into_account(cx)?;
    if account.deactivated || account.suspended || account.shadow_banned {
        let why = " can't make a room. Name an account without sanctions.";
        return Err(refuse(words![&account.user_id, why]));
    }
    Ok(account.user_id)
}

async fn plan(
    cx: &Context,
    verb: &str,
    rooms: &[RoomDetails],
    how: &synapse::DeleteRoom,
) -> Result<Plan> {
    let keeps_invitees = cx.synapse.has(Quirk::DeletionKeepsInvitees).await?;
    let files = cx.count_if_single(rooms, |cx, room| async move {
        let files = cx.synapse.room_media(&room.room_id).await?;
        let is_encrypted = cx.synapse.is_encrypted(&room).await?;
        Ok(if is_encrypted { 0 } else { files.local.len() + files.remote.len() })
    });
    let census = census(cx, rooms);
    let is_purged = how.purge;
    let moves = how.new_room_user_id.is_some();
    // Each count may fail alone, as that of the files does on a malformed image event.
    let counts = async {
        let (census, files) = tokio::join!(census, files);
        Ok((census.ok(), files.unwrap_or(0)))
    };
    let show = move |doc: Doc, counts: Option<(Option<Census>, usize)>| {
        let (census, files) = counts.unwrap_or_default();
        // Synapse's list leaves out quarantined files, stickers and more.
        let files = match files {
            0 => "any files".to_owned(),
            files => format!("at least {}", human::count(files, "file")),
        };
        let state =
            census.map_or("state".into(), |it| human::count(it.state_events, "state event"));
        let aliases = if moves { "" } else { "its aliases, " };
        let purged = format!("all messages, {state}, {aliases}and its abuse reports");
        let remote = match census.map(|census| census.remote) {
            Some(0) => None,
            Some(remote) => Some(human::count(remote, "member")),
            None => Some("members".to_owned()),
        };
        let kept = [
            (!is_purged).then(|| "its history, for admins".to_owned()),
            (!is_purged && !moves).then(|| "its aliases".to_owned()),
            (!is_purged && keeps_invitees).then(|| "its invitations".to_owned()),
            Some(if is_purged { format!("{files}, no longer to be found by room") } else { files }),
            remote.map(|members| format!("{members} on other servers")),
        ];
        doc.field("Removes", leavers(census, keeps_invitees))
            .field("Destroys", is_purged.then_some(purged))
            .field("Keeps", Line::join(kept, "; "))
    };
    let forced = how.force_purge.then_some("The purge goes on even if a member can't be removed.");
    let step = |room: &RoomDetails| DeleteRoom { room: room.room_id.clone(), how: how.clone() };
    Ok(Plan::new(words![verb, name_all(rooms, "room", room_label)])
        .counting(counts, show)
        .preview(|doc| {
            notice_room(doc, how)
                .field("Blocks it", if how.block { "yes" } else { "no" })
                .line(forced)
                .line(strong("This can't be undone."))
        })
        .steps(rooms.iter().map(step)))
}

fn notice_room(doc: Doc, how: &synapse::DeleteRoom) -> Doc {
    let Some(creator) = &how.new_room_user_id else {
        return doc;
    };
    let given = |text: &Option<String>| text.as_ref().filter(|text| !text.is_empty()).map(quoted);
    let name = given(&how.room_name).unwrap_or_else(|| quoted(USUAL_NAME));
    let notice = words!["its members and aliases, to the public room ", name, " by ", creator];
    let message = given(&how.message).unwrap_or(USUAL_MESSAGE.into());
    doc.field("Moves", notice)
        .field("Message", words![message, " (all who join that room can read it)"])
}
