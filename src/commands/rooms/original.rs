//! `!original`: what a redacted event said.

use serde_json::Value;

use crate::{commands::support::*, language::EventRef, synapse::Feature};

pub(super) fn command() -> Command {
    Command::look_up("original", answer)
        .summary("A redacted event as it was, while Synapse still holds it")
        .details("By default, Synapse keeps it for seven days.")
        .role(Role::Admin)
        .personal()
        .examples(&["original https://matrix.to/#/#bad:example.org/$event"])
}

arguments! {
    struct Args {
        event: EventRef = arg::event("event"),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    cx.synapse.require(Feature::FindEvent).await?;
    let (room, event) = cx.event(&args.event).await?;
    let original = cx.synapse.unredacted(&event.event_id).await?.unwrap_or_default();
    let content = &original["content"];
    let place = words![&event.sender, " in ", cx.label_room(&room).await?];
    if event.is_redacted && (content.is_null() || *content == event.content) {
        let doc = Doc::new(words!["Synapse no longer holds what was redacted of ", place, "."]);
        return Err(fail(doc.line("It keeps that for its redaction_retention_period.")));
    }

    let state = if event.is_redacted { "Before its redaction" } else { "Not redacted" };
    let doc = Doc::new(words![state, ": an event of ", place])
        .field("Sent", event.sent.map(|at| human::date_and_age(at, cx.clock.now())))
        .field("File", content["url"].as_str().map(code));
    Ok(match (event.kind.as_str(), &content["body"]) {
        ("m.room.encrypted", _) => doc.line("It was encrypted, so the server can't read it."),
        (_, Value::String(body)) => doc.passage("Text", body),
        (kind, _) => doc.field("Type", code(kind)).passage("Content", &content.to_string()),
    })
}
