//! The rules of one policy room.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, OnceLock},
};

use ruma::{OwnedRoomId, RoomId};
use serde_json::{Map, Value};

use super::{Kind, Rule, Slot, index::Index};

/// Holds the short name that Draupnir and Mjolnir know a list by.
pub(crate) const CODE_EVENT: &str = "org.matrix.mjolnir.shortcode";
const TOMBSTONE: &str = "m.room.tombstone";
const MAX_CODE_CHARS: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct List {
    rules: BTreeMap<Slot, Arc<Rule>>,
    unusable: BTreeSet<Slot>,
    successor: Option<OwnedRoomId>,
    /// One for each kind, built when first needed: rules often change many at a time.
    indexes: OnceLock<Arc<[Index; 3]>>,
}

impl List {
    /// Whether [`Self::set`] has any use for state events of this type.
    pub(crate) fn reads(event_type: &str) -> bool {
        event_type == TOMBSTONE || Kind::of_event(event_type).is_some()
    }

    /// Takes in a state event, whether it is a rule or not.
    pub(crate) fn set(&mut self, event_type: &str, state_key: &str, content: &Value) {
        if event_type == TOMBSTONE && state_key.is_empty() {
            self.successor = content["replacement_room"].as_str().and_then(|id| id.parse().ok());
        }
        let Some(kind) = Kind::of_event(event_type) else {
            return;
        };
        let slot = Slot { event_type: event_type.to_owned(), state_key: state_key.to_owned() };
        self.indexes.take();
        self.rules.remove(&slot);
        self.unusable.remove(&slot);
        if let Some(rule) = Rule::read(kind, content) {
            self.rules.insert(slot, Arc::new(rule));
        } else if !content.as_object().is_none_or(Map::is_empty) {
            self.unusable.insert(slot);
        }
    }

    pub(crate) fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.rules.values().map(Arc::as_ref)
    }

    /// The room that new rules go to, if this one has been upgraded.
    pub(crate) fn successor(&self) -> Option<&RoomId> {
        self.successor.as_deref()
    }

    /// How many rules are malformed, or recommend something other than a ban.
    pub(crate) fn unusable(&self) -> usize {
        self.unusable.len()
    }

    /// Where the rules for exactly this entity stand. There may be several.
    pub(crate) fn slots_of(&self, like: &Rule) -> Vec<Slot> {
        let same = (self.rules.iter())
            .filter(|(_, rule)| rule.kind == like.kind && rule.entity == like.entity);
        same.map(|(slot, _)| slot.clone()).collect()
    }

    /// The rules that apply to a user, a room or a server; those that name it exactly come first.
    pub(crate) fn matching(&self, kind: Kind, id: &str) -> Vec<&Rule> {
        self.index(kind).matching(&kind.normalise(id))
    }

    pub(crate) fn is_indexed(&self) -> bool {
        self.indexes.get().is_some()
    }

    /// Does now what the first match would have to do.
    pub(crate) fn build_index(&self) {
        self.index(Kind::User);
    }

    pub(super) fn index(&self, kind: Kind) -> &Index {
        let build = |kind| Index::new(self.rules.values().filter(|rule| rule.kind == kind));
        &self.indexes.get_or_init(|| Arc::new(Kind::ALL.map(build)))[kind as usize]
    }
}

/// Makes a code that is easy to type from any name, if anything of it is left.
pub(crate) fn as_code(name: &str) -> Option<String> {
    let words = name
        .split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty());
    let mut code = words.collect::<Vec<_>>().join("-").to_ascii_lowercase();
    code.truncate(MAX_CODE_CHARS);
    (!code.is_empty()).then_some(code)
}
