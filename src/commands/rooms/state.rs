//! `!state`: a room's state events.

use serde_json::json;

use crate::{commands::support::*, synapse::Event};

pub(super) fn command() -> Command {
    Command::list("state", answer)
        .summary("A room's state events: all, those of one type, or one")
        .examples(&[
            "state #bad:example.org",
            "state #bad:example.org m.room.member @spam:example.org",
        ])
}

arguments! {
    struct Args {
        room: RoomRef = arg::room("room"),
        kind: Option<String> = arg::word("type").optional(),
        key: Option<String> = arg::word("key").optional(),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let room = cx.room(&args.room).await?;
    let mut state = cx.synapse.room_state(&room.room_id, args.kind.as_deref()).await?;
    state.retain(|event| args.key.is_none() || event.state_key == args.key);
    if cx.request.role == Role::Viewer {
        // Third-party invitations hold parts of email addresses.
        state.retain(|event| {
            event.kind != "m.room.third_party_invite"
                && event.content.get("third_party_invite").is_none()
        });
    }
    state.sort_by_cached_key(|event| {
        (event.kind == "m.room.member", event.kind.clone(), event.state_key.clone())
    });

    let is_only_event = state.len() == 1;
    let listing = Listing {
        noun: "state event",
        scope: words![" in ", room_label(&room)],
        line: &|event: &Event| {
            let key = event.state_key.as_ref().filter(|key| !key.is_empty());
            let content = event.content.to_string();
            let content = if is_only_event { code(content) } else { quoted(content) };
            words![code(&event.kind), key.map(|key| words![" ", code(key)]), ": ", content]
        },
        columns: &["type", "state_key", "sender", "sent", "event_id", "content"],
        cells: &|it| json!([it.kind, it.state_key, it.sender, it.sent, it.event_id, it.content]),
    };
    let is_left = state.is_empty() && cx.synapse.count_local_members(&room.room_id).await? == 0;
    Ok(listing
        .of(&cx, &state)?
        .line(is_left.then_some("The server keeps no state once its last member has left.")))
}
