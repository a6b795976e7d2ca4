//! Decides what the gate refuses.

use std::{
    io,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use hashlink::LinkedHashSet;
use jiff::Timestamp;
use ruma::{OwnedUserId, UserId};
use serde_json::value::RawValue;
use tokio::sync::{Notify, watch};

use super::{
    link::{Counters, Link, Tally},
    listed::{Attempt, Listings, Refusals},
    listener::Listener,
    question::{Envelope, Invitation, Join, Question},
    view::View,
};
use crate::{
    config, metrics,
    plan::Services,
    protections::Event,
    synapse::{self, Power},
    trouble::Part,
};

// The reasons name no term, protection or list, which would help a spammer to get round it.
const NO_MESSAGE: &str = "This message was not sent, on suspicion of spam.";
const NO_INVITATION: &str = "This server does not accept this invitation.";
const NO_JOIN: &str = "This server does not let you join this room.";

/// How many accounts may wait to be read.
const MAX_UNKNOWN: usize = 5_000;

#[derive(Default)]
pub(crate) struct Gate {
    counters: Arc<Counters>,
    view: watch::Sender<Arc<View>>,
    refusals: Mutex<Refusals>,
    /// Local accounts that may be an admin's or a bridge's, the most urgent last.
    unknown: Mutex<LinkedHashSet<OwnedUserId>>,
    has_unknown: Notify,
}

impl Gate {
    pub(crate) fn listen(services: &Arc<Services>, config: &config::Gate) -> io::Result<Listener> {
        let (services, gate) = (Arc::clone(services), services.gate());
        let counters = Arc::clone(&gate.counters);
        Listener::start(config, counters, Box::new(move |it| gate.decide(&services, it)))
    }

    pub(crate) fn tally(&self) -> Tally {
        self.counters.tally()
    }

    /// What the lists have had refused since the last call.
    pub(crate) fn take_refusals(&self) -> Refusals {
        std::mem::take(&mut lock(&self.refusals))
    }

    /// Waits for an account that has to be read before the gate can judge its owner.
    pub(crate) async fn next_unknown(&self) -> OwnedUserId {
        loop {
            if let Some(user) = lock(&self.unknown).pop_back() {
                return user;
            }
            self.has_unknown.notified().await;
        }
    }

    pub(super) fn wonder_about(&self, user: &UserId) {
        let mut unknown = lock(&self.unknown);
        unknown.insert(user.to_owned());
        if unknown.len() > MAX_UNKNOWN {
            unknown.pop_front();
        }
        self.has_unknown.notify_one();
    }

    pub(super) fn view(&self) -> Arc<View> {
        Arc::clone(&self.view.borrow())
    }

    pub(super) fn set_view(&self, view: View) {
        self.view.send_replace(Arc::new(view));
    }

    fn decide(&self, services: &Services, question: Question<'_>) -> Option<&'static str> {
        let user = match &question {
            Question::Event(envelope, _) | Question::Introduction(envelope, _) => &envelope.sender,
            Question::Invitation(invitation) => &invitation.inviter,
            Question::Join(join) => &join.user,
        }
        .clone();
        let refusal = self.refusal(services, question);
        if refusal.is_some() && services.synapse.is_local(&user) {
            // They may have just been made an admin.
            self.wonder_about(&user);
        }
        refusal
    }

    fn refusal(&self, services: &Services, question: Question<'_>) -> Option<&'static str> {
        let view = self.view();
        let is_listed = |user: &UserId, attempt: Attempt<'_>| {
            let listing = Listings::new(services, &view).against(user, &attempt);
            listing.map(|it| lock(&self.refusals).add(it, user, &attempt)).is_some()
        };
        match question {
            Question::Event(envelope, event) => {
                self.refuses_event(services, &view, &envelope, event)?.then_some(NO_MESSAGE)
            }
            Question::Introduction(Envelope { sender, room_id, .. }, alias) => {
                is_listed(&sender, Attempt::Invitation(&room_id, alias.as_deref()))
                    .then_some(NO_INVITATION)
            }
            Question::Invitation(Invitation { inviter, invitee, room_id }) => {
                let is_refused = is_listed(&inviter, Attempt::Invitation(&room_id, None))
                    || services.screen_invitation(&inviter, &invitee);
                is_refused.then_some(NO_INVITATION)
            }
            Question::Join(Join { user, room }) => {
                if view.protected.contains(&room) {
                    // Their first message may follow at once.
                    self.knows(services, &user);
                }
                is_listed(&user, Attempt::Join(&room)).then_some(NO_JOIN)
            }
        }
    }

    /// `None` leaves the event to the room's follower, which judges it if Synapse delivers it.
    fn refuses_event(
        &self,
        services: &Services,
        view: &View,
        Envelope { room_id, sender, kind, state_key }: &Envelope,
        event: &RawValue,
    ) -> Option<bool> {
        // Servers that disagree about state would see different rooms.
        let since: Timestamp = *view.screened.get(room_id).filter(|_| state_key.is_none())?;
        let room = services.community().room(room_id)?;
        // Synapse asks before it authorises an event. It has only checked a local membership.
        let is_member = services.synapse.is_local(sender) || room.profiles.contains_key(sender);
        let may_send = room.levels.of(sender) >= Power::Level(room.levels.to_send(kind));
        // A room that is held on to has to be copied when it changes.
        drop(room);
        if !is_member || !may_send || !self.knows(services, sender) {
            return None;
        }
        Some(services.screen_event(room_id, &Event::read(event.get()).ok()?, since))
    }

    /// Whether the bot knows what kind of account this is. If not, or only from long ago, it
    /// finds out for next time.
    fn knows(&self, services: &Services, user: &UserId) -> bool {
        if !services.synapse.is_local(user) {
            return true;
        }
        let is_known = services.known_account(user).is_some();
        if !is_known || services.is_account_stale(user) {
            self.wonder_about(user);
        }
        is_known
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Services {
    pub(crate) fn gate(&self) -> Arc<Gate> {
        self.memory()
    }

    /// Finds out whether Synapse asks the gate, and notes it.
    pub(crate) async fn test_gate(&self) -> synapse::Result<Link> {
        let gate = self.gate();
        let link = Link::test(&self.synapse, self.matrix.room_id(), async move || gate.tally());
        link.await.inspect(|link| self.note_link(*link))
    }

    pub(crate) fn note_link(&self, link: Link) {
        metrics::set_gate_asking(link == Link::Asking);
        match link.problem() {
            Some(why) => self.troubles.fails(Part::Gate, why),
            None => self.troubles.works(Part::Gate),
        }
    }
}
