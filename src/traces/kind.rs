//! What an event leaves for others to see.

use serde::{Deserialize, Serialize};

use crate::synapse::Event;

/// The state events that contain no words or pictures of the sender's choosing.
const WORDLESS: [&str; 8] = [
    "m.room.create",
    "m.room.encryption",
    "m.room.guest_access",
    "m.room.history_visibility",
    "m.room.join_rules",
    "m.room.pinned_events",
    "m.room.power_levels",
    "m.room.server_acl",
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    #[default]
    Message,
    Edit,
    Sticker,
    Reaction,
    /// A poll, a call, or a custom event.
    Other,
    /// The sender's own member event, with a name, an avatar or a reason that they chose.
    Profile,
    Invitation,
    /// A room's name, its topic or the like.
    Setting,
}

impl Kind {
    /// Returns `None` if the event shows nothing of the sender's choosing.
    pub(crate) fn of(event: &Event) -> Option<Self> {
        let text = |field: &str| event.content[field].as_str().filter(|text| !text.is_empty());
        let is_chosen = text("displayname").is_some_and(|name| name != event.sender.localpart())
            || text("avatar_url").or(text("reason")).is_some();
        Some(match (event.kind.as_str(), event.state_key.as_deref()) {
            // A redacted invitation still invites.
            ("m.room.member", Some(_)) if text("membership") == Some("invite") => Self::Invitation,
            _ if event.is_redacted => return None,
            ("m.room.member", Some(user)) if user == event.sender && is_chosen => Self::Profile,
            ("m.room.member", Some(_)) | ("m.room.redaction", None) => return None,
            (kind, Some(_)) if WORDLESS.contains(&kind) => return None,
            (_, Some(_)) => Self::Setting,
            _ if event.relates_to("m.replace").is_some() => Self::Edit,
            ("m.room.message" | "m.room.encrypted", None) => Self::Message,
            ("m.sticker", None) => Self::Sticker,
            ("m.reaction", None) => Self::Reaction,
            _ => Self::Other,
        })
    }

    /// Whether such an event is something said in a room, as opposed to room state.
    pub(crate) fn is_said(self) -> bool {
        !matches!(self, Self::Profile | Self::Invitation | Self::Setting)
    }

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Message => "message",
            Self::Edit => "edit",
            Self::Sticker => "sticker",
            Self::Reaction => "reaction",
            Self::Other => "other event",
            Self::Profile => "name",
            Self::Invitation => "invitation",
            Self::Setting => "room setting",
        }
    }
}
