//! Bans or unbans one user in one room.

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};
use serde_json::Value;

use super::Counted;
use crate::{
    community::{Lists, Membership, Right, Site, why_spared},
    policy::Kind,
    steps::kit::*,
};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetBan {
    pub room: OwnedRoomId,
    pub user: OwnedUserId,
    pub on: bool,
    /// What the room is told, if not the action's reason.
    pub reason: Option<String>,
    /// For a list's sake: void if no watched list names the user by the time it runs.
    pub needs_rule: bool,
    pub counted: Counted,
    /// For a protection's sake.
    #[serde(default)]
    pub is_urgent: bool,
}

impl SetBan {
    pub(crate) fn new(room: &RoomId, user: &UserId, on: bool, counted: Counted) -> Self {
        Self {
            room: room.to_owned(),
            user: user.to_owned(),
            on,
            reason: None,
            needs_rule: false,
            counted,
            is_urgent: false,
        }
    }

    /// "@spam:example.org is already banned in “Name” !id."
    fn sentence(&self, is: &str, site: &Site) -> Line {
        words![&self.user, format!(" {is} banned in "), &site.label, "."]
    }

    async fn site(&self, run: &Run<'_>) -> Result<Site> {
        match run.community().room(&self.room).filter(|_| self.needs_rule || self.is_urgent) {
            Some(room) => Ok(Site::known(run, &room)),
            None => Site::current(run, &self.room).await,
        }
    }

    /// Whether the room's events show that the bot's own ban has yet to be placed.
    fn is_known_to_be_open(&self, run: &Run<'_>) -> bool {
        let room = run.community().room(&self.room).filter(|_| self.needs_rule || self.is_urgent);
        room.is_some_and(|room| room.members.get(&self.user) != Some(&Membership::Banned))
    }

    /// Why a ban for a list's sake is no longer called for.
    async fn why_moot(&self, run: &Run<'_>, site: &Site) -> Result<Option<String>> {
        let is_listed = |lists: &Lists| !lists.matching(Kind::User, self.user.as_str()).is_empty();
        Ok(if let Some(why) = why_spared(run, &run.roster(), &self.user).await? {
            Some(format!("they are {why}"))
        } else if !Lists::show(run, is_listed).await? {
            Some("no watched list names them any more".to_owned())
        } else if !run.read(|db| db.is_protected(&site.room))? {
            Some("it is no longer protected".to_owned())
        } else {
            None
        })
    }
}

#[typetag::serde(name = "set_ban")]
#[async_trait]
impl Step for SetBan {
    fn effect(&self) -> Effect {
        let (effect, impact) = match (self.on, self.counted) {
            (true, Counted::Rooms) => {
                (Effect::new(Work::Ban, "Banned in", "room"), Impact::LocksOut)
            }
            (true, Counted::Sanctions) => {
                (Effect::new(Work::Ban, "Placed", "ban"), Impact::LocksOut)
            }
            (false, Counted::Rooms) => {
                (Effect::new(Work::Unban, "Unbanned in", "room"), Impact::Changes)
            }
            (false, Counted::Sanctions) => {
                (Effect::new(Work::Unban, "Lifted", "ban"), Impact::Changes)
            }
        };
        effect
            .on(&self.user, impact)
            .on(&self.room, Impact::Moderates)
            .sets("ban", format!("{} in {}", self.user, self.room))
            .itemised()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let site = self.site(run).await?;
        let member = match self.is_known_to_be_open(run) {
            true => Value::Null,
            false => site.member(run, &self.user).await?,
        };
        if (member["membership"] == "ban") == self.on {
            let is = if self.on { "is already" } else { "is not" };
            return Ok(Found::already(self.sentence(is, &site)));
        }
        if self.needs_rule
            && let Some(why) = self.why_moot(run, &site).await?
        {
            let why = words![&self.user, " was not banned in ", &site.label, format!(": {why}.")];
            return Ok(Found::Moot(why.into()));
        }
        site.check_on(Right::Ban, &self.user).map_err(fail)?;
        Ok(Found::undone_by(Self {
            reason: member["reason"].as_str().filter(|_| !self.on).map(str::to_owned),
            ..Self::new(&self.room, &self.user, !self.on, self.counted)
        }))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let room = run.read(|db| db.current_room(&self.room))?;
        let reason = self.reason.as_deref().or(run.action.reason_for(Audience::Rooms));
        Ok(if self.on {
            writes.synapse.ban(&room, &self.user, reason).await
        } else {
            writes.synapse.unban(&room, &self.user, reason).await
        }?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let site = self.site(run).await?;
        let is_banned = site.member(run, &self.user).await?["membership"] == "ban";
        if is_banned && self.on {
            // So that no survey takes them for present while the event is on its way.
            run.community().set_membership(&site.room, &self.user, Membership::Banned);
        }
        let (past, is) =
            if self.on { ("Banned ", "is still not") } else { ("Unbanned ", "is still") };
        Ok(Verdict::of(
            is_banned == self.on,
            words![past, &self.user, " in ", &site.label],
            self.sentence(is, &site),
        ))
    }
}
