//! What the protections are built from.

mod case;
mod facts;
mod finding;
mod moment;
mod names;
mod people;
mod recent;
mod rule;
mod standing;

pub(crate) use self::{
    case::{Case, Hit},
    facts::{Facts, Staff},
    finding::{Copied, Finding, Matched, Refused, Removal, WaveKey},
    moment::{DAY, HOUR, MINUTE, Moment, minutes},
    names::{Consequence, Protection},
    people::{Link, MAX_PEOPLE, People, Person, Who},
    recent::{Entry, Kind, Recent, Repeats},
    rule::{Defaults, Limit, Rule},
    standing::{Bar, Sanction, Standing},
};
