//! Finds what a user has left behind by the time that the step runs, and splits into the steps that
//! remove it. Each room is searched by a step of its own, so that no room waits for another.

use jiff::Timestamp;
use ruma::{OwnedRoomId, OwnedUserId, RoomId};

use super::{
    FileOrder, RedactInRoom, invitations::WithdrawInvitations, prelude::*, profile::SetProfile,
    quarantine, redact, skip_others_files, still_served, what_stops,
};
use crate::{
    synapse::Feature,
    traces::{File, Kind, Named, Traces, can_miss_rooms, forgotten_rooms, known_rooms},
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Search {
    pub user: OwnedUserId,
    pub scope: Scope,
    pub aim: Aim,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Scope {
    All,
    /// All rooms, and not the account's own uploads and profile.
    Rooms,
    /// The rooms that Synapse no longer names among the user's.
    Forgotten,
    Room(OwnedRoomId),
}

/// What the search removes. Other things that it finds are only mentioned in the answer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Aim {
    Messages {
        since: Option<Timestamp>,
    },
    Files {
        fetch: bool,
    },
    /// Messages and files, and also names, avatars and invitations.
    Everything,
}

impl Search {
    fn within(&self, scope: Scope) -> Self {
        Self { scope, ..self.clone() }
    }

    fn in_each(&self, run: &Run<'_>, plan: Plan, rooms: Vec<OwnedRoomId>) -> Plan {
        let rooms = rooms.into_iter().filter(|room| room != run.matrix.room_id());
        plan.steps(rooms.map(|room| self.within(Scope::Room(room))))
    }

    fn quarantine(&self, run: &Run<'_>, plan: Plan, files: &[File]) -> Plan {
        let owner = Target::from(&self.user);
        let fetch = self.aim == Aim::Files { fetch: true };
        FileOrder { on: true, fetch, owner: Some(&owner) }.add_to(plan, run, files)
    }

    async fn account(&self, run: &Run<'_>) -> Result<Plan> {
        let mut plan = Plan::default();
        let user = &self.user;
        let account = run.accounts.account(user).await?;
        if account.is_some() && !matches!(self.aim, Aim::Messages { .. }) {
            plan = self.quarantine(run, plan, &File::all_of(run, user).await?);
        }
        if self.aim == Aim::Everything {
            plan = plan.steps(account.as_ref().and_then(SetProfile::clearing));
            let is_stopped = match &account {
                Some(account) => what_stops(run, account).await?.is_some(),
                None => false,
            };
            if !is_stopped {
                plan = self.name_open_rooms(run, plan).await?;
            }
        }
        Ok(plan.step(self.within(Scope::Rooms)))
    }

    /// Names the unprotected rooms, in which a user whom only bans can stop is free to go on.
    async fn name_open_rooms(&self, run: &Run<'_>, mut plan: Plan) -> Result<Plan> {
        for room in run.synapse.joined_rooms(&self.user).await? {
            if !run.read(|db| db.is_protected(&room))? {
                plan = plan.shortfall(words![
                    &self.user,
                    " can still post in ",
                    run.label_room(&room).await?,
                    ". To ban them there, first ",
                    run.hint(format!("protect-room {room}"))
                ]);
            }
        }
        Ok(plan)
    }

    async fn rooms(&self, run: &Run<'_>) -> Result<Plan> {
        // The plan has already told the moderator that this release can't read rooms.
        if !run.synapse.supports(Feature::RoomMessages).await? {
            return Ok(Plan::default());
        }
        let plan = self.in_each(run, Plan::default(), known_rooms(run, &self.user).await?);
        Ok(plan.step(self.within(Scope::Forgotten)))
    }

    async fn forgotten(&self, run: &Run<'_>) -> Result<Plan> {
        // All of a local user's files are among their uploads.
        if matches!(self.aim, Aim::Files { .. }) && run.synapse.is_local(&self.user) {
            return Ok(Plan::default());
        }
        let forgotten = forgotten_rooms(run, &self.user).await?;
        let missing = (forgotten.missing > 0).then(|| {
            let rooms = human::count(forgotten.missing, "more room");
            let by_name = run.hint(format!("redact {} --in <room>", self.user));
            words![&self.user, format!(" has left {rooms}, which Synapse doesn't name: "), by_name]
        });
        let caveat = can_miss_rooms(run).await?.then(|| {
            let by_name = run.hint("redact <user> --in <room>");
            words!["This Synapse doesn't tell which rooms someone has left. For those: ", by_name]
        });
        Ok(self.in_each(run, Plan::default().shortfall(missing).remark(caveat), forgotten.found))
    }

    async fn room(&self, run: &Run<'_>, room: &RoomId) -> Result<Plan> {
        let since = if let Aim::Messages { since } = self.aim { since } else { None };
        let traces = Traces::of_user(run, &self.user, room).await?.since(since);
        let mut plan = Plan::default().skip(traces.may_lack_history.then(|| {
            words!["The history of ", room, " that other servers didn't hand over in time."]
        }));
        plan = self.files(run, plan, room, &traces).await?;
        if matches!(self.aim, Aim::Files { .. }) {
            return Ok(plan);
        }

        let takes_all = self.aim == Aim::Everything;
        let found = traces.showing(Kind::is_said).len();
        let has_profile = !traces.showing(|kind| kind == Kind::Profile).is_empty();
        let profile = has_profile && takes_all;
        if found > 0 || profile {
            let user = self.user.clone();
            plan = plan.step(RedactInRoom { user, room: room.to_owned(), since, found, profile });
        }
        let invited = traces.open_invitations(run).await?.len();
        if !takes_all {
            let takedown = run.hint(format!("takedown {}", self.user));
            let stay = |what| words![what, &self.user, " stay. To remove them: ", &takedown];
            return Ok(plan
                .remark(has_profile.then(|| stay("The name and avatar of ")))
                .remark((invited > 0).then(|| stay("The invitations from "))));
        }
        if invited > 0 {
            let user = self.user.clone();
            plan = plan.step(WithdrawInvitations { user, room: room.to_owned(), found: invited });
        }
        if !traces.showing(|kind| kind == Kind::Setting).is_empty() {
            plan = plan.skip(words![
                run.label_room(room).await?,
                " keeps the name, topic or other settings that they gave it. To close it: ",
                run.hint(format!("takedown {room}"))
            ]);
        }
        Ok(plan)
    }

    async fn files(
        &self,
        run: &Run<'_>,
        plan: Plan,
        room: &RoomId,
        traces: &Traces,
    ) -> Result<Plan> {
        let user = &self.user;
        let is_local = run.synapse.is_local(user);
        if matches!(self.aim, Aim::Messages { .. }) {
            let own = traces.files(run).await?.own;
            // A remote user's files are known only from their messages.
            if !is_local {
                return Ok(still_served(run, plan, &own));
            }
            let block = run.hint(format!("quarantine {user}"));
            let served = words!["The files of ", user, " are still served. To block them: ", block];
            return Ok(plan.remark(own.iter().any(|file| !file.is_blocked()).then_some(served)));
        }

        let Named { own, others } =
            if is_local { traces.files(run).await? } else { traces.files_ever(run).await? };
        let plan = skip_others_files(run, plan, user, &others);
        if is_local {
            return Ok(plan);
        }
        let hidden = (traces.encrypted() > 0).then(|| {
            let messages = human::count(traces.encrypted(), "encrypted message");
            words![format!("The files in {messages} in "), room, " can't be seen."]
        });
        let plan = self.quarantine(run, plan, &own);
        // A takedown redacts the messages, which removes the keys to the files in them.
        Ok(if self.aim == Aim::Everything { plan.skip(hidden) } else { plan.shortfall(hidden) })
    }
}

#[typetag::serde(name = "search_traces")]
#[async_trait]
impl Step for Search {
    fn effect(&self) -> Effect {
        let (effect, impact) = match self.aim {
            Aim::Files { .. } => {
                (quarantine::effect(true, None, Some(&Target::from(&self.user))), Impact::Harmless)
            }
            Aim::Messages { .. } => (redact::effect(&self.user), Impact::Moderates),
            Aim::Everything => {
                (redact::effect(&self.user).besides([Work::Quarantine]), Impact::Moderates)
            }
        };
        match &self.scope {
            Scope::Room(room) => effect.on(room, impact),
            _ => effect,
        }
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(Found::parts(match &self.scope {
            Scope::All => self.account(run).await?,
            Scope::Rooms => self.rooms(run).await?,
            Scope::Forgotten => self.forgotten(run).await?,
            Scope::Room(room) => self.room(run, room).await?,
        }))
    }
}

/// The form in which plans that predate [`Search`] store a search for messages.
#[derive(Debug, Serialize, Deserialize)]
struct RedactAll {
    user: OwnedUserId,
    room: Option<OwnedRoomId>,
    since: Option<Timestamp>,
}

impl RedactAll {
    fn search(&self) -> Search {
        let scope = self.room.clone().map_or(Scope::Rooms, Scope::Room);
        Search { user: self.user.clone(), scope, aim: Aim::Messages { since: self.since } }
    }
}

#[typetag::serde(name = "redact_all")]
#[async_trait]
impl Step for RedactAll {
    fn effect(&self) -> Effect {
        self.search().effect()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        self.search().inspect(run).await
    }
}
