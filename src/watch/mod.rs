//! What the bot keeps an eye on by itself, beside the management room.

pub(crate) mod community;
pub(crate) mod entry;
pub(crate) mod gate;
pub(crate) mod patrol;
pub(crate) mod reports;
pub(crate) mod troubles;
pub(crate) mod upgrade;
