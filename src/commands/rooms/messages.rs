//! `!messages` and `!context`: what was said in a room, as text.

use std::cmp::Reverse;

use futures_util::{StreamExt, stream};
use ruma::OwnedRoomId;
use serde_json::{Value, json};

use crate::{
    commands::support::*,
    language::EventRef,
    reply::event_link,
    synapse::{Event, Feature, MessageFilter},
    traces::known_rooms,
    traces::{around_lines, excerpt},
};

/// How many of a room's messages the pages and the export go back.
const PAGED: usize = 500;
const EXPORTED: usize = 50_000;
/// How many of a user's messages the pages and the export go back in each room.
const PAGED_EACH: usize = 50;
const EXPORTED_EACH: usize = 1_000;
/// How many other events `!context` shows.
const AROUND: usize = 6;
const KINDS: [&str; 3] = ["m.room.message", "m.room.encrypted", "m.sticker"];

pub(super) fn messages() -> Command {
    Command::list("messages", latest)
        .summary("A room's latest messages, or what a user has posted lately in all rooms")
        .details(
            "The pages go back 500 messages, and the export 50,000. For a user, they go back 50 \
             and 1,000 in each room.",
        )
        .personal()
        .examples(&[
            "messages #bad:example.org --from @spam:example.org",
            "messages @spam:example.org",
        ])
}

pub(super) fn context() -> Command {
    Command::look_up("context", around)
        .summary("An event, and those around it")
        .personal()
        .examples(&["context https://matrix.to/#/#bad:example.org/$event"])
}

arguments! {
    struct MessagesArgs {
        of: Ref = arg::any_of("room or user", &[RefKind::Room, RefKind::User]),
        /// Only this user's.
        from: Option<UserRef> = arg::user("user").bare().flag("from"),
    }
}

arguments! {
    struct ContextArgs {
        event: EventRef = arg::event("event"),
    }
}

async fn latest(cx: Context, args: MessagesArgs) -> Result<Doc> {
    let room = match (&args.of, &args.from) {
        (Ref::Room(room), _) => cx.room(room).await?,
        (Ref::User(user), None) => return of_user(&cx, user).await,
        _ => {
            let why = "--from narrows a room's messages. Name the room, or leave it out.";
            return Err(refuse(why));
        }
    };
    let mut filter = MessageFilter { senders: Vec::new(), kinds: KINDS.map(str::to_owned).into() };
    if let Some(user) = &args.from {
        filter.senders.push(cx.person(user).await?.id);
    }
    let most = if cx.window()?.is_some() { PAGED } else { EXPORTED };
    let events = cx.synapse.latest_room_messages(&room.room_id, &filter, most).await?;
    Listing {
        noun: if events.len() < most { "message" } else { "latest message" },
        scope: words![" in ", room_label(&room)],
        line: &|event: &Event| {
            let link = event_link(&room.room_id, &event.event_id);
            words![event_line(event, cx.clock.now()), " ", link]
        },
        columns: &["event_id", "sender", "sent", "type", "redacted", "body", "url"],
        cells: &|event| cells(event).into(),
    }
    .of(&cx, &events)
}

async fn of_user(cx: &Context, user: &UserRef) -> Result<Doc> {
    cx.synapse.require(Feature::RoomMessages).await?;
    let user = cx.person(user).await?.id;
    let filter =
        &MessageFilter { senders: vec![user.clone()], kinds: KINDS.map(str::to_owned).into() };
    let most = if cx.window()?.is_some() { PAGED_EACH } else { EXPORTED_EACH };
    let mut rooms = known_rooms(cx, &user).await?;
    rooms.retain(|room| room != cx.matrix.room_id());
    let reads = stream::iter(rooms).map(|room| async move {
        let events = briefly(cx.synapse.latest_room_messages(&room, filter, most)).await;
        let label = briefly(cx.label_room(&room)).await.unwrap_or_else(|| Line::from(&room));
        (room, label, events)
    });
    let reads: Vec<_> = reads.buffer_unordered(LOOK_UPS_AT_ONCE).collect().await;

    let mut rows = Vec::new();
    for (room, label, events) in &reads {
        rows.extend(events.iter().flatten().map(|event| (room, label, event)));
    }
    rows.sort_by_key(|(.., event)| Reverse(event.sent));
    let doc = Listing::<(&OwnedRoomId, &Line, &Event)> {
        noun: "latest message",
        scope: words![" of ", &user],
        line: &|(room, label, event)| {
            let age = event.sent.map(|sent| format!(", {}", human::ago(sent, cx.clock.now())));
            words![*label, age, ": ", excerpt(event), " ", event_link(room, &event.event_id)]
        },
        columns: &["event_id", "sender", "sent", "type", "redacted", "body", "url", "room"],
        cells: &|(room, _, event)| [cells(event), vec![json!(room)]].concat().into(),
    }
    .of(cx, &rows)?;
    let unread = reads.iter().filter(|(.., events)| events.is_none()).map(|(_, label, _)| label);
    Ok(doc.list("⚠️ Could not be read in time", unread, FEW))
}

fn cells(event: &Event) -> Vec<Value> {
    let Event { event_id, sender, sent, kind, is_redacted, content, .. } = event;
    let about = [json!(event_id), json!(sender), json!(sent), json!(kind), json!(is_redacted)];
    about.into_iter().chain([content["body"].clone(), content["url"].clone()]).collect()
}

async fn around(cx: Context, args: ContextArgs) -> Result<Doc> {
    let (room, event) = cx.event(&args.event).await?;
    cx.concerns(&room);
    let label = cx.label_room(&room).await?;
    let doc = Doc::new(words!["Around a message from ", &event.sender, " in ", label]);
    let context = cx.synapse.event_context(&room, &event.event_id, AROUND).await?;
    Ok(doc.bullets(context.iter().flat_map(|context| around_lines(context, cx.clock.now()))))
}
