//! The rules of one policy room.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    hash::{DefaultHasher, Hash, Hasher},
    sync::{Arc, OnceLock},
};

use itertools::Itertools;
use serde_json::Value;

use super::{
    index::Index,
    rule::{Entry, Kind, Revision, Rule, Slot, SlotContent, hashed},
};

/// The state event with the short name by which Draupnir and Mjolnir know a list.
pub(crate) const CODE_EVENT: &str = "org.matrix.mjolnir.shortcode";
const MAX_CODE_CHARS: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct List {
    kinds: [Rules; 3],
    unusable: BTreeSet<Slot>,
    revision: Revision,
}

/// The rules of one kind. Changing one is cheap, but a changed glob has the index rebuilt.
#[derive(Clone, Debug, Default)]
struct Rules {
    /// Every rule, by event type and then by state key.
    slots: BTreeMap<String, BTreeMap<Box<str>, Arc<Entry>>>,
    /// The rules that are not globs, by the fingerprint of their entity.
    plain: HashMap<u64, Vec<Arc<Entry>>>,
    hashed: usize,
    /// The index is built when it is first needed, since rules often change many at a time.
    globs: OnceLock<Arc<Index>>,
}

impl List {
    /// Takes in a state event, whether it is a rule or not. Returns whether the list has changed.
    pub(crate) fn set(&mut self, event_type: &str, state_key: &str, content: &Value) -> bool {
        let Some(kind) = Kind::of_event(event_type) else {
            return false;
        };
        let slot = Slot { event_type: event_type.to_owned(), state_key: state_key.to_owned() };
        self.put(slot, SlotContent::read(kind, content))
    }

    /// As [`Self::set`], for content that has been read already.
    pub(crate) fn put(&mut self, slot: Slot, content: SlotContent) -> bool {
        let Some(kind) = Kind::of_event(&slot.event_type) else {
            return false;
        };
        self.unusable.remove(&slot);
        let rule = match content {
            SlotContent::Rule(rule) => Some(rule),
            SlotContent::Empty => None,
            SlotContent::Unusable => {
                self.unusable.insert(slot.clone());
                None
            }
        };

        let rules = &mut self.kinds[kind as usize];
        let earlier = rules.slots.get(&slot.event_type).and_then(|it| it.get(&*slot.state_key));
        if earlier.map(|entry| &entry.rule) == rule.as_ref() {
            return false;
        }
        self.revision = Revision::next();
        rules.remove(&slot.event_type, &slot.state_key);
        if let Some(rule) = rule {
            let entry = Entry { rule, since: self.revision };
            rules.insert(&slot.event_type, &slot.state_key, Arc::new(entry));
        }
        true
    }

    pub(crate) fn revision(&self) -> Revision {
        self.revision
    }

    pub(crate) fn rules(&self) -> impl Iterator<Item = &Entry> {
        Kind::ALL.into_iter().flat_map(|kind| self.rules_of(kind))
    }

    pub(crate) fn rules_of(&self, kind: Kind) -> impl Iterator<Item = &Entry> {
        self.kinds[kind as usize].entries().map(Arc::as_ref)
    }

    /// How many rules are malformed, or recommend something that the bot doesn't do.
    pub(crate) fn unusable(&self) -> usize {
        self.unusable.len()
    }

    /// Finds the state slots of all rules for exactly this entity, plain or hashed.
    pub(crate) fn slots_of(&self, like: &Rule) -> Vec<Slot> {
        let hash = hashed(&like.entity);
        self.kinds[like.kind as usize].slots(|it| it.entity == like.entity || it.entity == hash)
    }

    /// The rules that apply to a user, a room or a server; those that name it exactly come first.
    pub(crate) fn matching(&self, kind: Kind, id: &str) -> Vec<&Entry> {
        let rules = &self.kinds[kind as usize];
        let normal = kind.normalise(id);
        let mut found: Vec<_> = rules.named(&normal).collect();
        if rules.hashed > 0 {
            found.extend(rules.named(&hashed(&normal)));
            // Whoever hashed a server's name may have left its port in.
            if normal != id {
                found.extend(rules.named(&hashed(id)));
            }
        }
        found.extend(self.index(kind).matching(&normal));
        found
    }

    /// Builds the indexes of globs ahead of time, so that the first match needn't.
    pub(crate) fn build_index(&self) {
        for kind in Kind::ALL {
            self.index(kind);
        }
    }

    pub(super) fn index(&self, kind: Kind) -> &Index {
        let rules = &self.kinds[kind as usize];
        rules.globs.get_or_init(|| {
            let globs: Vec<_> = rules.entries().filter(|it| it.is_glob()).collect();
            Arc::new(Index::new(&globs))
        })
    }
}

impl Rules {
    fn entries(&self) -> impl Iterator<Item = &Arc<Entry>> {
        self.slots.values().flat_map(BTreeMap::values)
    }

    fn named<'a>(&'a self, entity: &str) -> impl Iterator<Item = &'a Entry> {
        let near = self.plain.get(&fingerprint(entity)).into_iter().flatten();
        near.map(Arc::as_ref).filter(move |it| it.entity == entity)
    }

    fn slots(&self, is_wanted: impl Fn(&Entry) -> bool) -> Vec<Slot> {
        let slots = self.slots.iter().flat_map(|(event_type, entries)| {
            let keys = entries.iter().filter(|(_, entry)| is_wanted(entry));
            keys.map(|(key, _)| Slot { event_type: event_type.clone(), state_key: key.to_string() })
        });
        slots.collect()
    }

    fn insert(&mut self, event_type: &str, state_key: &str, entry: Arc<Entry>) {
        self.hashed += usize::from(entry.is_hashed());
        if entry.is_glob() {
            self.globs.take();
        } else {
            let same = self.plain.entry(fingerprint(entry.entity.as_str()));
            same.or_insert_with(|| Vec::with_capacity(1)).push(Arc::clone(&entry));
        }
        self.slots.entry(event_type.to_owned()).or_default().insert(state_key.into(), entry);
    }

    fn remove(&mut self, event_type: &str, state_key: &str) -> Option<Arc<Entry>> {
        let entry = self.slots.get_mut(event_type)?.remove(state_key)?;
        self.hashed -= usize::from(entry.is_hashed());
        let key = fingerprint(entry.entity.as_str());
        if entry.is_glob() {
            self.globs.take();
        } else if let Some(same) = self.plain.get_mut(&key) {
            same.retain(|other| !Arc::ptr_eq(other, &entry));
            if same.is_empty() {
                self.plain.remove(&key);
            }
        }
        Some(entry)
    }
}

/// Hashes a text, to save keeping a second copy. An entity found this way is compared in full.
fn fingerprint(text: &(impl Hash + ?Sized)) -> u64 {
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    hasher.finish()
}

/// Turns any name into a code that is easy to type, or `None` if nothing is left of it.
pub(crate) fn as_code(name: &str) -> Option<String> {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let mut code = words.filter(|word| !word.is_empty()).join("-").to_ascii_lowercase();
    code.truncate(MAX_CODE_CHARS);
    (!code.is_empty()).then_some(code)
}
