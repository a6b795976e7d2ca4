//! Sets or clears one flag on an account.

use ruma::OwnedUserId;

use super::{Sanction, Stop, kit::*};
use crate::synapse::Account;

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

    /// "@spam:example.org is already suspended."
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
            return Ok(Found::undone_by(Self { user: self.user.clone(), on: !self.on, ..*self }));
        }
        let already = Doc::new(self.sentence(if self.on { "is already" } else { "is not" }));
        match self.loophole(run, &account).await? {
            Some(loophole) => Err(fail(already.line(loophole))),
            None => Ok(Found::already(already)),
        }
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        let (synapse, user) = (&writes.synapse, &self.user);
        Ok(match self.sanction {
            Sanction::Suspension => synapse.set_suspended(user, self.on).await,
            Sanction::Lock => synapse.set_locked(user, self.on).await,
            Sanction::ShadowBan => synapse.set_shadow_banned(user, self.on).await,
        }?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let account = run.existing_account(&self.user).await?;
        if self.sanction.is_on(&account) != self.on {
            let still = self.sentence(if self.on { "is still not" } else { "is still" });
            return Ok(Verdict::Failed(still.into()));
        }
        let done = Doc::new(words![self.sanction.verb(self.on).past, " ", &self.user]);
        Ok(match self.loophole(run, &account).await? {
            Some(loophole) => Verdict::Partial(done.and(", to no avail.").line(loophole)),
            None => Verdict::Done(done.line(self.admin_caveat(run, &account))),
        })
    }
}
