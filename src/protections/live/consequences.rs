//! Turns pending actions into the plan that carries them out.

use std::{collections::HashSet, time::Duration};

use itertools::Itertools;
use ruma::{OwnedRoomId, OwnedUserId};

use super::{
    observe::may_redact,
    pending_action::PendingAction,
    session::Protections,
    steps::{QuarantineOwn, Remove, SetLockdown, Tell},
};
use crate::{
    basics::Basics,
    protections::Consequence,
    rooms::{Counted, Kick, Membership, SetBan, SetMute},
    steps::{Sanction, SetSanction, prelude::*},
    store::SanctionKind,
};

/// With more protected rooms than this, a user is banned only in the rooms that they are in, and
/// elsewhere once they post.
const EVERYWHERE_UP_TO: usize = 20;

/// What follows from pending actions that share a wave, a consequence and a length.
pub(super) struct Consequences {
    pub plan: Plan,
    /// The reason is shown to those who are hit. It names no protection, since that would help a
    /// spammer to get round it.
    pub reason: String,
    pub targets: Vec<Target>,
}

impl Consequences {
    pub(super) async fn of(
        protections: &Protections,
        actions: &[PendingAction],
    ) -> Result<Option<Self>> {
        let Protections { basics, staff, .. } = protections;
        let Some(first) = actions.first() else { return Ok(None) };
        let lasts = actions.iter().map(|action| action.seconds).max().map(Duration::from_secs);
        let mut planner = Planner {
            protections,
            protected: basics.read(|db| db.protected_rooms())?,
            notice: notice(basics, first.then, lasts.unwrap_or_default()),
            steps: Steps::default(),
        };
        let mut targets = Vec::new();
        for action in actions {
            if let Some(user) = &action.user {
                if staff.spares_now(user).await?.is_none() && !staff.is_trusted(user) {
                    targets.push(Target::from(user));
                    planner.add_removals(action, user)?;
                    planner.add_sanction(action, user)?;
                }
            } else if let Some(room) = &action.room
                && planner.protected.contains(room)
            {
                targets.push(Target::from(room));
                planner.steps.urgent.push(SetLockdown { room: room.clone(), on: true }.boxed());
            }
        }

        let targets: Vec<_> = targets.into_iter().unique().collect();
        let whom = name_all(&targets, "user", |target| Line::from(target));
        let plan = Plan::new(words![format!("Automatic {} of ", first.then), whom]);
        let mut plan = planner.steps.add_to(plan);
        plan.lasts = lasts;
        Ok((!plan.tasks.is_empty()).then_some(Self { plan, reason: planner.notice, targets }))
    }
}

#[derive(Default)]
struct Steps {
    /// These steps stop a user where they are.
    urgent: Vec<Box<dyn Step>>,
    removals: Vec<Box<dyn Step>>,
    quarantines: Vec<Box<dyn Step>>,
    /// These steps wait until all others are done.
    later: Vec<Box<dyn Step>>,
}

impl Steps {
    fn add_to(mut self, mut plan: Plan) -> Plan {
        // The latest message goes first, and the sender is stopped before the rest of a flood goes.
        let latest = self.removals.pop();
        let mut facets = HashSet::new();
        for step in
            latest.into_iter().chain(self.urgent).chain(self.removals).chain(self.quarantines)
        {
            if step.effect().facet.is_none_or(|facet| facets.insert(facet)) {
                plan = plan.task([step]);
            }
        }
        plan = plan.then();
        for step in self.later {
            plan = plan.task([step]);
        }
        plan
    }
}

struct Planner<'a> {
    protections: &'a Protections,
    protected: Vec<OwnedRoomId>,
    notice: String,
    steps: Steps,
}

impl Planner<'_> {
    fn add_removals(&mut self, action: &PendingAction, user: &OwnedUserId) -> Result<()> {
        for (room, event) in action.events.iter().filter(|(room, _)| self.protected.contains(room))
        {
            let step = Remove { room: room.clone(), event: event.clone(), sender: user.clone() };
            // After a crash, the last events of a room are judged a second time.
            if !self.protections.basics.read(|db| db.is_seen_to(&step.facet()))? {
                self.steps.removals.push(step.boxed());
            }
        }
        if !action.files.is_empty() {
            let step = QuarantineOwn { user: user.clone(), files: action.files.clone() };
            self.steps.quarantines.push(step.boxed());
        }
        Ok(())
    }

    fn add_sanction(&mut self, action: &PendingAction, user: &OwnedUserId) -> Result<()> {
        let (here, elsewhere) = self.rooms_for(action, user);
        let counted = Counted::Sanctions;
        let ban = |room: &OwnedRoomId| {
            SetBan { is_urgent: true, ..SetBan::new(room, user, true, counted) }.boxed()
        };
        let tell = |room| Tell { user: user.clone(), room, text: self.notice.clone() }.boxed();
        let then = match action.then {
            // A user of another server can't be suspended.
            Consequence::Suspend if !self.protections.basics.synapse.is_local(user) => {
                Consequence::Ban
            }
            then => then,
        };
        if action.is_further {
            // The user may have gone on in a room that their ban has not reached.
            if then == Consequence::Ban
                && let Some(room) = action.room.as_ref().filter(|room| here.contains(room))
                && !self.is_banned(user, room, &*ban(room))?
            {
                self.steps.urgent.push(ban(room));
            }
            return Ok(());
        }
        let Steps { urgent, later, .. } = &mut self.steps;
        match then {
            Consequence::Suspend => {
                let sanction = Sanction::Suspension;
                urgent.push(SetSanction { user: user.clone(), sanction, on: true }.boxed());
                later.push(tell(None));
            }
            Consequence::Ban => {
                urgent.extend(here.iter().map(ban));
                later.extend(elsewhere.iter().map(ban));
            }
            Consequence::Mute => {
                for room in here {
                    urgent.push(SetMute { room, user: user.clone(), on: true, counted }.boxed());
                }
                // A mute shows no reason, so a regular is told. Newcomers, who may be a whole wave,
                // get the reason with their redactions only.
                if action.is_regular && action.room.is_some() {
                    later.push(tell(action.room.clone()));
                }
            }
            Consequence::Kick => {
                for room in here {
                    urgent.push(Kick { room, user: user.clone(), counted }.boxed());
                }
            }
            Consequence::Alert | Consequence::Redact | Consequence::Lockdown => {}
        }
        Ok(())
    }

    /// The protected rooms that the user is in, with that of the offence first, and the others that
    /// a ban should reach. Rooms in which the user has power are left out.
    fn rooms_for(
        &self,
        action: &PendingAction,
        user: &OwnedUserId,
    ) -> (Vec<OwnedRoomId>, Vec<OwnedRoomId>) {
        let mut here = Vec::new();
        let mut elsewhere = Vec::new();
        for id in &self.protected {
            match self.protections.rooms.get(id) {
                Some(room) if may_redact(&room.levels, user) => {}
                _ if action.room.as_ref() == Some(id) => here.insert(0, id.clone()),
                Some(room) if room.members.get(user) == Some(&Membership::Present) => {
                    here.push(id.clone());
                }
                Some(_) if self.protected.len() <= EVERYWHERE_UP_TO => elsewhere.push(id.clone()),
                _ => {}
            }
        }
        (here, elsewhere)
    }

    /// Whether the user has a timed ban in the room, or `ban` is already on its way.
    fn is_banned(&self, user: &OwnedUserId, room: &OwnedRoomId, ban: &dyn Step) -> Result<bool> {
        self.protections.basics.read(|db| {
            let has_timed_ban = db.sanctions_in_force(user)?.iter().any(|it| {
                it.kind == SanctionKind::Ban && it.room.as_ref() == Some(room) && it.until.is_some()
            });
            Ok(has_timed_ban || db.is_under_way(&ban.effect().facet.unwrap_or_default())?)
        })
    }
}

fn notice(basics: &Basics, then: Consequence, lasts: Duration) -> String {
    let time = human::duration(lasts);
    let what = match then {
        Consequence::Mute => format!("Muted automatically for {time}"),
        Consequence::Kick => "Kicked automatically".to_owned(),
        Consequence::Ban => format!("Banned automatically for {time}"),
        Consequence::Suspend => format!("Shut out automatically for {time}"),
        Consequence::Lockdown => return format!("Locked down automatically for {time}."),
        Consequence::Alert | Consequence::Redact => "Removed automatically".to_owned(),
    };
    let appeal = basics.config.team.appeal.as_ref();
    let appeal = appeal.map(|contact| format!(" If that is a mistake, contact {contact}"));
    format!("{what}, on suspicion of spam.{}", appeal.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use ruma::RoomId;
    use serde_json::json;

    use super::*;
    use crate::{clock::Clock, people::Staff, rooms::Rooms};

    const SPAMMER: &str = "@spam:far.example";

    /// The facets of the steps for two messages in `!scene`, with `|` where a stage ends. The
    /// spammer is also in `!other`, has never been in `!empty`, and has power in `!own`.
    async fn steps(user: &str, then: Consequence) -> String {
        let (basics, store) = Basics::offline(&Clock::system());
        let staff = Staff::example(&basics);
        let rooms = Rooms::new(&basics, &staff);
        let joined = ("m.room.member", SPAMMER, json!({"membership": "join"}));
        let powerful = ("m.room.power_levels", "", json!({"users": {SPAMMER: 50}}));
        for (id, state) in [
            ("!empty:x", vec![]),
            ("!other:x", vec![joined.clone()]),
            ("!own:x", vec![joined.clone(), powerful]),
            ("!scene:x", vec![joined]),
        ] {
            let id: &RoomId = id.try_into().unwrap();
            store.write(|tx| tx.set_protected(id, true)).unwrap();
            rooms.insert_example(id, &state);
        }
        let action = serde_json::from_value(json!({
            "wave": 1, "room": "!scene:x", "user": user, "is_regular": false, "then": then,
            "seconds": 60, "is_further": false, "files": [],
            "events": [["!scene:x", "$first"], ["!scene:x", "$latest"]],
        }));
        let protections = Protections::new(&basics, &staff, &rooms);
        let consequences = Consequences::of(&protections, &[action.unwrap()]).await.unwrap();
        let Some(Consequences { plan, .. }) = consequences else { return String::new() };
        let mut facets: Vec<_> = plan.effects().filter_map(|effect| effect.facet).collect();
        facets.insert(plan.stage_starts[0], "|".to_owned());
        facets.join(", ").replace(&format!(" of {user}"), "")
    }

    #[tokio::test]
    async fn the_latest_message_goes_first_and_rooms_without_the_user_last() {
        assert_eq!(
            steps(SPAMMER, Consequence::Ban).await,
            "removal of $latest, ban in !scene:x, ban in !other:x, removal of $first, |, \
             ban in !empty:x"
        );
    }

    #[tokio::test]
    async fn a_mute_reaches_only_the_rooms_that_the_user_is_in() {
        assert_eq!(
            steps(SPAMMER, Consequence::Mute).await,
            "removal of $latest, mute in !scene:x, mute in !other:x, removal of $first, |"
        );
    }

    #[tokio::test]
    async fn a_user_of_another_server_is_banned_in_place_of_a_suspension() {
        let bans = steps(SPAMMER, Consequence::Ban).await;
        assert_eq!(steps(SPAMMER, Consequence::Suspend).await, bans);
    }

    #[tokio::test]
    async fn nothing_is_done_to_the_team() {
        assert_eq!(steps("@mod:example.org", Consequence::Ban).await, "");
    }
}
