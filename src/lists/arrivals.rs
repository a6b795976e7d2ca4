//! Checks the users who come to a protected room. A raid can't wait, so a rule that has been
//! through the mass-change limit bans them at once. Any other rule is left to the sweep.

use std::{collections::BTreeSet, time::Duration};

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use super::{ListSnapshot, Surveyor, Watched, enforcer::Enforcer};
use crate::{
    basics::Result,
    policy::Kind,
    rooms::{Membership, Site},
    store::{self, ClientBan, Tx},
    synapse::Event,
    trouble::Part,
};

/// Someone who is banned by hand in one room after another is offered once in this time.
const OFFER_AGAIN: Duration = Duration::from_secs(86_400);
const MAX_REASON_CHARS: usize = 200;

/// Who has come, and who has been banned, in one batch of a room's events.
pub(super) struct Sightings {
    room: OwnedRoomId,
    /// The users who have come and are still to be checked.
    arrivals: BTreeSet<OwnedUserId>,
    banned: Vec<OwnedUserId>,
    client_bans: Vec<ClientBan>,
    pub wants_sweep: bool,
}

impl Sightings {
    pub(super) fn none(room: &RoomId) -> Self {
        Self {
            room: room.to_owned(),
            arrivals: BTreeSet::new(),
            banned: Vec::new(),
            client_bans: Vec::new(),
            wants_sweep: false,
        }
    }

    fn of(room: &RoomId, events: &[Event], bot: &UserId) -> Self {
        let mut seen = Self::none(room);
        for event in events {
            let Some(user) = event.member() else { continue };
            match Membership::of(&event.content) {
                Membership::Present if user != bot => {
                    seen.arrivals.insert(user);
                }
                Membership::Banned => {
                    seen.arrivals.remove(&user);
                    seen.banned.push(user.clone());
                    if event.sender != bot {
                        let reason = event.content["reason"].as_str();
                        seen.client_bans.push(ClientBan {
                            user,
                            room: room.to_owned(),
                            sender: event.sender.clone(),
                            reason: reason.map(|it| it.chars().take(MAX_REASON_CHARS).collect()),
                        });
                    }
                }
                _ => {}
            }
        }
        seen
    }

    pub(super) fn store(&self, tx: &Tx<'_>) -> store::Result<()> {
        self.banned.iter().try_for_each(|user| tx.remove_arrival_of(&self.room, user))?;
        self.arrivals.iter().try_for_each(|user| tx.add_arrival(&self.room, user))?;
        let since = tx.now() - OFFER_AGAIN;
        self.client_bans.iter().try_for_each(|ban| tx.add_client_ban(ban, since))
    }
}

impl Enforcer {
    pub(super) async fn check_arrivals(
        &self,
        room: &RoomId,
        events: &[Event],
    ) -> Result<Sightings> {
        let mut seen = Sightings::of(room, events, &self.basics.bot);
        // A listed user whom the bot lacked the power to ban may have left, which ends the trouble.
        seen.wants_sweep = events.iter().any(|event| event.member().is_some())
            && self.basics.troubles.is_failing(&Part::Enforcing(room.to_owned()));
        if seen.arrivals.is_empty() && seen.client_bans.is_empty() {
            return Ok(seen);
        }
        let snapshot = self.lists.all_loaded()?;
        let vetted = self.lists.vetted();
        let users: Vec<_> = seen.arrivals.iter().cloned().collect();
        let is_before_first_sweep = vetted.rooms.is_empty();
        if is_before_first_sweep {
            self.ban_early(room, &users).await?;
        }
        let site = self.lists.rooms.get(room).map(|room| Site::known(&self.basics, &room));
        let Some(site) = site.filter(|_| vetted.rooms.contains(room)) else {
            seen.wants_sweep = true;
            return Ok(seen);
        };
        // This is asked before the survey, since a rule that comes during it takes no part in it.
        let is_vetted =
            |it: &Watched| vetted.lists.get(&it.room) == Some(&it.list.rules.revision());
        let has_all_rules =
            snapshot.readable.iter().all(is_vetted) && self.is_current(&snapshot)?;

        let holds = self.basics.read(|db| db.holds())?;
        let surveyor = Surveyor::new(&self.lists, &snapshot, &holds, &vetted);
        let survey = surveyor.arrivals(&site, &users).await?;
        let is_settled =
            has_all_rules && survey.change.is_empty() && survey.failed_reads.is_empty();
        seen.wants_sweep |= !is_settled
            || survey.problems().next().is_some()
            || users.iter().chain(&seen.banned).any(|user| self.needs_more(&snapshot, user));
        if is_settled {
            seen.arrivals.retain(|user| survey.owed.contains(&(room.to_owned(), user.clone())));
        } else {
            let banned = survey.routine.hit();
            seen.arrivals.retain(|user| !banned.contains(&user.into()));
        }
        self.carry_out(survey.routine).await?;
        Ok(seen)
    }

    /// Whether the lists ask for more than a ban: a suspension, or the denial of a server that was
    /// known only by its hash. Both fall under the mass-change limit.
    fn needs_more(&self, snapshot: &ListSnapshot, user: &UserId) -> bool {
        let on_user = snapshot.matching(Kind::User, user.as_str());
        let on_server = snapshot.matching(Kind::Server, user.server_name().as_str());
        let suspends = on_user.iter().any(|(list, _)| list.options.suspend);
        (suspends && self.basics.synapse.is_local(user))
            || on_server.iter().any(|(_, rule)| rule.is_hashed())
    }
}
