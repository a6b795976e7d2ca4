//! Turns one protection on or off, everywhere or in one room.

use ruma::OwnedRoomId;

use crate::{
    plan::Services,
    protections::live::session::{settings, store_settings},
    protections::{Consequence, EffectiveSetting, ProtectionId, Setting, Settings},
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
    pub protection: ProtectionId,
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
pub(super) fn work_of(setting: &EffectiveSetting) -> Vec<Work> {
    let mut works = Vec::new();
    if !setting.acts() {
        return works;
    }
    // The two consequences are the same unless regulars are judged too.
    for then in [setting.consequence(false), setting.consequence(setting.judges_regulars)] {
        works.extend(match then {
            Consequence::Alert | Consequence::Redact => &[][..],
            Consequence::Mute => &[Work::Mute],
            Consequence::Kick => &[Work::Kick],
            Consequence::Ban => &[Work::Ban],
            // A user of another server is banned instead.
            Consequence::Suspend if setting.protection.needs_room() => &[Work::Suspend, Work::Ban],
            Consequence::Suspend => &[Work::Suspend],
            Consequence::Lockdown => &[Work::Lockdown],
        });
        if setting.protection.needs_room() && then != Consequence::Lockdown {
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
        let settings = services.read(settings)?;
        let room = self.room.as_deref();
        let before = settings.effective(self.protection, room);
        let after = self.applied_to(settings).effective(self.protection, room);
        let acts = |it: &Option<EffectiveSetting>| it.as_ref().is_some_and(EffectiveSetting::acts);
        let mut works = after.iter().flat_map(work_of).collect::<Vec<_>>();
        if after.is_some() {
            works.push(Work::Enable);
        }
        if acts(&before) && !acts(&after) {
            works.push(Work::Disable);
        }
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
        // The judge is loaded first, or it would take this setting for one from before the start.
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
