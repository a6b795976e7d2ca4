//! Translates other bots' protections into synmod's, each of which starts by only watching.

use std::{collections::BTreeMap, time::Duration};

use serde_json::Value;

use crate::protections::{Consequence, MediaKind, ProtectionId, Setting, Term};

/// What synmod does with its lists and reports without being asked.
const BUILT_IN: &[&str] = &[
    "MemberBanSynchronisation",
    "ServerBanSynchronisation",
    "BanPropagation",
    "PolicyChangeNotification",
    "LocalAbuseReports",
    "RoomsSetBehaviour",
];

#[derive(Default)]
pub(super) struct Carried {
    pub settings: BTreeMap<ProtectionId, Setting>,
    pub terms: Vec<Term>,
    /// The protections that have no counterpart, each with a hint at what comes nearest.
    pub left: Vec<(String, &'static str)>,
    /// Whether the old bot's word list is in a config file, which synmod can't read.
    pub lacks_words: bool,
}

impl Carried {
    pub(super) fn of(old: &[(String, Value)]) -> Self {
        let mut carried = Self::default();
        for (name, fields) in old {
            let short = name.strip_suffix("Protection").unwrap_or(name);
            match counterpart(short, fields) {
                Some((protection, setting)) => carried.add(protection, setting),
                None if BUILT_IN.contains(&short) => {}
                None => carried.left.push((name.clone(), nearest(short))),
            }
            carried.lacks_words |= short == "WordList";
            let patterns = fields["patterns"].as_array().into_iter().flatten();
            for pattern in patterns.filter_map(Value::as_str) {
                carried.terms.push(Term::Regex(pattern.to_owned()));
            }
        }
        carried
    }

    /// Several old protections can share a counterpart, which then finds what any of them did.
    fn add(&mut self, protection: ProtectionId, mut setting: Setting) {
        if let Some(earlier) = self.settings.remove(&protection) {
            setting.everyone |= earlier.everyone;
            setting.max = setting.max.or(earlier.max);
            setting.kinds = setting.kinds.zip(earlier.kinds).map(|(one, other)| {
                let is_in_either = |kind: &MediaKind| one.contains(kind) || other.contains(kind);
                MediaKind::ALL.into_iter().filter(is_in_either).collect()
            });
        }
        // A limit that synmod can't hold gives way to the default.
        if setting.check(protection).is_err() {
            setting.max = None;
            setting.per = None;
        }
        self.settings.insert(protection, Setting { watch: true, ..setting });
    }
}

fn counterpart(name: &str, fields: &Value) -> Option<(ProtectionId, Setting)> {
    use MediaKind::{File, Image, Sound, Sticker, Video};
    let number = |field: &str| {
        let value = &fields[field];
        u32::try_from(value.as_u64().or_else(|| value.as_str()?.parse().ok())?).ok()
    };
    let limit = |max: Option<u32>, seconds: Option<u32>| Setting {
        max,
        per: seconds.map(|seconds| Duration::from_secs(seconds.into())),
        ..Setting::default()
    };
    let minutes = || Some(number("timescaleMinutes").unwrap_or(60).saturating_mul(60));
    let media = |kinds: Vec<MediaKind>| {
        let then = Some(Consequence::Redact);
        let setting = Setting { kinds: Some(kinds), everyone: true, then, ..Setting::default() };
        (ProtectionId::MEDIA, setting)
    };
    Some(match name {
        "BasicFlooding" => {
            (ProtectionId::FLOOD, limit(number("maxPerMinute").or(Some(10)), Some(60)))
        }
        "anti_flood" => (ProtectionId::FLOOD, limit(number("limit"), number("per"))),
        "MentionLimit" => (ProtectionId::MENTIONS, limit(number("maxMentions").or(Some(3)), None)),
        "MentionSpam" => (ProtectionId::MENTIONS, limit(number("maxMentions").or(Some(10)), None)),
        "max_mentions" => (ProtectionId::MENTIONS, limit(number("limit"), number("per"))),
        "JoinWaveShortCircuit" => {
            (ProtectionId::RAID, limit(number("maxPer").or(Some(50)), minutes()))
        }
        "join_rate" => (ProtectionId::RAID, limit(number("limit"), number("per"))),
        "MembershipChange" => {
            (ProtectionId::CHURN, limit(number("maxChangesPerUser").or(Some(7)), minutes()))
        }
        // Their threshold is the first count that is too many, and `max` the last that is not.
        "TrustedReporters" => (
            ProtectionId::REPORTS,
            limit(number("alertThreshold").map(|it| it.saturating_sub(1)), None),
        ),
        "WordList" | "bad_words" | "bad_displaynames" => (ProtectionId::WORDS, Setting::default()),
        "FirstMessageIsLink" => (ProtectionId::LINKS, Setting::default()),
        "FirstMessageIsImage" => {
            (ProtectionId::MEDIA, Setting { kinds: Some(vec![Image, Video]), ..Setting::default() })
        }
        "MessageIsMedia" => media(vec![Image, Video]),
        "MessageIsVideo" => media(vec![Video]),
        "MessageIsVoice" => media(vec![Sound]),
        "no_media" => {
            let kinds = [
                ("images", Image),
                ("videos", Video),
                ("audio", Sound),
                ("stickers", Sticker),
                ("files", File),
            ];
            let denied =
                kinds.into_iter().filter(|(name, _)| fields[format!("allow_{name}")] != true);
            let denied: Vec<_> = denied.map(|(_, kind)| kind).collect();
            if denied.is_empty() {
                return None;
            }
            media(denied)
        }
        _ => return None,
    })
}

fn nearest(name: &str) -> &'static str {
    match name {
        "RedactionSynchronisation" => "; watch the lists with --redact",
        "HomeserverUserPolicy" => "; watch the lists with --suspend",
        "RoomTakedown" => "; watch the lists with --block-rooms",
        "NewJoiner" => "; ban those servers",
        _ => "",
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn settings_carry_over_watching_and_the_rest_is_named() {
        let old = [
            ("BasicFloodingProtection", json!({"maxPerMinute": 7})),
            ("join_rate", json!({"limit": 0, "per": 30})),
            ("FirstMessageIsImageProtection", json!(null)),
            ("MessageIsVoiceProtection", json!(null)),
            ("bad_words", json!({"patterns": ["pi+lls"]})),
            ("BanPropagationProtection", json!(null)),
            ("NsfwProtection", json!(null)),
        ];
        let carried = Carried::of(&old.map(|(name, fields)| (name.to_owned(), fields)));
        assert!(carried.settings.values().all(|setting| setting.watch));
        assert_eq!(carried.settings[&ProtectionId::FLOOD].max, Some(7));
        assert_eq!(carried.settings[&ProtectionId::RAID].max, None);
        assert_eq!(carried.settings[&ProtectionId::MEDIA].kinds.as_ref().map(Vec::len), Some(3));
        assert_eq!(carried.terms, [Term::Regex("pi+lls".to_owned())]);
        assert_eq!(carried.left, [("NsfwProtection".to_owned(), "")]);
    }
}
