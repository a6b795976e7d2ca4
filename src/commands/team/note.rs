//! `!note`: leaves a line about a user or a room for the rest of the team.

use ruma::TransactionId;

use crate::{commands::support::*, store::Note};

/// A note is no longer than what a card shows of it.
const MAX_CHARS: usize = 200;

pub(super) fn command() -> Command {
    Command::change("note", plan)
        .summary("Note something about a user or a room")
        .details("Cards and previews show it, to viewers too.")
        .undoable()
        .examples(&["note @spam:example.org warned about advertising"])
}

arguments! {
    struct Args {
        target: Ref = arg::any_of("user or room", &[RefKind::User, RefKind::Room]),
        text: String = arg::text("text"),
    }
}

async fn plan(cx: Context, Args { target, text }: Args) -> Result<Plan> {
    let target = match &target {
        Ref::User(user) => Target::User(cx.person(user).await?.id),
        Ref::Room(room) => Target::Room(cx.room(room).await?.room_id),
        other => return Err(refuse(words![code(other), " is neither a user nor a room."])),
    };
    let length = text.chars().count();
    if length > MAX_CHARS {
        let why = format!("A note holds {MAX_CHARS} characters, and this has {length}. Split it.");
        return Err(refuse(why));
    }
    let key = TransactionId::new().to_string();
    let note = Note { key, author: cx.request.sender.clone(), at: cx.clock.now(), text };
    Ok(Plan::new(words!["Add a note on ", &target])
        .preview(|doc| doc.line(quoted(&note.text)))
        .remark("All of the team can read it, viewers too.")
        .step(SetNote { target, note, present: true }))
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct SetNote {
    target: Target,
    note: Note,
    present: bool,
}

#[typetag::serde(name = "set_note")]
#[async_trait]
impl Step for SetNote {
    fn effect(&self) -> Effect {
        Effect::new(Work::Note, if self.present { "Added" } else { "Removed" }, "note")
            .on(self.target.clone(), if self.present { Impact::Harmless } else { Impact::Judges })
    }

    async fn inspect(&self, _: &Run<'_>) -> Result<Found> {
        Ok(Found::undone_by(Self { present: !self.present, ..self.clone() }))
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        Ok(writes.store.write(|tx| {
            if self.present {
                tx.add_note(&self.target, &self.note)
            } else {
                tx.remove_note(&self.note.key)
            }
        })?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let notes = run.read(|db| db.notes_on(&self.target))?;
        let is_present = notes.iter().any(|note| note.key == self.note.key);
        let done = if self.present { "Noted on " } else { "Removed the note on " };
        Ok(Verdict::of(
            is_present == self.present,
            words![done, &self.target, ": ", quoted(&self.note.text)],
            words!["The notes on ", &self.target, " are unchanged."],
        ))
    }
}
