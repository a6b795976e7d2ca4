//! Turns one protection on or off, everywhere or in one room.

use ruma::OwnedRoomId;

use crate::{
    plan::Services,
    protections::live::session::{settings, store_settings},
    protections::{Consequence, Protection, Rule, Setting, Settings},
    steps::prelude::*,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Switch {
    On(Setting),
    Off,
    /// A room follows the general setting.
    AsElsewhere,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Tune {
    pub protection: Protection,
    pub room: Option<OwnedRoomId>,
    pub to: Switch,
}

impl Tune {
    fn switch_in(&self, settings: &Settings) -> Switch {
        let setting = match &self.room {
            Some(room) => {
                match settings.rooms.get(room).and_then(|own| own.get(&self.protection)) {
                    Some(own) => own.as_ref(),
                    None => return Switch::AsElsewhere,
                }
            }
            None => settings.general.get(&self.protection),
        };
        setting.cloned().map_or(Switch::Off, Switch::On)
    }

    fn applied_to(&self, mut settings: Settings) -> Settings {
        let protection = self.protection;
        match (self.room.clone(), self.to.clone()) {
            (None, Switch::On(setting)) => drop(settings.general.insert(protection, setting)),
            (None, _) => drop(settings.general.remove(&protection)),
            (Some(room), to) => {
                let own = settings.rooms.entry(room).or_default();
                match to {
                    Switch::On(setting) => own.insert(protection, Some(setting)),
                    Switch::Off => own.insert(protection, None),
                    Switch::AsElsewhere => own.remove(&protection),
                };
            }
        }
        settings.rooms.retain(|_, own| !own.is_empty());
        settings
    }

    /// "copies is on in “Lobby”"
    async fn sentence(&self, run: &Run<'_>, is: &str) -> Result<Line> {
        let state = match run.read(settings)?.get(self.protection, self.room.as_deref()) {
            Some(setting) if setting.watch => "only watching",
            Some(_) => "on",
            None => "off",
        };
        let place = match &self.room {
            Some(room) => Some(words![" in ", run.label_room(room).await?]),
            None => None,
        };
        Ok(words![code(self.protection), format!(" {is} {state}"), place])
    }
}

/// To turn a protection on is to agree in advance to all that it may do.
pub(super) fn work_of(rule: &Rule) -> Vec<Work> {
    let mut works = Vec::new();
    let kinds = [Some(false), rule.judges_regulars.then_some(true)].into_iter().flatten();
    for then in kinds.map(|is_regular| rule.consequence(is_regular)).filter(|_| rule.acts()) {
        works.extend(match then {
            Consequence::Alert | Consequence::Redact => &[][..],
            Consequence::Mute => &[Work::Mute],
            Consequence::Kick => &[Work::Kick],
            Consequence::Ban => &[Work::Ban],
            // A user of another server is banned instead.
            Consequence::Suspend if rule.protection.needs_room() => &[Work::Suspend, Work::Ban],
            Consequence::Suspend => &[Work::Suspend],
            Consequence::Lockdown => &[Work::Lockdown],
        });
        if rule.protection.needs_room() && then != Consequence::Lockdown {
            works.extend([Work::Redact, Work::Quarantine]);
        }
    }
    works
}

#[typetag::serde(name = "tune_protection")]
#[async_trait]
impl Step for Tune {
    fn effect(&self) -> Effect {
        let effect = match self.to {
            Switch::On(_) => Effect::new(Work::Enable, "Enabled", "protection"),
            _ => Effect::new(Work::Disable, "Disabled", "protection"),
        };
        let place = self.room.as_ref().map_or("all rooms", |room| room.as_str());
        effect.sets("setting", format!("{} in {place}", self.protection))
    }

    fn entails(&self, services: &Services) -> Result<Vec<Work>> {
        let (settings, room) = (services.read(settings)?, self.room.as_deref());
        let before = settings.rule(self.protection, room);
        let after = self.applied_to(settings).rule(self.protection, room);
        let acts = |rule: &Option<Rule>| rule.as_ref().is_some_and(Rule::acts);
        let mut works = after.iter().flat_map(work_of).collect::<Vec<_>>();
        works.extend(after.is_some().then_some(Work::Enable));
        works.extend((acts(&before) && !acts(&after)).then_some(Work::Disable));
        Ok(works)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(match self.switch_in(&run.read(settings)?) {
            earlier if earlier == self.to => {
                Found::already(self.sentence(run, "is already").await?)
            }
            earlier => Found::undone_by(Self { to: earlier, ..self.clone() }),
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        // First as they are, or a judge that is not loaded yet would take this for an old setting.
        run.protections.reload_settings()?;
        writes.store.write(|db| store_settings(db, &self.applied_to(settings(db)?)))?;
        run.protections.reload_settings()
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let holds = self.switch_in(&run.read(settings)?) == self.to;
        Ok(Verdict::of(
            holds,
            self.sentence(run, "is now").await?,
            self.sentence(run, "is still").await?,
        ))
    }
}
