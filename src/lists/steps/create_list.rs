//! Makes a policy room, and watches it.

use ruma::{OwnedRoomAliasId, OwnedRoomId};
use serde_json::json;

use crate::{policy::CODE_EVENT, steps::prelude::*, store::ListOptions};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct CreateList {
    pub code: String,
    pub alias: Option<OwnedRoomAliasId>,
}

#[typetag::serde(name = "create_list")]
#[async_trait]
impl Step for CreateList {
    fn effect(&self) -> Effect {
        Effect::new(Work::CreateList, "Created", "list")
            .sets("list", &self.code)
            .for_good("To stop using it, unwatch it.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        match run.read(|db| db.list_with_code(&self.code))? {
            Some(_) => Err(fail(words!["Another list has taken the code ", code(&self.code), "."])),
            None => Ok(Found::FOR_GOOD),
        }
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let settings = json!({
            "name": format!("{} (policy list)", self.code),
            "preset": if self.alias.is_some() { "public_chat" } else { "private_chat" },
            "room_alias_name": self.alias.as_ref().map(|alias| alias.alias()),
            // The requester is not given power: writing there would be a way round second approval.
            "invite": [run.action.actor],
            "power_level_content_override": { "events_default": 50 },
            "initial_state": [{ "type": CODE_EVENT, "content": { "shortcode": self.code } }],
        });
        let room = writes.synapse.create_room(settings).await?;
        run.remember("room", &room)?;
        writes.store.write(|tx| tx.watch_list(&room, &self.code, ListOptions::default()))?;
        run.rooms.reconfigure();
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let Some(room) = run.recall::<OwnedRoomId>("room")? else {
            return Ok(Verdict::Failed(words!["There is no list ", code(&self.code), "."].into()));
        };
        let Some(name) = run.read(|db| db.code_of_list(&room))? else {
            let doc = Doc::new(words!["Created ", &room, ", but it is not watched."]);
            return Ok(Verdict::Partial(doc.field("To finish", run.hint(format!("watch {room}")))));
        };
        run.lists.require(&room).await?;
        Ok(Verdict::Done(
            Doc::new(words!["Created the list ", code(&name), " in ", &room])
                .field("Add to it with", run.hint(format!("ban <target> --list {name}"))),
        ))
    }

    fn is_repeatable(&self) -> bool {
        false
    }
}
