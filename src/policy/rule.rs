//! One rule of a policy list, in the standard form or an older one.

use std::{
    ops::Deref,
    sync::atomic::{AtomicU64, Ordering},
};

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, STANDARD_PAD_INDIFFERENT},
};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::glob::{MAX_BYTES, WILDCARDS};

/// The standard prefix of a rule's event type, then the older ones.
const PREFIXES: [&str; 3] = ["m.policy.rule.", "m.room.rule.", "org.matrix.mjolnir.rule."];
const BANS: [&str; 2] = ["m.ban", "org.matrix.mjolnir.ban"];
/// The bot writes the first of these names, the unstable one, since other bots read that.
const TAKEDOWNS: [&str; 2] = ["org.matrix.msc4204.takedown", "m.takedown"];
const HASHES: [&str; 2] = ["org.matrix.msc4205.hashes", "hashes"];
/// The prefix of a hashed rule's entity. No ID or server name can be spelled like such an entity.
const HASHED: &str = "sha256:";
/// The reasons for which other bots remove a banned user's messages.
const SPAM: [&str; 2] = ["spam", "advertising"];
const MAX_REASON_CHARS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    User,
    Room,
    Server,
}

impl Kind {
    pub(crate) const ALL: [Self; 3] = [Self::User, Self::Room, Self::Server];

    /// The standard type of a rule's event.
    pub(crate) fn event_type(self) -> &'static str {
        match self {
            Self::User => "m.policy.rule.user",
            Self::Room => "m.policy.rule.room",
            Self::Server => "m.policy.rule.server",
        }
    }

    pub(crate) fn of_event(event_type: &str) -> Option<Self> {
        let noun = PREFIXES.iter().find_map(|prefix| event_type.strip_prefix(prefix))?;
        Self::ALL.into_iter().find(|kind| kind.event_type().strip_prefix(PREFIXES[0]) == Some(noun))
    }

    /// Puts an entity in the form for comparing. As in an ACL, a server loses capitals and port.
    pub(crate) fn normalise(self, entity: &str) -> String {
        let entity = entity.trim();
        if self != Self::Server {
            return entity.to_owned();
        }
        let host = match entity.rsplit_once(':') {
            Some((host, port)) if port.parse::<u16>().is_ok() => host,
            _ => entity,
        };
        host.to_ascii_lowercase()
    }

    fn is_valid_entity(self, entity: &str) -> bool {
        let starts = |sigils: &str| entity.starts_with(|c| sigils.contains(c));
        let is_shaped = match self {
            Self::User => starts("@*?"),
            Self::Room => starts("!#*?"),
            Self::Server => {
                entity.chars().all(|c| c.is_ascii_alphanumeric() || "-_.:[]*?".contains(c))
            }
        };
        is_shaped && (1..=MAX_BYTES).contains(&entity.len()) && !entity.contains(char::is_control)
    }
}

/// The event type and state key under which a room's state holds a rule.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot {
    pub event_type: String,
    pub state_key: String,
}

#[derive(Clone, Debug)]
pub(crate) enum SlotContent {
    Empty,
    /// Malformed, or recommends something that the bot doesn't do.
    Unusable,
    Rule(Rule),
}

impl SlotContent {
    pub(crate) fn read(kind: Kind, content: &Value) -> Self {
        match Rule::read(kind, content) {
            Some(rule) => Self::Rule(rule),
            None if content.as_object().is_some_and(|fields| !fields.is_empty()) => Self::Unusable,
            None => Self::Empty,
        }
    }
}

/// The entity of a rule that names `id` by its hash.
pub(super) fn hashed(id: &str) -> String {
    format!("{HASHED}{}", STANDARD.encode(Sha256::digest(id)))
}

/// A recommendation to ban.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Rule {
    pub kind: Kind,
    /// A normalised ID or glob, or what [`hashed`] makes of an ID.
    pub entity: String,
    pub reason: Option<String>,
    /// Whether the rule also recommends removing the entity's content.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_takedown: bool,
}

impl Rule {
    pub(crate) fn new(kind: Kind, entity: &str, reason: Option<&str>) -> Self {
        let reason = reason.map(str::trim).filter(|reason| !reason.is_empty());
        Self {
            kind,
            entity: kind.normalise(entity),
            reason: reason.map(|reason| reason.chars().take(MAX_REASON_CHARS).collect()),
            is_takedown: false,
        }
    }

    /// Returns `None` if the rule is removed, malformed, or neither a ban nor a takedown.
    pub(crate) fn read(kind: Kind, content: &Value) -> Option<Self> {
        let recommendation = content["recommendation"].as_str()?;
        let is_takedown = TAKEDOWNS.contains(&recommendation);
        let plain = content["entity"].as_str().unwrap_or_default();
        let mut rule = Self { is_takedown, ..Self::new(kind, plain, content["reason"].as_str()) };
        if !kind.is_valid_entity(&rule.entity) {
            let hash = HASHES.iter().find_map(|name| content[name]["sha256"].as_str())?;
            let hash = STANDARD_PAD_INDIFFERENT.decode(hash).ok().filter(|it| it.len() == 32)?;
            rule.entity = format!("{HASHED}{}", STANDARD.encode(hash));
        }
        (is_takedown || BANS.contains(&recommendation)).then_some(rule)
    }

    fn hash(&self) -> Option<&str> {
        self.entity.strip_prefix(HASHED).filter(|hash| hash.ends_with('='))
    }

    pub(crate) fn is_hashed(&self) -> bool {
        self.hash().is_some()
    }

    /// Whether the entity is the ID itself, so that it needn't be searched for.
    pub(crate) fn is_exact(&self) -> bool {
        !self.is_glob() && !self.is_hashed()
    }

    /// Whether this rule names exactly the entity of `other`, plainly or by its hash.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        self.entity == other.entity || self.entity == hashed(&other.entity)
    }

    /// Whether the rule asks for the messages of the users that it bans to be removed too.
    pub(crate) fn asks_to_redact(&self) -> bool {
        let is_spam = |reason: &String| SPAM.iter().any(|it| reason.eq_ignore_ascii_case(it));
        self.is_takedown || self.reason.as_ref().is_some_and(is_spam)
    }

    pub(crate) fn is_glob(&self) -> bool {
        self.entity.contains(WILDCARDS)
    }

    /// The slot in which the bot writes this rule. The key is a hash, because a state key that
    /// starts with `@` is reserved for that user.
    pub(crate) fn slot(&self) -> Slot {
        Slot {
            event_type: self.kind.event_type().to_owned(),
            state_key: format!("{:x}", Sha256::digest(&self.entity)),
        }
    }

    pub(crate) fn content(&self) -> Value {
        let mut content = match self.hash() {
            Some(hash) => json!({ HASHES[0]: { "sha256": hash } }),
            None => json!({ "entity": self.entity }),
        };
        content["recommendation"] = if self.is_takedown { TAKEDOWNS[0] } else { BANS[0] }.into();
        if !self.is_takedown || self.reason.is_some() {
            content["reason"] = self.reason.as_deref().unwrap_or_default().into();
        }
        content
    }
}

/// A rule in a list, with where it came from.
#[derive(Debug)]
pub(crate) struct Entry {
    pub(super) rule: Rule,
    /// The list's revision when the rule was added.
    pub since: Revision,
}

impl Deref for Entry {
    type Target = Rule;

    fn deref(&self) -> &Rule {
        &self.rule
    }
}

/// A counter that all lists share, so a list that is read again has a later revision than before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Revision(u64);

impl Revision {
    pub(super) fn next() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}
