//! Starts or stops following a policy list.

use ruma::RoomId;

use crate::{
    commands::{community::site::Address, kit::*},
    plan::Services,
    policy::{CODE_EVENT, as_code},
};

#[derive(Debug, Serialize, Deserialize)]
pub(in crate::commands::community) struct SetWatched {
    pub address: Address,
    /// By default, the list's own.
    pub code: Option<String>,
    pub on: bool,
    /// An undo also leaves the room, if the bot joined it for what is undone.
    pub leaves: bool,
}

impl SetWatched {
    /// The list's code, if it is watched.
    fn stored_code(&self, run: &Run<'_>) -> Result<Option<String>> {
        run.read(|db| db.code_of_list(&self.address.room))
    }
}

#[typetag::serde(name = "set_watched")]
#[async_trait]
impl Step for SetWatched {
    fn effect(&self) -> Effect {
        let effect = if self.on {
            // To watch a list is to agree to its bans in advance.
            Effect::new("watch", "Watched", "list").also("ban")
        } else {
            Effect::new("unwatch", "Unwatched", "list")
        };
        let room = &self.address.room;
        (effect.on(room, Impact::Changes).sets("watching", room)).itemised()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let room = &self.address.room;
        let list = run.label_room(room).await?;
        Ok(match (self.stored_code(run)?, self.on) {
            (Some(name), true) if run.synapse.is_bot_in(room).await? => {
                Found::already(words!["Already watching ", list, " as ", code(name), "."])
            }
            (None, false) => Found::already(words![list, " is not watched."]),
            (code, on) => Found::undone_by(Self {
                address: self.address.clone(),
                code,
                on: !on,
                leaves: on && !run.synapse.is_bot_in(room).await?,
            }),
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let room = &self.address.room;
        run.community.forget_list(room).await;
        if self.on {
            self.address.join(run, writes).await?;
            let code = match &self.code {
                Some(code) => code.clone(),
                None => default_code(run, room).await?,
            };
            writes.store.write(|db| db.watch_list(room, &code))?;
        } else {
            writes.store.write(|db| db.unwatch_list(room))?;
        }
        self.address.use_changed(run, writes, self.leaves).await
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let room = &self.address.room;
        let list = run.label_room(room).await?;
        Ok(match (self.stored_code(run)?, self.on) {
            (Some(name), true) if run.synapse.is_bot_in(room).await? => {
                let rules = run.policy_list(room).await?.rules().count();
                let rules = format!(", with {}", human::count(rules, "rule"));
                Verdict::Done(words!["Watching ", list, " as ", code(name), rules].into())
            }
            (_, true) => Verdict::Failed(words![list, " is not watched."].into()),
            (None, false) => Verdict::Done(words!["No longer watching ", list].into()),
            (Some(_), false) => Verdict::Failed(words![list, " is still watched."].into()),
        })
    }
}

/// The code that a list gives itself, or one made from its alias or name.
pub(in crate::commands::community) async fn default_code(
    services: &Services,
    room: &RoomId,
) -> Result<String> {
    let Some(details) = services.synapse.room(room).await? else {
        return Ok("list".to_owned());
    };
    let own = services.synapse.room_state(room, Some(CODE_EVENT)).await?;
    let names = [
        own.first().and_then(|it| it.content["shortcode"].as_str()),
        details.canonical_alias.as_ref().map(|alias| alias.alias()),
        details.name.as_deref(),
    ];
    let code = names.into_iter().flatten().find_map(as_code);
    Ok(code.unwrap_or_else(|| "list".to_owned()))
}
