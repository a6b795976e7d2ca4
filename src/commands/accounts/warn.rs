//! `!warn`: tells a user to stop, and keeps count.

use ruma::{OwnedRoomId, OwnedTransactionId, OwnedUserId};

use crate::{commands::support::*, synapse::Error};

/// The memo that holds the room in which the user was warned, if no server notice was sent.
const ROOM: &str = "room";

pub(super) fn command() -> Command {
    Command::change("warn", plan)
        .summary("Warn users, and count the warning on their card")
        .details(
            "It comes as a server notice. Where that can't be, as for a user of another server, \
             it is posted in a protected room that they are in.",
        )
        .selects()
        .examples(&["warn @spam:example.org No advertising, please."])
}

arguments! {
    struct Args {
        users: Vec<Ref> = arg::any_of("user", USERS).many(),
        text: String = arg::text("text"),
    }
}

async fn plan(cx: Context, Args { users, text }: Args) -> Result<Plan> {
    let people = cx.select(&users, USERS).await?.people;
    let reported = cx.request.about.as_ref().and_then(|about| about.message.as_ref());
    let warn = |person: &Person| Warn {
        user: person.id.clone(),
        text: text.clone(),
        room: reported.map(|message| message.room.clone()),
    };
    let readers = " (they can read it; without a server notice, so can a protected room)";
    Ok(Plan::new(words!["Warn ", name_all(&people, "user", Person::label)])
        .preview(|doc| doc.field("Text", words![quoted(&text), readers]))
        .steps(people.iter().map(warn)))
}

#[derive(Debug, Serialize, Deserialize)]
struct Warn {
    user: OwnedUserId,
    text: String,
    /// The room to prefer if no server notice can be sent.
    room: Option<OwnedRoomId>,
}

impl Warn {
    async fn shared_room(&self, run: &Run<'_>) -> Result<OwnedRoomId> {
        let protected = run.read(|db| db.protected_rooms())?;
        let mut rooms = run.synapse.joined_rooms(&self.user).await?;
        rooms.retain(|room| protected.contains(room));
        let preferred = self.room.as_ref().filter(|room| rooms.contains(room));
        preferred.or(rooms.first()).cloned().ok_or_else(|| {
            let why = if run.synapse.is_local(&self.user) {
                "Synapse needs server_notices in its config, and they are in no protected room."
            } else {
                "They belong to another server, and are in no protected room."
            };
            fail(Doc::new(words![&self.user, " can't be reached."]).line(why))
        })
    }
}

#[typetag::serde(name = "warn")]
#[async_trait]
impl Step for Warn {
    fn effect(&self) -> Effect {
        Effect::new(Work::Warn, "Warned", "user")
            .on(&self.user, Impact::Changes)
            .itemised()
            .for_good("They may have read it. Add a note that it was a mistake.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        if run.synapse.is_local(&self.user) && run.existing_account(&self.user).await?.deactivated {
            return Err(fail(words![&self.user, " is deactivated, and would not read it."]));
        }
        Ok(Found::FOR_GOOD)
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let id = OwnedTransactionId::from(run.transaction_id());
        let text = format!("A warning from the moderators: {}", self.text);
        if run.synapse.is_local(&self.user) {
            match writes.synapse.send_notice(&self.user, &text, &id).await {
                Ok(_) => return run.keep_receipt(),
                Err(Error::Refused { status: 400, message, .. })
                    if message.contains("not enabled") => {}
                Err(error) => return Err(error.into()),
            }
        }
        let room = self.shared_room(run).await?;
        run.remember(ROOM, &room)?;
        writes.synapse.address(&room, &self.user, &text, &id).await?;
        run.keep_receipt()
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let (place, readers) = match run.recall::<OwnedRoomId>(ROOM)? {
            Some(room) => (words![" in ", run.label_room(&room).await?], Audience::Rooms),
            None => (" by server notice".into(), Audience::Target),
        };
        let doc = Doc::new(words!["Warned ", &self.user, place]);
        run.by_receipt(doc.field("Text", readers.quote(&self.text)))
    }

    /// Synapse forgets the transaction ID when it restarts.
    fn is_repeatable(&self) -> bool {
        false
    }
}
