//! Sets or clears one flag on an account.

use jiff::Timestamp;
use ruma::OwnedUserId;

use super::{Logins, Sanction, Stop, prelude::*};
use crate::{
    accounts::{Sessions, Topic},
    plan::Pending,
    synapse::Account,
};

/// The memo that holds the time of a lock that was already in place.
const LOCKED: &str = "locked_since";

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetSanction {
    pub user: OwnedUserId,
    pub sanction: Sanction,
    pub on: bool,
}

impl SetSanction {
    async fn loophole(&self, run: &Run<'_>, account: &Account) -> Result<Option<Line>> {
        if self.on { Stop::By(self.sanction).loophole(run, account).await } else { Ok(None) }
    }

    /// Only a lock takes the admin API from a server admin.
    fn admin_caveat(&self, run: &Run<'_>, account: &Account) -> Option<Line> {
        let can_lift = self.on && account.admin && !account.locked && !account.deactivated;
        can_lift.then(|| {
            let demote = run.hint(format!("demote {}", self.user));
            words!["As a server admin they can lift this themselves: ", demote]
        })
    }

    /// A lock leaves the sessions alive, and their tokens may be believed a while longer.
    async fn pending(&self, run: &Run<'_>) -> Result<Option<Pending>> {
        if !self.locks() {
            return Ok(None);
        }
        let logins = Logins { run, user: &self.user };
        logins.note(Sessions::All).await?;
        // MAS's time is used only for a lock that was already in place, and never if it lies ahead.
        let found = run.recall::<Timestamp>(LOCKED)?.unwrap_or(Timestamp::MAX);
        let what = words!["The lock of ", &self.user];
        let pending = logins.pending(what, found.min(run.clock.now())).await?;
        let risk = "Their clients may then sign out, and lose their encryption keys.";
        Ok(pending.map(|it| Pending { doc: it.doc.line(risk), ..it }))
    }

    fn locks(&self) -> bool {
        self.sanction == Sanction::Lock && self.on
    }

    /// Builds a sentence such as "@spam:example.org is already suspended."
    fn sentence(&self, is: &str) -> Line {
        words![&self.user, format!(" {is} {}.", self.sanction.verb(true).past.to_lowercase())]
    }
}

#[typetag::serde(name = "set_sanction")]
#[async_trait]
impl Step for SetSanction {
    fn effect(&self) -> Effect {
        let verb = self.sanction.verb(self.on);
        let impact = match (self.sanction, self.on) {
            (Sanction::Lock, true) => Impact::Closes,
            (_, true) => Impact::LocksOut,
            (_, false) => Impact::Changes,
        };
        Effect::new(verb.work, verb.past, "account")
            .on(&self.user, impact)
            .sets(&self.sanction.verb(true).work.to_string(), &self.user)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let account = run.existing_account(&self.user).await?;
        if self.sanction.is_on(&account) != self.on {
            if self.locks() {
                run.accounts.check_bot_token_survives(&self.user).await?;
            }
            return Ok(Found::undone_by(Self { user: self.user.clone(), on: !self.on, ..*self }));
        }
        if self.locks()
            && let Some(since) = run.accounts.locked_since(&self.user).await?
        {
            run.remember(LOCKED, &since)?;
            if let Some(pending) = self.pending(run).await? {
                return Ok(Found::Pending(pending));
            }
        }
        let already = Doc::new(self.sentence(if self.on { "is already" } else { "is not" }));
        match self.loophole(run, &account).await? {
            Some(loophole) => Err(fail(already.line(loophole))),
            None => Ok(Found::already(already)),
        }
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        let user = &self.user;
        match self.sanction {
            Sanction::Suspension => writes.synapse.set_suspended(user, self.on).await?,
            Sanction::Lock => writes.accounts.set_locked(user, self.on).await?,
            Sanction::ShadowBan => writes.synapse.set_shadow_banned(user, self.on).await?,
        }
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let account = run.existing_account(&self.user).await?;
        if self.sanction.is_on(&account) != self.on {
            let still = self.sentence(if self.on { "is still not" } else { "is still" });
            return Ok(Verdict::Failed(still.into()));
        }
        if let Some(pending) = self.pending(run).await? {
            return Ok(Verdict::Pending(pending));
        }
        let mut done = Doc::new(words![self.sanction.verb(self.on).past, " ", &self.user]);
        if self.sanction == Sanction::Lock && !self.on {
            done = done.line(run.accounts.caveat(Topic::Unlock).await?);
        }
        Ok(match self.loophole(run, &account).await? {
            Some(loophole) => Verdict::Partial(done.and(", to no avail.").line(loophole)),
            None => Verdict::Done(done.line(self.admin_caveat(run, &account))),
        })
    }
}
