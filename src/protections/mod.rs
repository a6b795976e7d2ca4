//! The automatic protections. `checks` has one file for each, and `judge` runs them and decides
//! what follows. Neither does any I/O: `live` feeds the judge and carries out its findings.

mod checks;
mod judge;
pub(crate) mod live;

pub(crate) use self::judge::{
    Arrival, Changes, Judge, Screening,
    event::{Event, Malformed, MediaKind},
    filter::{Filter, Term},
    history::{History, Timeline},
    model::{
        Consequence, EffectiveSetting, Facts, Finding, Input, Need, Observation, PowerHolder,
        ProtectionId, Refused, Reputation, WaveKey,
    },
    settings::{Setting, Settings},
};
