//! The users who were seen lately, and the names by which they can be mentioned.

use std::{
    collections::{BTreeMap, HashMap},
    hash::{BuildHasher, RandomState},
    mem,
};

use hashlink::{LruCache, lru_cache::Entry};
use ruma::{OwnedUserId, UserId};

use super::{facts::Facts, moment::Moment, standing::Standing};
use crate::protections::text::{Phrases, Word, fold, split};

pub(crate) const MAX_PEOPLE: usize = 120_000;
const MAX_NAMES: usize = 28_000;
const MAX_NAME_WORDS: usize = 4;
/// A shorter name is more likely a word.
const MIN_NAME_BYTES: usize = 3;

/// Stands for a user ID. Its key is secret, so nobody can choose an ID that shares another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Who(u64);

/// Leads to one of a sender's entries.
#[derive(Clone, Copy, Default)]
pub(crate) struct Link {
    pub(crate) number: u64,
    /// Neither that entry nor any before it happened later. They may be out of order, because one room's backlog can lie between another's live events.
    pub(crate) latest: Moment,
}

#[derive(Default)]
pub(crate) struct Person {
    pub(crate) standing: Standing,
    /// Their latest entry among the recent events.
    pub(crate) latest: Link,
    /// When their latest event happened.
    pub(crate) heard: Option<Moment>,
    /// Events in a row that came late, and whose timestamps were believed.
    pub(crate) believed: u8,
    pub(crate) messages: u16,
    /// Those of the messages that were more than a greeting.
    pub(crate) remarks: u16,
}

pub(crate) struct People {
    keys: RandomState,
    known: LruCache<Who, Person>,
    names: Phrases<Who>,
    changed: BTreeMap<OwnedUserId, Standing>,
    /// The stored standings of those who are not in `known`, if the gate needs them in memory.
    shelf: Option<HashMap<Who, Standing>>,
    /// Someone's standing may be only in the store.
    has_gaps: bool,
}

impl Default for People {
    fn default() -> Self {
        Self {
            keys: RandomState::new(),
            known: LruCache::new(MAX_PEOPLE),
            names: Phrases::new(MAX_NAMES),
            changed: BTreeMap::new(),
            shelf: None,
            has_gaps: false,
        }
    }
}

impl People {
    pub(crate) fn who(&self, user: &str) -> Who {
        Who(self.keys.hash_one(user))
    }

    pub(crate) fn get(&self, who: Who) -> Option<&Person> {
        self.known.peek(&who)
    }

    /// Looks the user up in `facts` if they are not in memory.
    pub(crate) fn load(&mut self, user: &UserId, facts: &dyn Facts) -> (Who, &mut Person) {
        let who = self.who(user.as_str());
        if !self.known.contains_key(&who) {
            let is_at_hand = self.is_at_hand(user);
            let shelved = self.shelf.as_mut().and_then(|shelf| shelf.remove(&who));
            let standing = match self.changed.get(user).cloned().or(shelved) {
                Some(standing) => standing,
                None if is_at_hand => Standing::default(),
                None => facts.standing(user),
            };
            self.remember(user, standing);
        }
        match self.known.entry(who) {
            Entry::Occupied(mut entry) => {
                entry.to_back();
                (who, entry.into_mut())
            }
            Entry::Vacant(entry) => (who, entry.insert(Person::default())),
        }
    }

    /// Whether [`Self::load`] can do without the facts.
    pub(crate) fn is_at_hand(&self, user: &UserId) -> bool {
        let who = self.who(user.as_str());
        let is_shelved = |shelf: &HashMap<_, _>| !self.has_gaps || shelf.contains_key(&who);
        self.shelf.as_ref().is_some_and(|shelf| is_shelved(shelf) || self.known.contains_key(&who))
    }

    pub(crate) fn has_shelf(&self) -> bool {
        self.shelf.is_some()
    }

    pub(crate) fn shelve(&mut self, stored: impl Iterator<Item = (OwnedUserId, Standing)>) {
        let mut shelf: HashMap<_, _> =
            stored.map(|(user, it)| (self.who(user.as_str()), it)).collect();
        self.has_gaps |= shelf.len() >= MAX_PEOPLE;
        shelf.retain(|who, _| !self.known.contains_key(who));
        self.shelf = Some(shelf);
    }

    pub(crate) fn remember(&mut self, user: &UserId, standing: Standing) {
        self.has_gaps |= self.known.len() >= MAX_PEOPLE;
        let (who, said) = (self.who(user.as_str()), standing.harmless.into());
        self.known
            .insert(who, Person { standing, messages: said, remarks: said, ..Person::default() });
        self.add_name(who, user.localpart());
    }

    /// Changes a user's standing, and notes it for the store.
    pub(crate) fn change(
        &mut self,
        user: &UserId,
        facts: &dyn Facts,
        edit: impl FnOnce(&mut Standing),
    ) {
        let standing = &mut self.load(user, facts).1.standing;
        let before = standing.clone();
        edit(standing);
        if *standing != before {
            let standing = standing.clone();
            self.changed.insert(user.to_owned(), standing);
        }
    }

    pub(crate) fn drain(&mut self) -> BTreeMap<OwnedUserId, Standing> {
        mem::take(&mut self.changed)
    }

    pub(crate) fn add_name(&mut self, who: Who, name: &str) {
        let words = split(&fold(name));
        let bytes: usize = words.iter().map(|word| word.span.len()).sum();
        if words.len() <= MAX_NAME_WORDS && bytes >= MIN_NAME_BYTES {
            self.names.insert(&words, who);
        }
    }

    /// Whose name `words` begins with, and how many words it has.
    pub(crate) fn named(&self, words: &[Word]) -> Option<(usize, Who)> {
        self.names.at_start(words)
    }
}
