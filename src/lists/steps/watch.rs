//! Starts or stops following a policy list.

use ruma::RoomId;

use crate::{
    lists::powers,
    plan::Services,
    policy::{CODE_EVENT, as_code},
    rooms::Address,
    steps::prelude::*,
    store::{ListOptions, WatchedList},
};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetWatched {
    pub address: Address,
    /// Without a code, a watched list keeps its code, and a new one gets its default.
    pub code: Option<String>,
    /// Without options, a watched list keeps its options, and a new one only bans.
    #[serde(default)]
    pub options: Option<ListOptions>,
    pub on: bool,
    /// The bot also leaves the room. An undo sets this if the bot joined for the undone step.
    pub leaves: bool,
}

impl SetWatched {
    pub(crate) fn new(address: Address, on: bool) -> Self {
        Self { address, code: None, options: None, on, leaves: false }
    }

    fn stored(&self, run: &Run<'_>) -> Result<Option<WatchedList>> {
        run.read(|db| db.watched_list(&self.address.room))
    }

    fn has_options(&self, list: &WatchedList) -> bool {
        self.options.is_none_or(|options| options == list.options)
    }
}

/// What a list with these options does besides banning.
pub(super) fn extra_work(options: ListOptions) -> impl Iterator<Item = Work> {
    let work = [
        (options.redact, Work::Redact),
        (options.block_rooms, Work::Block),
        (options.suspend, Work::Suspend),
    ];
    work.into_iter().filter_map(|(is_on, work)| is_on.then_some(work))
}

#[typetag::serde(name = "set_watched")]
#[async_trait]
impl Step for SetWatched {
    fn effect(&self) -> Effect {
        let effect = if self.on {
            // To watch a list is to agree in advance to all that it may do.
            Effect::new(Work::Watch, "Watched", "list")
                .besides(extra_work(self.options.unwrap_or_default()))
        } else {
            Effect::new(Work::Unwatch, "Unwatched", "list")
        };
        let room = &self.address.room;
        (effect.on(room, Impact::Changes).sets("watching", room)).itemised()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let room = &self.address.room;
        let name = run.label_room(room).await?;
        let is_in = run.synapse.is_bot_in(room).await?;
        let is_same = |list: &WatchedList| {
            self.has_options(list) && self.code.as_ref().is_none_or(|code| *code == list.code)
        };
        Ok(match (self.stored(run)?, self.on) {
            (Some(list), true) if is_in && is_same(&list) => {
                Found::already(words!["Already watching ", name, " as ", code(list.code), "."])
            }
            (None, false) => Found::already(words![name, " is not watched."]),
            (earlier, on) => Found::undone_by(Self {
                address: self.address.clone(),
                on: earlier.is_some(),
                options: earlier.as_ref().map(|list| list.options),
                code: earlier.map(|list| list.code),
                leaves: on && !is_in,
            }),
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let room = &self.address.room;
        let earlier = self.stored(run)?;
        if self.on {
            self.address.join(run, writes).await?;
            let options = self.options.or(earlier.as_ref().map(|list| list.options));
            let code = match (self.code.clone(), earlier) {
                (Some(code), _) | (None, Some(WatchedList { code, .. })) => code,
                (None, None) => default_code(run, room).await?,
            };
            writes.store.write(|tx| tx.watch_list(room, &code, options.unwrap_or_default()))?;
        } else {
            writes.store.write(|tx| tx.unwatch_list(room))?;
            run.lists.unload(room).await;
        }
        self.address.use_changed(run, writes, self.leaves).await
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let room = &self.address.room;
        let name = run.label_room(room).await?;
        Ok(match (self.stored(run)?, self.on) {
            (Some(list), true)
                if self.has_options(&list) && run.synapse.is_bot_in(room).await? =>
            {
                let rules = run.lists.require(room).await?.rules.rules().count();
                let rules = format!(", with {}", human::count(rules, "rule"));
                let doc = Doc::new(words!["Watching ", name, " as ", code(list.code), rules]);
                Verdict::Done(doc.field("It also", powers(list.options)))
            }
            (_, true) => Verdict::Failed(words![name, " is not watched."].into()),
            (None, false) => Verdict::Done(words!["No longer watching ", name].into()),
            (Some(_), false) => Verdict::Failed(words![name, " is still watched."].into()),
        })
    }
}

/// The code that a list gives itself, or one made from its alias or name.
pub(crate) async fn default_code(services: &Services, room: &RoomId) -> Result<String> {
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
