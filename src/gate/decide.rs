//! Decides what the gate refuses.

use std::sync::{Arc, Mutex};

use hashlink::LinkedHashSet;
use ruma::{OwnedUserId, UserId};
use serde_json::value::RawValue;
use tokio::sync::{Notify, watch};

use super::{
    link::Counters,
    listed::{Attempt, Listings},
    question::{Envelope, Invitation, Join, Question},
    refusals::Refusals,
    view::View,
};
use crate::{
    basics::Basics,
    lists::Lists,
    locks::lock,
    people::Staff,
    protections::{Event, live::Protections},
    rooms::Rooms,
    synapse::Power,
};

// The reasons name no term, protection or list, which would help a spammer to get round it.
const NO_MESSAGE: &str = "This message was not sent, on suspicion of spam.";
const NO_INVITATION: &str = "This server does not accept this invitation.";
const NO_JOIN: &str = "This server does not let you join this room.";

const MAX_ACCOUNTS_TO_READ: usize = 5_000;

pub(crate) struct Gate {
    pub(super) basics: Basics,
    pub(super) staff: Arc<Staff>,
    pub(super) rooms: Arc<Rooms>,
    pub(super) lists: Arc<Lists>,
    pub(super) protections: Arc<Protections>,
    pub(super) counters: Counters,
    pub(super) view: watch::Sender<Arc<View>>,
    /// What has been refused for a list's sake since the digest last took it.
    pub(super) refusals: Mutex<Refusals>,
    pub(super) has_refusals: Notify,
    /// Local accounts that may be an admin's or a bridge's. The most urgent is last.
    accounts_to_read: Mutex<LinkedHashSet<OwnedUserId>>,
    has_accounts_to_read: Notify,
}

impl Gate {
    pub(crate) fn new(
        basics: &Basics,
        staff: &Arc<Staff>,
        rooms: &Arc<Rooms>,
        lists: &Arc<Lists>,
        protections: &Arc<Protections>,
    ) -> Arc<Self> {
        Arc::new(Self {
            basics: basics.clone(),
            staff: Arc::clone(staff),
            rooms: Arc::clone(rooms),
            lists: Arc::clone(lists),
            protections: Arc::clone(protections),
            counters: Counters::default(),
            view: watch::Sender::default(),
            refusals: Mutex::default(),
            has_refusals: Notify::new(),
            accounts_to_read: Mutex::default(),
            has_accounts_to_read: Notify::new(),
        })
    }

    /// Returns the reason for a refusal, or `None` to allow.
    pub(super) fn decide(&self, question: &Question<'_>) -> Option<&'static str> {
        let view = Arc::clone(&self.view.borrow());
        let (user, is_refused, reason) = match question {
            Question::Event(envelope, event) => {
                (&envelope.sender, self.refuses_event(&view, envelope, event), NO_MESSAGE)
            }
            Question::Introduction(Envelope { sender, room_id, .. }, alias) => {
                let attempt = Attempt::Invitation(room_id, alias.as_deref());
                (sender, self.is_listed(&view, sender, &attempt), NO_INVITATION)
            }
            Question::Invitation(Invitation { inviter, invitee, room_id }) => {
                let is_refused =
                    self.is_listed(&view, inviter, &Attempt::Invitation(room_id, None))
                        || self.protections.screen_invitation(inviter, invitee);
                (inviter, is_refused, NO_INVITATION)
            }
            Question::Join(Join { user, room }) => {
                if view.protected.contains(room) {
                    // The user's first message may follow at once, so have their account read.
                    self.knows(user);
                }
                (user, self.is_listed(&view, user, &Attempt::Join(room)), NO_JOIN)
            }
        };
        if is_refused && self.basics.synapse.is_local(user) {
            // The user may have just been made an admin, and should get through next time.
            self.queue_for_reading(user);
        }
        is_refused.then_some(reason)
    }

    /// Whether a watched list forbids the attempt. If so, it is counted for the digest.
    fn is_listed(&self, view: &View, user: &UserId, attempt: &Attempt<'_>) -> bool {
        let listings = Listings::new(&self.basics, &self.staff, &self.lists, view);
        let Some(listing) = listings.against(user, attempt) else { return false };
        lock(&self.refusals).add(listing, user, attempt);
        self.has_refusals.notify_one();
        true
    }

    /// An event that can't be judged here is left to the room's follower, which judges it if
    /// Synapse delivers it.
    fn refuses_event(&self, view: &View, envelope: &Envelope, event: &RawValue) -> bool {
        let Envelope { room_id, sender, kind, state_key } = envelope;
        // State is never refused: servers that disagree about it would see different rooms.
        let (Some(since), None) = (view.screened.get(room_id), state_key) else { return false };
        // Synapse asks before it authorises an event, and has only checked a local membership.
        let is_authorised = self.rooms.get(room_id).is_some_and(|room| {
            let is_member =
                self.basics.synapse.is_local(sender) || room.profiles.contains_key(sender);
            is_member && room.levels.of(sender) >= Power::Level(room.levels.to_send(kind))
        });
        if !is_authorised || !self.knows(sender) {
            return false;
        }
        let Ok(event) = Event::read(event.get()) else { return false };
        self.protections.screen_event(room_id, &event, *since)
    }

    /// Whether the bot knows what kind of account this is. If it doesn't, or last read it long
    /// ago, the account is read for next time.
    fn knows(&self, user: &UserId) -> bool {
        if !self.basics.synapse.is_local(user) {
            return true;
        }
        let is_known = self.staff.known_account(user).is_some();
        if !is_known || self.staff.is_account_stale(user) {
            self.queue_for_reading(user);
        }
        is_known
    }

    pub(super) fn queue_for_reading(&self, user: &UserId) {
        let mut queue = lock(&self.accounts_to_read);
        queue.insert(user.to_owned());
        if queue.len() > MAX_ACCOUNTS_TO_READ {
            queue.pop_front();
        }
        self.has_accounts_to_read.notify_one();
    }

    pub(super) async fn next_account_to_read(&self) -> OwnedUserId {
        loop {
            if let Some(user) = lock(&self.accounts_to_read).pop_back() {
                return user;
            }
            self.has_accounts_to_read.notified().await;
        }
    }
}
