//! What the module asks, read from its requests.

use ruma::{OwnedRoomAliasId, OwnedRoomId, OwnedUserId};
use serde::Deserialize;
use serde_json::{Value, value::RawValue};

/// The module's callbacks that the gate uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Callback {
    Event,
    Invitation,
    FederatedInvitation,
    Join,
}

impl Callback {
    pub(crate) const ALL: [Self; 4] =
        [Self::Event, Self::Invitation, Self::FederatedInvitation, Self::Join];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Event => "check_event_for_spam",
            Self::Invitation => "user_may_invite",
            Self::FederatedInvitation => "federated_user_may_invite",
            Self::Join => "user_may_join_room",
        }
    }

    pub(super) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.name() == name)
    }
}

pub(crate) enum Question<'a> {
    Event(Envelope, &'a RawValue),
    Invitation(Invitation),
    /// Synapse asks this before the `Invitation` of another server's user. It has the alias.
    Introduction(Envelope, Option<OwnedRoomAliasId>),
    Join(Join),
}

/// What is read of an event before its room is known to be protected.
#[derive(Deserialize)]
pub(crate) struct Envelope {
    pub room_id: OwnedRoomId,
    pub sender: OwnedUserId,
    #[serde(rename = "type")]
    pub kind: String,
    pub state_key: Option<String>,
}

#[derive(Deserialize)]
pub(crate) struct Invitation {
    pub inviter: OwnedUserId,
    pub invitee: OwnedUserId,
    pub room_id: OwnedRoomId,
}

#[derive(Deserialize)]
pub(crate) struct Join {
    pub user: OwnedUserId,
    pub room: OwnedRoomId,
}

impl<'a> Question<'a> {
    pub(super) fn read(callback: Callback, body: &'a [u8]) -> Option<Self> {
        #[derive(Deserialize)]
        struct WithEvent<'a> {
            #[serde(borrow)]
            event: &'a RawValue,
        }
        let event = || {
            let WithEvent { event } = serde_json::from_slice(body).ok()?;
            Some((serde_json::from_str(event.get()).ok()?, event))
        };
        match callback {
            Callback::Event => event().map(|(envelope, event)| Self::Event(envelope, event)),
            Callback::FederatedInvitation => {
                event().map(|(envelope, event)| Self::Introduction(envelope, alias_in(event)))
            }
            Callback::Invitation => serde_json::from_slice(body).ok().map(Self::Invitation),
            Callback::Join => serde_json::from_slice(body).ok().map(Self::Join),
        }
    }
}

fn alias_in(invitation: &RawValue) -> Option<OwnedRoomAliasId> {
    let invitation: Value = serde_json::from_str(invitation.get()).ok()?;
    let state = invitation["unsigned"]["invite_room_state"].as_array()?;
    let event = state.iter().find(|event| event["type"] == "m.room.canonical_alias")?;
    event["content"]["alias"].as_str()?.parse().ok()
}
