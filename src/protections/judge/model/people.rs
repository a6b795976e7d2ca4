//! The users who were seen lately, and the names by which they can be mentioned.

use std::{
    collections::{BTreeMap, HashMap},
    hash::{BuildHasher, RandomState},
    mem,
};

use hashlink::LruCache;
use ruma::{OwnedUserId, UserId};

use super::{facts::Facts, moment::Moment, reputation::Reputation};
use crate::protections::judge::text::{Phrases, Word, fold, split};

pub(crate) const MAX_PEOPLE: usize = 120_000;
const MAX_NAMES: usize = 28_000;
const MAX_NAME_WORDS: usize = 4;
/// A shorter name is more likely an ordinary word.
const MIN_NAME_BYTES: usize = 3;

/// A hash of a user ID. The hash has a secret seed, so nobody can choose an ID that collides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct UserKey(u64);

/// Leads to one of a sender's entries, which leads on to their earlier ones.
#[derive(Clone, Copy, Default)]
pub(crate) struct Trail {
    pub(crate) number: u64,
    /// The latest time of any entry on the trail. Entries may be out of order, because one room's
    /// backlog can lie between another's live events.
    pub(crate) latest: Moment,
}

#[derive(Default)]
pub(crate) struct Person {
    pub(crate) reputation: Reputation,
    /// The user's entries among the recent events.
    pub(crate) trail: Trail,
    /// When the user's latest event happened.
    pub(crate) last_event: Option<Moment>,
    /// How many of the user's events in a row have arrived late.
    pub(crate) late_events: u8,
    pub(crate) messages: u16,
    /// How many of the messages were more than a greeting.
    pub(crate) remarks: u16,
}

pub(crate) struct People {
    hasher: RandomState,
    known: LruCache<UserKey, Person>,
    names: Phrases<UserKey>,
    changed: BTreeMap<OwnedUserId, Reputation>,
    /// The stored reputations of users who are not in `known`. Only the gate needs them in memory.
    preloaded: Option<HashMap<UserKey, Reputation>>,
    /// Whether memory has overflowed, so that a reputation may be only in the store.
    has_gaps: bool,
}

impl Default for People {
    fn default() -> Self {
        Self {
            hasher: RandomState::new(),
            known: LruCache::new(MAX_PEOPLE),
            names: Phrases::new(MAX_NAMES),
            changed: BTreeMap::new(),
            preloaded: None,
            has_gaps: false,
        }
    }
}

impl People {
    pub(crate) fn key(&self, user: &str) -> UserKey {
        UserKey(self.hasher.hash_one(user))
    }

    pub(crate) fn get(&self, key: UserKey) -> Option<&Person> {
        self.known.peek(&key)
    }

    /// Returns `None` if neither memory nor `facts` knows the user's reputation.
    pub(crate) fn load(
        &mut self,
        user: &UserId,
        facts: &dyn Facts,
    ) -> Option<(UserKey, &mut Person)> {
        let key = self.key(user.as_str());
        if !self.known.contains_key(&key) {
            let preloaded = self.preloaded.as_mut().and_then(|preloaded| preloaded.remove(&key));
            let knows_everyone = self.is_preloaded() && !self.has_gaps;
            let reputation = match self.changed.get(user).cloned().or(preloaded) {
                Some(reputation) => reputation,
                None if knows_everyone => Reputation::default(),
                None => facts.reputation(user)?,
            };
            self.has_gaps |= self.known.len() >= MAX_PEOPLE;
            let messages = reputation.harmless.into();
            let person = Person { reputation, messages, remarks: messages, ..Person::default() };
            self.known.insert(key, person);
            self.add_name(key, user.localpart());
        }
        Some((key, self.known.get_mut(&key)?))
    }

    pub(crate) fn is_preloaded(&self) -> bool {
        self.preloaded.is_some()
    }

    pub(crate) fn preload(&mut self, stored: Vec<(OwnedUserId, Reputation)>) {
        self.has_gaps |= stored.len() >= MAX_PEOPLE;
        let keyed = stored.into_iter().map(|(user, it)| (self.key(user.as_str()), it));
        self.preloaded = Some(keyed.filter(|(key, _)| !self.known.contains_key(key)).collect());
    }

    /// Changes a user's reputation, and notes the change for the store.
    pub(crate) fn change(
        &mut self,
        user: &UserId,
        facts: &dyn Facts,
        edit: impl FnOnce(&mut Reputation),
    ) {
        let Some((_, person)) = self.load(user, facts) else { return };
        let before = person.reputation.clone();
        edit(&mut person.reputation);
        if person.reputation != before {
            let after = person.reputation.clone();
            self.changed.insert(user.to_owned(), after);
        }
    }

    pub(crate) fn drain(&mut self) -> BTreeMap<OwnedUserId, Reputation> {
        mem::take(&mut self.changed)
    }

    pub(crate) fn add_name(&mut self, key: UserKey, name: &str) {
        let words = split(&fold(name));
        let bytes: usize = words.iter().map(|word| word.span.len()).sum();
        if words.len() <= MAX_NAME_WORDS && bytes >= MIN_NAME_BYTES {
            self.names.insert(&words, key);
        }
    }

    /// If `words` begins with a name: how many words the name has, and whose it is.
    pub(crate) fn named(&self, words: &[Word]) -> Option<(usize, UserKey)> {
        self.names.at_start(words)
    }
}
