//! Works out what the lists ask for, and what of it can be done. It changes nothing.

mod acl;
mod change;
mod members;
mod server;

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    fmt::Display,
    sync::Arc,
};

use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedRoomId, OwnedUserId, RoomId};

pub(crate) use self::{acl::AclChecks, change::Change};
use super::{
    Enforce, ListSnapshot, Listed, Lists, Measure, bans_are_held, directory::Directory, hold_on,
    vetted::Vetted,
};
use crate::{
    basics::Basics,
    people::Roster,
    plan::{Fault, Result, Step},
    reply::{Line, words},
    rooms::Room,
    store::{Arrival, Holds, StepId},
};

#[derive(Default)]
pub(crate) struct Survey {
    /// What is new, and falls under the mass-change limit.
    pub change: Change,
    /// Bans of new arrivals, by rules that have already been through that limit.
    pub routine: Change,
    /// What the lists ask for and the bot won't do.
    pub notes: Vec<Line>,
    /// What keeps the bot from doing the rest, by room.
    pub lacks: BTreeMap<OwnedRoomId, Line>,
    /// Something has been left for later, since it is being worked on or could not be read.
    pub is_partial: bool,
    /// Something that was left for later is for a rule that has not been through the mass-change
    /// limit.
    pub has_open_rules: bool,
    /// The rooms where something could not be read for the moment.
    pub failed_reads: BTreeMap<OwnedRoomId, Line>,
    /// Why not every account could be checked for a suspension.
    pub unread_accounts: Option<Line>,
    /// The listed users who can't be banned yet, because of a hold or the bot's lack of power.
    pub owed: HashSet<(OwnedRoomId, OwnedUserId)>,
    pub acl_checks: AclChecks,
    /// The measures that have been taken, and that no list asks for any more.
    pub lapsed: Vec<StepId>,
}

impl Survey {
    fn part(&mut self, is_routine: bool) -> &mut Change {
        if is_routine { &mut self.routine } else { &mut self.change }
    }

    /// All that the lists ask for and won't happen.
    pub(crate) fn problems(&self) -> impl Iterator<Item = Line> {
        let unread = self.failed_reads.values().chain(&self.unread_accounts);
        self.notes.iter().chain(self.lacks.values()).chain(unread).cloned()
    }
}

pub(crate) struct Surveyor<'a> {
    basics: &'a Basics,
    lists: &'a Lists,
    snapshot: &'a ListSnapshot,
    holds: &'a Holds,
    vetted: &'a Vetted,
    roster: Roster,
    /// The measures that have been taken, with the steps that took them.
    taken: HashMap<Measure, Vec<StepId>>,
    /// The measures that some rule asks for, on hold or not.
    asked: HashSet<Measure>,
    noted: HashSet<String>,
    survey: Survey,
}

impl<'a> Surveyor<'a> {
    pub(crate) fn new(
        lists: &'a Lists,
        snapshot: &'a ListSnapshot,
        holds: &'a Holds,
        vetted: &'a Vetted,
    ) -> Self {
        Self {
            basics: &lists.basics,
            lists,
            snapshot,
            holds,
            vetted,
            roster: lists.staff.roster(),
            taken: HashMap::new(),
            asked: HashSet::new(),
            noted: HashSet::new(),
            survey: Survey::default(),
        }
    }

    /// A survey for a command. It reads whatever is not in memory, and tries again what has failed.
    pub(crate) async fn afresh(
        lists: &Lists,
        snapshot: &ListSnapshot,
        holds: &Holds,
    ) -> Result<Survey> {
        let (rooms, missing) = lists.rooms.current().await?;
        let directory = Directory::read(&lists.basics, snapshot.clone()).await?;
        let vetted = Vetted::default();
        let checks = AclChecks::default();
        let surveyor = Surveyor::new(lists, snapshot, holds, &vetted);
        let arrivals = lists.basics.read(|db| db.arrivals())?;
        let mut survey =
            surveyor.everything(&rooms, &arrivals, &directory, &checks, Timestamp::MAX).await?;
        survey.lacks.extend(missing);
        Ok(survey)
    }

    /// Checks the members and ACLs of `rooms`, and the server's accounts and rooms. A measure that
    /// has failed is tried again if its action is from before `failed_since`.
    pub(crate) async fn everything(
        mut self,
        rooms: &[Arc<Room>],
        arrivals: &[Arrival],
        directory: &Directory,
        checks: &AclChecks,
        failed_since: Timestamp,
    ) -> Result<Survey> {
        let taken = self.basics.read(|db| db.enforced::<Enforce>(failed_since))?;
        self.taken = taken.into_iter().map(|(id, step)| (step.measure, id)).into_group_map();
        let arrivals = arrivals.iter().map(|it| (&*it.room, &*it.user)).into_group_map();
        for room in rooms {
            let arrivals = arrivals.get(&*room.id).map_or(&[][..], Vec::as_slice);
            self.members(room, arrivals).await?;
        }
        self.acls(rooms, checks).await?;
        match self.suspensions(rooms, directory).await {
            Err(fault @ Fault::Store(_)) => return Err(fault),
            Err(fault) => {
                self.survey.is_partial = true;
                self.survey.unread_accounts = Some(fault.doc().in_one_line());
            }
            Ok(()) => {}
        }
        self.blocks(directory)?;

        if self.snapshot.unreadable.is_empty()
            && self.survey.unread_accounts.is_none()
            && directory.serves(self.basics, self.snapshot)
        {
            let was_seen = |measure: &Measure| match measure {
                Measure::Redact { room, .. } => {
                    rooms.iter().any(|it| it.id == *room)
                        && !self.survey.failed_reads.contains_key(room)
                }
                _ => true,
            };
            let lapsed =
                self.taken.iter().filter(|(it, _)| !self.asked.contains(it) && was_seen(it));
            self.survey.lapsed = lapsed.flat_map(|(_, steps)| steps).copied().collect();
        }
        Ok(self.survey)
    }

    /// Records a fault with one room or member, which must not leave the others unchecked.
    fn contain(&mut self, room: &RoomId, outcome: Result<()>) -> Result<()> {
        match outcome {
            Ok(()) => {}
            Err(fault @ Fault::Store(_)) => return Err(fault),
            Err(Fault::Failed(why)) => self.lack(room, why.in_one_line()),
            Err(fault) => {
                self.survey.is_partial = true;
                self.survey.failed_reads.insert(room.to_owned(), fault.doc().in_one_line());
            }
        }
        Ok(())
    }

    /// Leaves out the rules whose bans are on hold.
    fn banning(&self, mut rules: Vec<Listed<'a>>) -> Vec<Listed<'a>> {
        rules.retain(|(_, rule)| !bans_are_held(self.holds, rule));
        rules
    }

    /// Leaves out the rules of which any part is on hold.
    fn without_held(&self, mut rules: Vec<Listed<'a>>) -> Vec<Listed<'a>> {
        rules.retain(|(_, rule)| hold_on(self.holds, rule).is_none());
        rules
    }

    /// Notes that `rules` ask for `measure`, and returns those for which it is still to be taken.
    fn open_rules(&mut self, measure: &Measure, rules: Vec<Listed<'a>>) -> Vec<Listed<'a>> {
        if rules.is_empty()
            || !self.asked.insert(measure.clone())
            || self.taken.contains_key(measure)
        {
            return Vec::new();
        }
        self.without_held(rules)
    }

    /// Whether a running action is about to set the same thing. If so, the next survey decides.
    fn is_under_way(&mut self, step: &dyn Step) -> Result<bool> {
        let facet = step.effect().facet.unwrap_or_default();
        let is_under_way = self.basics.read(|db| db.is_under_way(&facet))?;
        self.survey.is_partial |= is_under_way;
        Ok(is_under_way)
    }

    fn note(&mut self, note: Line) {
        if self.noted.insert(note.to_string()) {
            self.survey.notes.push(note);
        }
    }

    fn spare(&mut self, who: Line, why: impl Display, (watched, rule): Listed<'_>) {
        self.note(words![who, format!(" is {why}, and is spared from "), watched.cite(rule)]);
    }

    fn lack(&mut self, room: &RoomId, why: Line) {
        self.survey.lacks.entry(room.to_owned()).or_insert(why);
    }
}
