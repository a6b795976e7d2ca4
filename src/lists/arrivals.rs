//! Those who come to a protected room. A raid can't wait, so a rule that has been through the
//! mass-change limit bans them at once; any other is left to the sweeper.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use jiff::Timestamp;
use ruma::{OwnedUserId, RoomId};

use super::Watcher;
use crate::{
    community::{Lists, Membership, Site, Surveyor},
    plan::Result,
    policy::Kind,
    store::{self, ClientBan, Tx},
    synapse::Event,
    trouble::Part,
};

/// Someone who is banned by hand in one room after another is offered once.
const OFFER_AGAIN: Duration = Duration::from_secs(86_400);

/// What has to be kept of a batch.
#[derive(Default)]
pub(super) struct Sightings {
    /// Have come, and are still to be checked.
    arrivals: BTreeSet<OwnedUserId>,
    banned: Vec<OwnedUserId>,
    client_bans: Vec<ClientBan>,
    pub wants_sweep: bool,
}

impl Sightings {
    fn of(events: &[Event], room: &RoomId, watcher: &Watcher) -> Self {
        let (mut seen, bot) = (Self::default(), watcher.services.matrix.user_id());
        for event in events {
            let Some(user) = event.member() else { continue };
            match Membership::of(&event.content) {
                Membership::Present if user != bot => drop(seen.arrivals.insert(user)),
                Membership::Banned => {
                    seen.arrivals.remove(&user);
                    seen.banned.push(user.clone());
                    if event.sender != bot {
                        let reason = event.content["reason"].as_str();
                        let reason = reason.map(|text| text.chars().take(200).collect());
                        let (room, sender) = (room.to_owned(), event.sender.clone());
                        seen.client_bans.push(ClientBan { user, room, sender, reason });
                    }
                }
                _ => {}
            }
        }
        seen
    }

    pub(super) fn store(&self, db: &Tx<'_>, room: &RoomId) -> store::Result<()> {
        self.banned.iter().try_for_each(|user| db.remove_arrival_of(room, user))?;
        self.arrivals.iter().try_for_each(|user| db.add_arrival(room, user))?;
        let since = Timestamp::now() - OFFER_AGAIN;
        self.client_bans.iter().try_for_each(|ban| db.add_client_ban(ban, since))
    }
}

impl Watcher {
    pub(super) async fn meet(&self, room: &RoomId, events: &[Event]) -> Result<Sightings> {
        let (services, mut seen) = (&self.services, Sightings::of(events, room, self));
        // Whoever the bot lacked the power to ban may have gone.
        seen.wants_sweep = events.iter().any(|event| event.member().is_some())
            && services.troubles.is_failing(&Part::Enforcing(room.to_owned()));
        if seen.arrivals.is_empty() && seen.client_bans.is_empty() {
            return Ok(seen);
        }
        if let Some(room) = services.community().room(room) {
            // The sweeper tells the team of a ban that can't be placed.
            seen.wants_sweep |= !self.place_deferred_bans(&room).await?.is_empty();
        }
        let (lists, vetted) = (Lists::at_hand(services)?, Arc::clone(&self.vetted.borrow()));
        let site = services.community().room(room).map(|room| Site::known(services, &room));
        let Some(site) = site.filter(|_| vetted.rooms.contains(room)) else {
            seen.wants_sweep = true;
            return Ok(seen);
        };
        // Asked first: a rule that comes during the survey has not been part of it.
        let mut is_settled = vetted.has_all(&lists) && self.are_current(&lists)?;

        let users: Vec<_> = seen.arrivals.iter().cloned().collect();
        let holds = self.store.read(|db| db.holds())?;
        let survey =
            Surveyor::new(services, &lists, &holds, &vetted).arrivals(&site, &users).await?;
        is_settled &= survey.change.is_empty() && survey.unread.is_empty();
        // Suspensions and newly seen servers fall under the limit.
        let needs_more = |user: &OwnedUserId| {
            let on_user = lists.matching(Kind::User, user.as_str());
            let on_server = lists.matching(Kind::Server, user.server_name().as_str());
            on_user.iter().any(|(list, _)| list.options.suspend && services.synapse.is_local(user))
                || on_server.iter().any(|(_, rule)| rule.is_hashed())
        };
        let mut met = users.iter().chain(&seen.banned);
        seen.wants_sweep |=
            !is_settled || survey.problems().next().is_some() || met.any(needs_more);
        if is_settled {
            seen.arrivals.retain(|user| survey.owed.contains(&(room.to_owned(), user.clone())));
        } else {
            let banned = survey.routine.hit();
            seen.arrivals.retain(|user| !banned.contains(&user.into()));
        }
        self.carry_out(survey.routine).await?;
        Ok(seen)
    }

    /// Whether `lists` hold every rule that the bot has been sent, or can hope for.
    pub(super) fn are_current(&self, lists: &Lists) -> Result<bool> {
        let community = self.services.community();
        for list in lists.readable.iter().filter(|list| self.is_awaited(&list.room)) {
            let is_read = self.store.read(|db| db.unread(&list.room))?.is_none();
            let latest = community.list(&list.room).map(|it| it.rules.revision());
            if !is_read || latest != Some(list.list.rules.revision()) {
                return Ok(false);
            }
        }
        Ok(!lists.unreadable.iter().any(|list| self.is_awaited(&list.room)))
    }
}
