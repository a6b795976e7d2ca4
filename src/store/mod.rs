//! The bot's own SQLite file: what came in, what was done, and what goes out.

mod actions;
mod bans;
mod cards;
mod columns;
mod community;
mod error;
mod findings;
mod handles;
mod history;
mod inbox;
mod list_rules;
mod lists;
mod notes;
mod outbox;
mod patrol;
mod people;
mod reports;
mod sanctions;
mod schema;
mod settings;
mod sightings;
mod spaces;
mod stats;
mod steps;
mod subjects;
mod timers;
mod transaction;
mod unread;
mod waves;

pub(crate) use self::{
    actions::{Action, ActionId, ActionKind},
    bans::DeferredBan,
    community::Muting,
    error::{Error, Result},
    findings::StoredFinding,
    handles::{Reader, Store},
    history::Search,
    inbox::{Body, Incoming, Seq, Trust},
    lists::{Holds, ListOptions, WatchedList},
    notes::Note,
    outbox::{Origin, OutboxId, Outgoing, Queued},
    patrol::Lockdown,
    reports::{CaseId, ReportCase},
    sanctions::{SanctionInForce, SanctionKind},
    sightings::{Arrival, ClientBan},
    steps::{Place, StepId, StepState, StoredStep, Tally},
    timers::Timer,
    transaction::{Db, Tx},
    unread::Span,
    waves::{RulingId, Wave},
};
