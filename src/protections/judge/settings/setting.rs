//! What someone has chosen for one protection.

use std::{mem, time::Duration};

use itertools::Itertools;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::protections::judge::{
    event::MediaKind,
    model::{Consequence, DAY, EffectiveSetting, Limit, ProtectionId},
};

/// No sanction lasts longer, not even for a repeat.
pub(crate) const LONGEST_DAYS: u32 = 365;

/// What someone has chosen for a protection that is on. The default chooses nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Setting {
    #[serde(rename = "watch")]
    pub(crate) watch: bool,
    #[serde(rename = "max")]
    pub(crate) max: Option<u32>,
    #[serde(
        rename = "per_seconds",
        serialize_with = "to_seconds",
        deserialize_with = "from_seconds"
    )]
    pub(crate) per: Option<Duration>,
    #[serde(rename = "then")]
    pub(crate) then: Option<Consequence>,
    #[serde(
        rename = "lasting_seconds",
        serialize_with = "to_seconds",
        deserialize_with = "from_seconds"
    )]
    pub(crate) lasting: Option<Duration>,
    #[serde(rename = "everyone")]
    pub(crate) everyone: bool,
    #[serde(rename = "kinds")]
    pub(crate) kinds: Option<Vec<MediaKind>>,
}

fn to_seconds<S: Serializer>(span: &Option<Duration>, writer: S) -> Result<S::Ok, S::Error> {
    span.map(|span| span.as_secs()).serialize(writer)
}

fn from_seconds<'a, D: Deserializer<'a>>(reader: D) -> Result<Option<Duration>, D::Error> {
    Ok(Option::deserialize(reader)?.map(Duration::from_secs))
}

/// Why a setting is refused, in whole sentences that hold nobody's text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct BadSetting(String);

/// A flag that was given, and means nothing for some protection.
struct Unused {
    flag: &'static str,
    why: String,
}

impl Setting {
    pub(crate) fn check(&self, protection: ProtectionId) -> Result<(), BadSetting> {
        self.spread(&[protection]).map(drop)
    }

    /// Gives each protection the flags that mean something for it. A flag that means nothing for
    /// any of them is refused.
    pub(crate) fn spread(
        &self,
        protections: &[ProtectionId],
    ) -> Result<Vec<(ProtectionId, Self)>, BadSetting> {
        let mut settings = Vec::new();
        let mut unused_by_all = Vec::new();
        for protection in protections {
            let (setting, unused) = self.fitted(*protection);
            setting.check_ranges(*protection).map_err(BadSetting)?;
            if settings.is_empty() {
                unused_by_all = unused;
            } else {
                unused_by_all.retain(|so_far| unused.iter().any(|it| it.flag == so_far.flag));
            }
            settings.push((*protection, setting));
        }
        match (unused_by_all.first(), protections.first()) {
            (Some(Unused { flag, why }), Some(first)) => {
                Err(BadSetting(format!("{flag} means nothing for {first}, {why}.")))
            }
            _ => Ok(settings),
        }
    }

    /// Splits the setting into what the protection takes and what means nothing for it.
    fn fitted(&self, protection: ProtectionId) -> (Self, Vec<Unused>) {
        let definition = protection.definition();
        let mut fitted = self.clone();
        let mut unused = Vec::new();
        let mut leave_out = |flag, why: &str| unused.push(Unused { flag, why: why.to_owned() });
        if definition.limit.is_none() && fitted.max.take().is_some() {
            leave_out("--max", "which counts nothing. Leave it out");
        }
        if definition.limit.is_none() && fitted.per.take().is_some() {
            leave_out("--per", "which counts nothing. Leave it out");
        }
        let allowed = definition.consequences();
        if fitted.then.take_if(|then| !allowed.contains(then)).is_some() {
            leave_out("That --then", &format!("which takes one of {}", allowed.iter().join(", ")));
        }
        let only_alerts = fitted.then.or(definition.then) == Some(Consequence::Alert);
        if only_alerts && fitted.lasting.take().is_some() {
            leave_out("--lasting", "as long as it only alerts. Choose another --then");
        }
        if !protection.needs_room() && mem::take(&mut fitted.everyone) {
            leave_out("--everyone", "which judges only new accounts. Leave it out");
        }
        if !definition.takes_kinds && fitted.kinds.take().is_some() {
            leave_out("--kinds", "but only for media. Leave it out");
        }
        (fitted, unused)
    }

    fn check_ranges(&self, protection: ProtectionId) -> Result<(), String> {
        let highest = protection.definition().highest_max;
        if self.max == Some(0) {
            return Err("A limit of zero would hit everyone. Give --max 1 or more.".into());
        }
        if self.max.is_some_and(|max| max > highest) {
            return Err(format!(
                "{protection} can't count that far. Give --max {highest} or less."
            ));
        }
        for (flag, span) in [("--per", self.per), ("--lasting", self.lasting)] {
            let Some(span) = span else { continue };
            if span.as_secs() == 0 {
                return Err(format!("A {flag} of zero is no time at all. Give a second or more."));
            }
            if span > DAY * LONGEST_DAYS {
                return Err(format!("That {flag} is too long. Give {LONGEST_DAYS} days or less."));
            }
        }
        if self.kinds.as_ref().is_some_and(Vec::is_empty) {
            return Err(format!("--kinds needs one or more of {}.", MediaKind::NAMES.join(", ")));
        }
        Ok(())
    }

    /// Lays this setting over the protection's defaults.
    pub(crate) fn effective(&self, protection: ProtectionId) -> EffectiveSetting {
        let definition = protection.definition();
        let (setting, _) = self.fitted(protection);
        let default_limit = definition.limit.unwrap_or_default();
        let per = setting.per.unwrap_or(default_limit.per);
        let limit = match setting.max {
            Some(max) => Limit::new(max.clamp(1, definition.highest_max), per),
            None => Limit { per, ..default_limit },
        };
        EffectiveSetting {
            protection,
            is_watch_only: setting.watch,
            limit,
            has_default_limit: setting.max.is_none() && setting.per.is_none(),
            judges_regulars: definition.judges_regulars || setting.everyone,
            then: setting.then.or(definition.then),
            lasting: setting.lasting.or(definition.lasting),
            kinds: setting.kinds.unwrap_or_else(|| MediaKind::ALL.into()),
        }
    }
}
