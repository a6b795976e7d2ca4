//! What a member event does.

use ruma::{OwnedUserId, UserId};

use super::json::Object;

/// Synapse allows no longer name or address.
const MAX_BYTES: usize = 1_024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Membership {
    Join,
    Knock,
    Invite,
    Leave,
    Ban,
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub(crate) user: OwnedUserId,
    pub(crate) membership: Membership,
    /// The earlier membership, if there was one and the event tells it.
    pub(crate) before: Option<Membership>,
    pub(crate) name: Option<String>,
    pub(crate) avatar: Option<String>,
}

impl Member {
    pub(super) fn read(
        event: &Object<'_>,
        content: &Object<'_>,
        before: &Object<'_>,
    ) -> Option<Self> {
        let field = |key| {
            let text = content.text(key).filter(|text| !text.is_empty())?;
            Some(text[..text.floor_char_boundary(MAX_BYTES)].to_owned())
        };
        Some(Self {
            user: UserId::parse(event.text("state_key")?).ok()?,
            membership: membership(content)?,
            before: membership(before),
            name: field("displayname"),
            avatar: field("avatar_url"),
        })
    }

    /// Whether the user joins, as opposed to a member taking a new name or avatar.
    pub(crate) fn is_arrival(&self) -> bool {
        self.membership == Membership::Join && self.before != Some(Membership::Join)
    }

    /// Whether the event shows a name and avatar that the user chose.
    pub(crate) fn shows_profile(&self) -> bool {
        matches!(self.membership, Membership::Join | Membership::Knock)
    }
}

fn membership(content: &Object<'_>) -> Option<Membership> {
    match &*content.text("membership")? {
        "join" => Some(Membership::Join),
        "knock" => Some(Membership::Knock),
        "invite" => Some(Membership::Invite),
        "leave" => Some(Membership::Leave),
        "ban" => Some(Membership::Ban),
        _ => None,
    }
}
