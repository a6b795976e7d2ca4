//! `!messages` and `!context`: what was said in a room, as text.

use serde_json::json;

use crate::{
    commands::kit::*,
    language::EventRef,
    synapse::{Event, MessageFilter},
};

/// How far back the pages and the export go.
const PAGED: usize = 500;
const EXPORTED: usize = 50_000;
const AROUND: usize = 6;

pub(super) fn messages() -> Command {
    Command::list("messages", latest)
        .summary("A room's latest messages")
        .details("The pages go back 500 messages, and the export 50,000.")
        .personal()
        .examples(&["messages #bad:example.org --from @spam:example.org"])
}

pub(super) fn context() -> Command {
    Command::look_up("context", around)
        .summary("An event, and those around it")
        .personal()
        .examples(&["context https://matrix.to/#/#bad:example.org/$event"])
}

arguments! {
    struct MessagesArgs {
        room: RoomRef = arg::room("room"),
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
    let room = cx.room(&args.room).await?;
    let kinds = ["m.room.message", "m.room.encrypted", "m.sticker"].map(str::to_owned).into();
    let mut filter = MessageFilter { senders: Vec::new(), kinds };
    if let Some(user) = &args.from {
        filter.senders.push(cx.person(user).await?.id);
    }
    let most = if cx.window()?.is_some() { PAGED } else { EXPORTED };
    let events = cx.synapse.latest_room_messages(&room.room_id, &filter, most).await?;
    Listing {
        noun: if events.len() < most { "message" } else { "latest message" },
        scope: words![" in ", room_label(&room)],
        line: &|event: &Event| words![event_line(event), " ", &event.event_id],
        columns: &["event_id", "sender", "sent", "type", "redacted", "body", "url"],
        cells: &|event| {
            let (body, url) = (event.content.get("body"), event.content.get("url"));
            json!([
                event.event_id,
                event.sender,
                event.sent,
                event.kind,
                event.is_redacted,
                body,
                url
            ])
        },
    }
    .of(&cx, &events)
}

async fn around(cx: Context, args: ContextArgs) -> Result<Doc> {
    let (room, event) = cx.event(&args.event).await?;
    cx.concerns(&room);
    let doc = Doc::new(words![
        "Around a message of ",
        &event.sender,
        " in ",
        cx.label_room(&room).await?
    ]);
    Ok(doc.bullets(cx.conversation(&room, &event.event_id, AROUND).await?))
}
