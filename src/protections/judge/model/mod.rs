//! The types that the judge and the protections share.

mod check;
mod consequence;
mod definition;
mod effective;
mod facts;
mod finding;
mod moment;
mod observation;
mod people;
mod protection;
mod recent;
mod reputation;

use std::{
    fmt,
    hash::{Hash, Hasher},
};

use serde::{Serialize, Serializer};

pub(crate) use self::{
    check::{CheckInput, Hit, Outcome, Skipped, WaveHits, count_within},
    consequence::Consequence,
    definition::{Definition, Input, Limit},
    effective::EffectiveSetting,
    facts::Facts,
    finding::{Finding, Refused, Removal, WaveKey},
    moment::{DAY, HOUR, MINUTE, Moment, minutes},
    observation::{Need, Observation, PowerHolder},
    people::{MAX_PEOPLE, People, Person, Trail, UserKey},
    protection::{JudgeRecord, Protection},
    recent::{Entry, Kind, ProtectionSet, Recent, WavePart},
    reputation::{InviteBlock, Reputation, Sanction},
};

/// Stands for one protection, and is printed and stored as its name. The list in `checks/mod.rs`
/// makes one for each protection, and finds them by name.
#[derive(Clone, Copy)]
pub(crate) struct ProtectionId {
    /// The protection's position in the list.
    pub(in crate::protections) index: usize,
    definition: fn() -> Definition,
    describe: fn(&EffectiveSetting) -> String,
    pub(super) create: fn() -> Box<dyn Protection>,
}

impl ProtectionId {
    pub(in crate::protections) const fn new<P: Protection + Default>(index: usize) -> Self {
        assert!(index < ProtectionSet::CAPACITY, "ProtectionSet needs a wider integer");
        Self {
            index,
            definition: P::definition,
            describe: P::describe,
            create: || Box::new(P::default()),
        }
    }

    pub(crate) fn definition(self) -> Definition {
        (self.definition)()
    }

    pub(crate) fn name(self) -> &'static str {
        self.definition().name
    }

    /// Whether the protection is about rooms, and not about the whole server.
    pub(crate) fn needs_room(self) -> bool {
        matches!(self.definition().input, Input::Events | Input::Reports)
    }
}

impl PartialEq for ProtectionId {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for ProtectionId {}

impl Hash for ProtectionId {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.index.hash(hasher);
    }
}

impl fmt::Display for ProtectionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for ProtectionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Serialize for ProtectionId {
    fn serialize<S: Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        writer.serialize_str(self.name())
    }
}
