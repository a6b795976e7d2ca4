//! Who people are to the bot: who is on the team, who is spared, and who is trusted.

mod account_flags;
mod attention;
mod history;
mod roster;
mod staff;
mod trust;

pub(crate) use self::{
    account_flags::FLAGS_LAST,
    attention::{Occasion, QUIET},
    history::{history, history_in_brief, history_up_to},
    roster::{RoleSource, Roster},
    staff::{Spared, Staff, WhySpared},
};
