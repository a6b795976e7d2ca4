//! `!event`: an event of which only the ID is known, as from a log or another server's admin.

use ruma::OwnedEventId;

use crate::{commands::support::*, reply::Attachment};

pub(super) fn command() -> Command {
    Command::look_up("event", answer)
        .summary("Any event on this server, found by its ID alone")
        .details("What a redaction has removed is not shown.")
        .personal()
        .examples(&["event $event", "event $event --json"])
}

arguments! {
    struct Args {
        id: String = arg::word("event ID"),
        /// Attach all of its content as a file.
        json: bool = arg::switch("json"),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    let id: OwnedEventId = args.id.trim_matches('`').parse().map_err(|_| {
        let doc = Doc::new(words![quoted(&args.id), " is not an event ID, which starts with $."]);
        refuse(doc.field("For a link to a message", cx.hint("context <link>")))
    })?;
    let envelope = cx.synapse.find_event(&id).await?;
    let envelope = envelope.ok_or_else(|| refuse(words!["This server has no event ", &id, "."]))?;
    let room = &envelope.room_id;
    cx.concerns(Target::Event(id.clone()));
    cx.concerns(room);

    // Only as part of its room does an event show that it has been redacted.
    let (label, event) = tokio::join!(cx.label_room(room), cx.synapse.event(room, &id));
    let doc = Doc::new(words!["An event in ", label?])
        .with_ids()
        .field("Sender", &envelope.sender)
        .field("Sent", envelope.sent.map(|at| human::date_and_age(at, cx.clock.now())))
        .field("Type", code(&envelope.kind))
        .field("State key", envelope.state_key.as_ref().map(code));
    if let Ok(Some(event)) = &event {
        cx.concerns_message(room, event);
    }
    let event = match event {
        Ok(Some(event)) if event.is_redacted => return Ok(doc.field("Content", "redacted")),
        Ok(Some(event)) => event,
        Ok(None) | Err(_) => {
            return Ok(doc.field("Content", "not shown: Synapse can't tell if it is redacted"));
        }
    };
    let doc = match event.content["body"].as_str() {
        Some(body) => doc.field("Text", quoted(body)),
        None => doc.field("Content", quoted(event.content.to_string())),
    };
    if !args.json {
        return Ok(doc);
    }
    let bytes = format!("{:#}\n", event.content).into_bytes();
    Ok(doc.attach(Attachment { name: "content.json".to_owned(), mime: "application/json", bytes }))
}
