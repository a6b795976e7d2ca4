//! What someone has chosen for one protection.

use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::protections::{
    event::MediaKind,
    kit::{Consequence, DAY, Limit, Protection, Rule},
};

/// Nothing lasts longer, not even a repeat.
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

impl Setting {
    pub(crate) fn check(&self, protection: Protection) -> Result<(), BadSetting> {
        self.spread(&[protection]).map(drop)
    }

    /// One set of flags for several protections: each takes those that mean something for it.
    /// A flag that means nothing for any of them is refused.
    pub(crate) fn spread(
        &self,
        protections: &[Protection],
    ) -> Result<Vec<(Protection, Self)>, BadSetting> {
        let mut unused: Option<Vec<(&str, String)>> = None;
        let mut settings = Vec::new();
        for protection in protections {
            let (setting, dropped) = self.fitted(*protection);
            setting.check_ranges(*protection).map_err(BadSetting)?;
            settings.push((*protection, setting));
            unused
                .get_or_insert_with(|| dropped.clone())
                .retain(|(flag, _)| dropped.iter().any(|it| it.0 == *flag));
        }
        match (unused.unwrap_or_default().first(), protections.first()) {
            (Some((flag, why)), Some(first)) => {
                Err(BadSetting(format!("{flag} means nothing for {first}, {why}.")))
            }
            _ => Ok(settings),
        }
    }

    /// The setting without the flags that mean nothing for the protection, and each with the reason.
    fn fitted(&self, protection: Protection) -> (Self, Vec<(&'static str, String)>) {
        let (mut fitted, mut dropped) = (self.clone(), Vec::new());
        let mut note = |was_set: bool, flag, why: &str| {
            dropped.extend(was_set.then(|| (flag, why.to_owned())))
        };
        if protection.defaults().limit.is_none() {
            note(fitted.max.take().is_some(), "--max", "which counts nothing. Leave it out");
            note(fitted.per.take().is_some(), "--per", "which counts nothing. Leave it out");
        }
        let allowed = protection.consequences();
        let choice = allowed.iter().map(|it| it.name()).collect::<Vec<_>>().join(", ");
        let is_odd = fitted.then.take_if(|then| !allowed.contains(then)).is_some();
        note(is_odd, "That --then", &format!("which takes one of {choice}"));
        if fitted.then.or(protection.defaults().then) == Some(Consequence::Alert) {
            note(
                fitted.lasting.take().is_some(),
                "--lasting",
                "as long as it only alerts. Choose another --then",
            );
        }
        if !protection.needs_room() {
            note(
                std::mem::take(&mut fitted.everyone),
                "--everyone",
                "which judges only new accounts. Leave it out",
            );
        }
        if protection != Protection::Media {
            note(fitted.kinds.take().is_some(), "--kinds", "but only for media. Leave it out");
        }
        (fitted, dropped)
    }

    fn check_ranges(&self, protection: Protection) -> Result<(), String> {
        let highest = protection.highest_max();
        match self.max {
            Some(0) => {
                return Err("A limit of zero would hit everyone. Give --max 1 or more.".into());
            }
            Some(max) if max > highest => {
                return Err(format!(
                    "{protection} can't count that far. Give --max {highest} or less."
                ));
            }
            _ => {}
        }
        for (flag, span) in [("--per", self.per), ("--lasting", self.lasting)] {
            if span.is_some_and(|span| span.as_secs() == 0) {
                return Err(format!("A {flag} of zero is no time at all. Give a second or more."));
            } else if span.is_some_and(|span| span > DAY * LONGEST_DAYS) {
                return Err(format!("That {flag} is too long. Give {LONGEST_DAYS} days or less."));
            }
        }
        match self.kinds.as_deref() {
            Some([]) => {
                Err(format!("--kinds needs one or more of {}.", MediaKind::NAMES.join(", ")))
            }
            _ => Ok(()),
        }
    }

    /// The values in force with this setting.
    pub(crate) fn rule(&self, protection: Protection) -> Rule {
        let (defaults, setting) = (protection.defaults(), self.fitted(protection).0);
        let usual = defaults.limit.unwrap_or_default();
        let per = setting.per.unwrap_or(usual.per);
        let max = setting.max.map(|max| max.clamp(1, protection.highest_max()));
        Rule {
            protection,
            watch: setting.watch,
            limit: max.map_or(Limit { per, ..usual }, |max| Limit::new(max, per)),
            has_default_limit: max.is_none() && setting.per.is_none(),
            judges_regulars: defaults.judges_regulars || setting.everyone,
            then: setting.then.or(defaults.then),
            lasting: setting.lasting,
            kinds: setting.kinds.unwrap_or_else(|| MediaKind::ALL.into()),
        }
    }
}
