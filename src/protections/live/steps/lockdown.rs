//! Closes a room to newcomers, or puts its earlier join rule back.

use ruma::OwnedRoomId;
use serde_json::{Value, json};

use crate::{
    rooms::{Right, Site},
    steps::prelude::*,
    store::Lockdown,
};

const JOIN_RULES: &str = "m.room.join_rules";
/// The first room version that has knocking.
const KNOCKING: u32 = 7;
/// The memo that holds the content that reopening has restored.
const RESTORED: &str = "restored";

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetLockdown {
    pub room: OwnedRoomId,
    pub on: bool,
}

impl SetLockdown {
    /// The room, its join rules, and the bot's own lockdown unless someone has changed them since.
    async fn read(&self, run: &Run<'_>) -> Result<(Site, Value, Option<Lockdown>)> {
        let site = Site::current(run, &self.room).await?;
        let rules =
            run.synapse.state_content(&site.room, JOIN_RULES, "").await?.unwrap_or_default();
        let own =
            run.read(|db| db.lockdown(&site.room))?.filter(|it| rules["join_rule"] == it.rule);
        Ok((site, rules, own))
    }
}

fn is_closed(rules: &Value) -> bool {
    matches!(rules["join_rule"].as_str(), Some("invite" | "knock" | "private") | None)
}

#[typetag::serde(name = "set_lockdown")]
#[async_trait]
impl Step for SetLockdown {
    fn effect(&self) -> Effect {
        let effect = if self.on {
            Effect::new(Work::Lockdown, "Locked down", "room")
        } else {
            Effect::new(Work::Reopen, "Reopened", "room")
        };
        effect.on(&self.room, Impact::Changes).sets("lockdown", &self.room).itemised().found()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let (site, rules, own) = self.read(run).await?;
        let is = match (self.on, own.is_some()) {
            (true, true) => " is already locked down.",
            (true, false) if is_closed(&rules) => " already lets nobody in without an invitation.",
            (false, false) if run.read(|db| db.lockdown(&site.room))?.is_some() => {
                " keeps its join rule, which someone has changed since the lockdown."
            }
            (false, false) => " is not locked down.",
            _ => {
                site.check(Right::LockDown).map_err(fail)?;
                return Ok(Found::undone_by(Self { room: self.room.clone(), on: !self.on }));
            }
        };
        Ok(Found::already(words![site.label, is]))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let (Site { room, .. }, rules, own) = self.read(run).await?;
        match (self.on, own) {
            (true, None) if !is_closed(&rules) => {
                let version = run.synapse.setting(&room, "m.room.create", "room_version").await?;
                let knocks = version.and_then(|it| it.parse::<u32>().ok()) >= Some(KNOCKING);
                let rule = if knocks { "knock" } else { "invite" };
                let lockdown = Lockdown { earlier: rules, rule: rule.to_owned() };
                writes.store.write(|tx| tx.set_lockdown(&room, Some(&lockdown)))?;
                writes
                    .synapse
                    .put_state(&room, JOIN_RULES, "", &json!({"join_rule": rule}))
                    .await?;
            }
            (false, Some(Lockdown { earlier, .. })) => {
                run.remember(RESTORED, &earlier)?;
                writes.synapse.put_state(&room, JOIN_RULES, "", &earlier).await?;
                writes.store.write(|tx| tx.set_lockdown(&room, None))?;
            }
            _ => {}
        }
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let (site, rules, own) = self.read(run).await?;
        if !self.on {
            let holds =
                own.is_none() && run.recall::<Value>(RESTORED)?.is_none_or(|it| it == rules);
            return Ok(Verdict::of(
                holds,
                words!["Reopened ", &site.label],
                words![&site.label, " is still locked down."],
            ));
        }
        let how = if rules["join_rule"] == "knock" {
            ": newcomers have to knock"
        } else {
            ": newcomers need an invitation"
        };
        Ok(Verdict::of(
            is_closed(&rules),
            words!["Locked down ", &site.label, how],
            words![&site.label, " is still open."],
        ))
    }
}
