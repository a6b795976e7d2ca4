//! The automatic protections: events and time in, findings out. Nothing here does I/O or reads a clock.
//!
//! Each protection is the file or folder of its name. All are used through one [`Judge`]:
//!
//! ```ignore
//! let mut judge = Judge::new(&settings, filter);
//! stored.into_iter().for_each(|kept| judge.restore(kept));
//!
//! let event = Event::read(json)?;
//! let arrival = Arrival { now, is_local, unread_since: None };
//! let findings = judge.judge(room, &event, arrival, &facts);
//! store(findings, judge.drain()); // in the transaction that moves the room's cursor
//! ```
//!
//! **Facts.** The caller says through [`Facts`] who is exempt, who is a bridge's user, who has power,
//! and what was stored of a user. For a room's past, [`History`] works that out from the events.
//!
//! **Time.** The caller says in an [`Arrival`] when it got the event, and the judge decides when the
//! event happened. A local event is dated by its age. A remote one in a backlog is dated by its
//! timestamp, but only within the time that went unread. Any other remote one is dated by its arrival,
//! except that a few in a row may be late. For a room's past, [`Timeline`] estimates the arrivals.
//!
//! **Other inputs** are [`Judge::report`], [`Judge::signup`] and [`Judge::invitations`].
//! The gate asks [`Judge::screen`] and [`Judge::screen_invitation`].
//!
//! **Memory** is bounded, as long as [`Judge::drain`] is called. It holds fingerprints, and no text.

mod churn;
mod copies;
mod flood;
mod impersonation;
mod invites;
mod links;
mod media;
mod mentions;
mod raid;
mod reports;
mod signups;
mod words;

mod event;
mod filter;
mod history;
mod judge;
mod kit;
mod likeness;
pub(crate) mod live;
#[cfg(test)]
mod scene;
mod settings;
mod spelled;
mod text;

#[cfg(test)]
use self::kit::Moment;
pub(crate) use self::{
    event::{Event, Malformed, MediaKind},
    filter::{Filter, Term},
    history::{History, Timeline},
    judge::{Arrival, Judge, Kept, Screening},
    kit::{
        Consequence, Copied, Facts, Finding, Matched, Protection, Refused, Rule, Staff, Standing,
        WaveKey,
    },
    settings::{Setting, Settings},
};
