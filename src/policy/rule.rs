//! One rule of a policy list, in the standard form or an older one.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::glob::{MAX_BYTES, WILDCARDS};

/// The standard prefix of a rule's event type, then the older ones.
const PREFIXES: [&str; 3] = ["m.policy.rule.", "m.room.rule.", "org.matrix.mjolnir.rule."];
const BANS: [&str; 2] = ["m.ban", "org.matrix.mjolnir.ban"];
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

    /// The form in which entities are compared. Servers go as in an ACL: no capitals, no port.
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

    fn admits(self, entity: &str) -> bool {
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

/// Where in a room's state a rule stands.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot {
    pub event_type: String,
    pub state_key: String,
}

/// A recommendation to ban.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Rule {
    pub kind: Kind,
    /// An ID or a glob, normalised.
    pub entity: String,
    pub reason: Option<String>,
}

impl Rule {
    pub(crate) fn new(kind: Kind, entity: &str, reason: Option<&str>) -> Self {
        let reason = reason.map(str::trim).filter(|reason| !reason.is_empty());
        Self {
            kind,
            entity: kind.normalise(entity),
            reason: reason.map(|reason| reason.chars().take(MAX_REASON_CHARS).collect()),
        }
    }

    /// `None` for a rule that is removed, malformed, or recommends something other than a ban.
    pub(crate) fn read(kind: Kind, content: &Value) -> Option<Self> {
        let is_ban = BANS.contains(&content["recommendation"].as_str()?);
        let rule = Self::new(kind, content["entity"].as_str()?, content["reason"].as_str());
        (is_ban && kind.admits(&rule.entity)).then_some(rule)
    }

    pub(crate) fn is_glob(&self) -> bool {
        self.entity.contains(WILDCARDS)
    }

    /// Where the bot writes this rule. The entity itself won't do as the key: one that starts
    /// with `@` is reserved for that user.
    pub(crate) fn slot(&self) -> Slot {
        Slot {
            event_type: self.kind.event_type().to_owned(),
            state_key: format!("{:x}", Sha256::digest(&self.entity)),
        }
    }

    pub(crate) fn content(&self) -> Value {
        json!({
            "entity": self.entity,
            "recommendation": BANS[0],
            "reason": self.reason.as_deref().unwrap_or_default(),
        })
    }
}
