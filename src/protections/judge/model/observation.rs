//! What a check needs besides the event. The judge's caller fetches it beforehand.

use ruma::OwnedUserId;

/// Names a field of [`Observation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    PowerHolders,
}

/// A field is `None` if no check needed it, or if it couldn't be had in time.
#[derive(Debug, Default)]
pub(crate) struct Observation {
    /// The users who have power in the event's room.
    pub(crate) power_holders: Option<Vec<PowerHolder>>,
}

impl Observation {
    pub(crate) fn has(&self, need: Need) -> bool {
        match need {
            Need::PowerHolders => self.power_holders.is_some(),
        }
    }
}

/// Someone with power in a room, with the name and avatar that they have there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PowerHolder {
    pub(crate) user: OwnedUserId,
    pub(crate) name: Option<String>,
    pub(crate) avatar: Option<String>,
}

impl PowerHolder {
    /// The most that an observation holds.
    pub(crate) const MAX: usize = 200;
}
