//! Who may read a piece of text or an address.

use serde::{Deserialize, Serialize};

use crate::{
    reply::{Line, quoted, words},
    role::Role,
};

/// The audiences go from narrow to wide. Text for one may also be shown to every narrower one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Audience {
    /// The team's moderators and admins, but not its viewers.
    Moderators,
    #[default]
    Team,
    /// The user whom the text is about.
    Target,
    /// Whoever can read the rooms that an action changes.
    Rooms,
    /// Whoever is in a private policy list.
    List,
    Public,
}

impl Audience {
    /// Whoever has the address of a file can open it, wherever it was posted.
    pub(crate) const OF_FILES: Self = Self::Moderators;

    /// Whether a team member with this role belongs to the audience.
    pub(crate) fn includes(self, role: Role) -> bool {
        self >= Self::Team || role >= Role::Moderator
    }

    /// Quotes `text`, and says who can read it.
    pub(crate) fn quote(self, text: &str) -> Line {
        let readers = match self {
            Self::Moderators => "stays in this room, and viewers can't look it up",
            Self::Team => "stays with the team",
            Self::Target => "they can read it",
            Self::Rooms => "they and all who read those rooms can see it",
            Self::List => "all who read the list, or a room that applies it, can see it",
            Self::Public => "the list is public, so anyone can read it",
        };
        words![quoted(text), format!(" ({readers})")]
    }
}

/// Why an action was taken. Code gets the text only by saying who will read it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Reason {
    text: String,
    audience: Audience,
}

impl Reason {
    pub(crate) fn new(text: String, audience: Audience) -> Self {
        Self { text, audience }
    }

    pub(crate) fn audience(&self) -> Audience {
        self.audience
    }

    pub(crate) fn kept_from_viewers(self) -> Self {
        Self { audience: Audience::Moderators, ..self }
    }

    /// Returns the text if it was meant for `readers` or for a wider audience.
    pub(crate) fn read_by(&self, readers: Audience) -> Option<&str> {
        (readers <= self.audience).then_some(&self.text)
    }

    /// Quotes the reason and says who can read it, for a preview or an answer.
    pub(crate) fn with_readers(&self) -> Line {
        self.audience.quote(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reason_goes_no_further_than_its_audience() {
        let reason = |audience| Reason::new("spam".to_owned(), audience);
        assert_eq!(reason(Audience::default()).read_by(Audience::Team), Some("spam"));
        assert_eq!(reason(Audience::default()).read_by(Audience::Rooms), None);
        assert_eq!(reason(Audience::Moderators).read_by(Audience::Team), None);
        assert_eq!(reason(Audience::List).read_by(Audience::Rooms), Some("spam"));
    }
}
