//! Bans or unbans one user in one room.

mod deferred;

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use self::deferred::DeferBan;
pub(crate) use self::deferred::PlaceDeferredBan;
use super::Counted;
use crate::{
    rooms::{
        MEMBER_EVENT, Membership, Right, Site, is_public, stays_private, was_banned_as_outsider,
    },
    steps::prelude::*,
};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetBan {
    pub room: OwnedRoomId,
    pub user: OwnedUserId,
    pub on: bool,
    /// The reason that the room is shown, in place of the action's.
    pub reason: Option<String>,
    /// A list asked for the ban. It is dropped if no list names the user by the time that it runs.
    pub needs_rule: bool,
    pub counted: Counted,
    /// A protection asked for the ban.
    #[serde(default)]
    pub is_urgent: bool,
    /// For an unban: the moderator has been warned that it lets an outsider read the room.
    #[serde(default)]
    pub may_expose: bool,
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
            may_expose: false,
        }
    }

    /// "@spam:example.org is already banned in “Name” !id."
    fn sentence(&self, is: &str, site: &Site) -> Line {
        words![&self.user, format!(" {is} banned in "), &site.label, "."]
    }

    fn deferred(&self) -> DeferBan {
        DeferBan {
            room: self.room.clone(),
            user: self.user.clone(),
            reason: self.reason.clone(),
            counted: self.counted,
        }
    }

    fn is_unattended(&self) -> bool {
        self.needs_rule || self.is_urgent
    }

    async fn site(&self, run: &Run<'_>) -> Result<Site> {
        match run.rooms.get(&self.room) {
            Some(room) if self.is_unattended() => Ok(Site::known(run, &room)),
            _ => Site::current(run, &self.room).await,
        }
    }

    /// The bot's own bans can't wait for the server, so they go by the room's events if they can.
    async fn membership(&self, run: &Run<'_>, site: &Site) -> Result<Membership> {
        if self.is_unattended()
            && let Some(room) = run.rooms.get(&self.room)
        {
            match room.members.get(&self.user) {
                Some(Membership::Present) => return Ok(Membership::Present),
                Some(Membership::Left) | None if room.is_public => return Ok(Membership::Left),
                _ => {}
            }
        }
        Ok(Membership::of(&site.member(run, &self.user).await?))
    }

    async fn inspect_ban(&self, run: &Run<'_>, site: &Site) -> Result<Found> {
        let membership = self.membership(run, site).await?;
        if membership == Membership::Banned {
            return Ok(Found::already(self.sentence("is already", site)));
        }
        let is_absent = membership == Membership::Left;
        let would_expose = is_absent && !is_public(run, &site.room).await?;
        if self.needs_rule
            && let Some(why) = self.why_moot(run, site, would_expose).await?
        {
            let why = words![&self.user, " was not banned in ", &site.label, format!(": {why}.")];
            return Ok(Found::Moot(why.into()));
        }
        site.check_on(Right::Ban, &self.user).map_err(fail)?;
        // Keep an existing deferred ban, unless a moderator is banning someone who is present.
        let stays_deferred = (is_absent || self.is_urgent)
            && run.read(|db| db.deferred_ban(&site.room, &self.user))?.is_some();
        if would_expose || stays_deferred {
            return Ok(Found::parts(Plan::default().step(self.deferred())));
        }
        Ok(Found::undone_by(Self::new(&self.room, &self.user, false, self.counted)))
    }

    async fn inspect_unban(&self, run: &Run<'_>, site: &Site) -> Result<Found> {
        // Read the deferred ban first. Placing it bans and then deletes it, so one read sees it.
        let deferred = run.read(|db| db.deferred_ban(&site.room, &self.user))?;
        let member = site.member(run, &self.user).await?;
        let reason = if Membership::of(&member) == Membership::Banned {
            if !self.may_expose
                && stays_private(run, &site.room).await?
                && was_banned_as_outsider(run, &site.room, &self.user).await?
            {
                return Ok(Found::parts(Plan::default().shortfall(self.why_kept(run, site))));
            }
            site.check_on(Right::Ban, &self.user).map_err(fail)?;
            member["reason"].as_str().map(str::to_owned)
        } else if let Some(deferred) = deferred {
            deferred.reason
        } else {
            return Ok(Found::already(self.sentence("is not", site)));
        };
        Ok(Found::undone_by(Self {
            reason,
            ..Self::new(&self.room, &self.user, true, self.counted)
        }))
    }

    fn why_kept(&self, run: &Run<'_>, site: &Site) -> Line {
        words![
            self.sentence("stays", site),
            " They were not in that room, which is not public, and lifting the ban could let them \
             read its history. To lift it all the same, send ",
            run.hint(format!("unban {} --in {}", self.user, site.room))
        ]
    }

    /// Checks again just before the write, which can be sent long after the inspection.
    async fn would_expose(&self, run: &Run<'_>, room: &RoomId) -> Result<bool> {
        let known = run.rooms.get(room);
        if known.is_some_and(|room| room.is_public) || is_public(run, room).await? {
            return Ok(false);
        }
        let member = run.synapse.state_content(room, MEMBER_EVENT, self.user.as_str()).await?;
        Ok(Membership::of(&member.unwrap_or_default()) == Membership::Left)
    }

    /// Ends a deferred ban. Returns whether that leaves nothing to lift on the server.
    async fn end_deferred(&self, run: &Run<'_>, writes: &Writes, room: &RoomId) -> Result<bool> {
        if run.read(|db| db.deferred_ban(room, &self.user))?.is_none() {
            return Ok(false);
        }
        let _turn = run.rooms.lock_for_editing(room).await;
        if !writes.store.write(|tx| tx.remove_deferred_ban(room, &self.user))? {
            return Ok(false);
        }
        let member = run.synapse.state_content(room, MEMBER_EVENT, self.user.as_str()).await?;
        Ok(Membership::of(&member.unwrap_or_default()) != Membership::Banned)
    }

    /// Why a ban for a list's sake is no longer called for.
    async fn why_moot(
        &self,
        run: &Run<'_>,
        site: &Site,
        would_expose: bool,
    ) -> Result<Option<String>> {
        Ok(if let Some(why) = run.staff.spares_now(&self.user).await? {
            Some(format!("they are {why}"))
        } else if !run.lists.has_rule_on_user(&self.user).await? {
            Some("no watched list names them any more".to_owned())
        } else if !run.read(|db| db.is_protected(&site.room))? {
            Some("it is no longer protected".to_owned())
        } else if would_expose {
            Some("they are not in it, and it is not public".to_owned())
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
        if self.on {
            self.inspect_ban(run, &site).await
        } else {
            self.inspect_unban(run, &site).await
        }
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let room = run.read(|db| db.current_room(&self.room))?;
        let reason = self.reason.as_deref().or(run.action.reason_for(Audience::Rooms));
        if !self.on {
            if !self.end_deferred(run, writes, &room).await? {
                writes.synapse.unban(&room, &self.user, reason).await?;
            }
            return Ok(());
        }
        if self.would_expose(run, &room).await? {
            // A list bans the user again when they come, and only while its rule stands.
            if self.needs_rule {
                let why = ", which is not public. A ban would show them its messages.";
                return Err(fail(words![&self.user, " is not in ", &room, why]));
            }
            return self.deferred().apply(run, writes).await;
        }
        writes.synapse.ban(&room, &self.user, reason).await?;
        if run.read(|db| db.deferred_ban(&room, &self.user))?.is_some() {
            writes.store.write(|tx| tx.remove_deferred_ban(&room, &self.user))?;
        }
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let site = self.site(run).await?;
        // The deferred ban is read first, since placing it bans and then deletes it.
        let is_deferred = self.deferred().is_stored(run)?;
        let is_banned = site.member(run, &self.user).await?["membership"] == "ban";
        if is_banned && self.on {
            // Until the ban's event arrives, a survey would take the user for present.
            run.rooms.set_membership(&site.room, &self.user, Membership::Banned);
        }
        if self.on && !is_banned && is_deferred {
            return Ok(Verdict::Done(self.deferred().promise(run, "will be").await?.into()));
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
