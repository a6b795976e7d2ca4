//! From rulings to the plan that carries them out.

use std::time::Duration;

use itertools::Itertools;
use ruma::{OwnedRoomId, OwnedUserId};

use super::{
    SetLockdown,
    facts::may_redact,
    pending_action::PendingAction,
    session::Protections,
    steps::{QuarantineOwn, Remove, Tell},
};
use crate::{
    basics::Basics,
    protections::Consequence,
    rooms::{Counted, Kick, Membership, SetBan, SetMute},
    steps::{Sanction, SetSanction, prelude::*},
};

/// With more protected rooms than this, a user is banned where they are, and elsewhere once they post.
const EVERYWHERE_UP_TO: usize = 20;

/// What follows from rulings that are alike in their wave, their consequence and its length.
pub(crate) struct Consequences {
    pub plan: Plan,
    /// For those whom it hits. It names no protection, which would help a spammer to get round it.
    pub reason: String,
    pub targets: Vec<Target>,
}

type Steps = Vec<Box<dyn Step>>;

impl Consequences {
    pub(crate) async fn of(
        protections: &Protections,
        rulings: &[PendingAction],
    ) -> Result<Option<Self>> {
        let Protections { basics, staff, .. } = protections;
        let Some(first) = rulings.first() else { return Ok(None) };
        let lasts = rulings.iter().map(|it| it.seconds).max().map(Duration::from_secs);
        let reason = notice(basics, first.then, lasts.unwrap_or_default());
        let protected = basics.read(|db| db.protected_rooms())?;
        let (mut urgent, mut later, mut targets) = (Steps::new(), Steps::new(), Vec::new());
        let (mut removals, mut files) = (Steps::new(), Steps::new());
        for ruling in rulings {
            let Some(user) = &ruling.user else {
                let room = ruling.room.clone().filter(|room| protected.contains(room));
                targets.extend(room.iter().map(Target::from));
                urgent.extend(room.map(|room| SetLockdown { room, on: true }.boxed()));
                continue;
            };
            if staff.spares_now(user).await?.is_some() || staff.is_trusted(user) {
                continue;
            }
            targets.push(user.into());
            for (room, event) in ruling.events.iter().filter(|(room, _)| protected.contains(room)) {
                let step =
                    Remove { room: room.clone(), event: event.clone(), sender: user.clone() };
                // After a crash, the last events of a room are judged a second time.
                if !basics.read(|db| db.is_seen_to(&step.facet()))? {
                    removals.push(step.boxed());
                }
            }
            if !ruling.files.is_empty() {
                files.push(
                    QuarantineOwn { user: user.clone(), files: ruling.files.clone() }.boxed(),
                );
            }
            let (now, then) = sanctions(protections, ruling, user, &protected, &reason)?;
            urgent.extend(now);
            later.extend(then);
        }

        // The latest message goes first, and the sender is stopped before the rest of a flood goes.
        let latest = removals.pop();
        let steps = latest.into_iter().chain(urgent).chain(removals).chain(files);
        let steps = steps.enumerate().unique_by(|(place, step)| step.effect().facet.ok_or(*place));
        let targets: Vec<_> = targets.into_iter().unique().collect();
        let whom = name_all(&targets, "user", |target| Line::from(target));
        let mut plan = Plan::new(words![format!("Automatic {} of ", first.then), whom]);
        plan = steps.fold(plan, |plan, (_, step)| plan.task([step]));
        plan = later.into_iter().fold(plan.then(), |plan, step| plan.task([step]));
        plan.lasts = lasts;
        Ok((!plan.tasks.is_empty()).then_some(Self { plan, reason, targets }))
    }
}

/// The steps that stop a user where they are, and those that can wait.
fn sanctions(
    Protections { basics, rooms, .. }: &Protections,
    ruling: &PendingAction,
    user: &OwnedUserId,
    protected: &[OwnedRoomId],
    notice: &str,
) -> Result<(Steps, Steps)> {
    let (mut here, mut elsewhere) = (Vec::new(), Vec::new());
    for id in protected {
        let room = rooms.get(id);
        let is_scene = ruling.room.as_ref() == Some(id);
        match room.as_ref().and_then(|room| room.members.get(user)) {
            _ if room.as_ref().is_some_and(|room| may_redact(&room.levels, user)) => {}
            _ if is_scene => here.insert(0, id),
            Some(Membership::Present) => here.push(id),
            _ if room.is_some() && protected.len() <= EVERYWHERE_UP_TO => elsewhere.push(id),
            _ => {}
        }
    }
    let (user, counted) = (|| user.clone(), Counted::Sanctions);
    let ban = |room: &&OwnedRoomId| {
        SetBan { is_urgent: true, ..SetBan::new(room, &user(), true, counted) }.boxed()
    };
    let tell = |room| vec![Tell { user: user(), room, text: notice.to_owned() }.boxed()];
    let is_local = basics.synapse.is_local(&user());
    Ok(match ruling.then {
        Consequence::Suspend if is_local && !ruling.is_further => {
            let step = SetSanction { user: user(), sanction: Sanction::Suspension, on: true };
            (vec![step.boxed()], tell(None))
        }
        Consequence::Suspend if is_local => Default::default(),
        Consequence::Ban | Consequence::Suspend if !ruling.is_further => {
            (here.iter().map(ban).collect(), elsewhere.iter().map(ban).collect())
        }
        // They have gone on in a room that their ban has not reached.
        Consequence::Ban | Consequence::Suspend => {
            let mut open = Steps::new();
            for step in here.iter().filter(|id| ruling.room.as_ref() == Some(**id)).map(ban) {
                let facet = step.effect().facet.unwrap_or_default();
                let is_banned = basics
                    .read(|db| Ok(db.timer_on(&facet)?.is_some() || db.is_under_way(&facet)?))?;
                open.extend((!is_banned).then_some(step));
            }
            (open, Steps::new())
        }
        Consequence::Mute if !ruling.is_further => {
            let mute = |room: &OwnedRoomId| {
                SetMute { room: room.clone(), user: user(), on: true, counted }.boxed()
            };
            // A mute has no reason to read. A wave of newcomers gets it with their redactions only.
            let told = ruling.room.clone().filter(|_| ruling.is_regular).map(Some).map(tell);
            (here.into_iter().map(mute).collect(), told.unwrap_or_default())
        }
        Consequence::Kick if !ruling.is_further => {
            let kick =
                |room: &OwnedRoomId| Kick { room: room.clone(), user: user(), counted }.boxed();
            (here.into_iter().map(kick).collect(), Steps::new())
        }
        _ => Default::default(),
    })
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
