//! What the bot does by itself against spam.

mod enable;
mod filter;
mod lockdown;
mod overview;
mod terms;
mod trial;
mod trust;
mod tuning;
mod undo_wave;

pub(super) use self::undo_wave::undo_wave;
use super::support::Group;

pub(super) const GROUP: Group = Group {
    name: "protection",
    about: "stop spam automatically; filter, lockdown",
    commands: &[
        overview::command,
        trial::command,
        enable::enable,
        enable::disable,
        filter::filter,
        filter::unfilter,
        filter::filters,
        trust::trust,
        trust::untrust,
        lockdown::lockdown,
        lockdown::reopen,
    ],
};
