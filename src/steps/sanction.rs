//! Sets or clears one flag on an account.

use ruma::OwnedUserId;

use super::kit::*;
use crate::synapse::{Account, Feature};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Sanction {
    Suspension,
    Lock,
    ShadowBan,
}

struct Verb {
    command: &'static str,
    order: &'static str,
    past: &'static str,
}

impl Sanction {
    fn verb(self, on: bool) -> Verb {
        let (command, order, past) = match (self, on) {
            (Self::Suspension, true) => ("suspend", "Suspend", "Suspended"),
            (Self::Suspension, false) => ("unsuspend", "Unsuspend", "Unsuspended"),
            (Self::Lock, true) => ("lock", "Lock", "Locked"),
            (Self::Lock, false) => ("unlock", "Unlock", "Unlocked"),
            (Self::ShadowBan, true) => ("shadow-ban", "Shadow-ban", "Shadow-banned"),
            (Self::ShadowBan, false) => ("unshadow-ban", "Unshadow-ban", "Unshadow-banned"),
        };
        Verb { command, order, past }
    }

    /// "Suspend"
    pub(crate) fn order(self, on: bool) -> &'static str {
        self.verb(on).order
    }

    pub(crate) fn feature(self) -> Option<Feature> {
        match self {
            Self::Suspension => Some(Feature::Suspend),
            Self::Lock => Some(Feature::Lock),
            Self::ShadowBan => None,
        }
    }

    fn is_on(self, account: &Account) -> bool {
        match self {
            Self::Suspension => account.suspended,
            Self::Lock => account.locked,
            Self::ShadowBan => account.shadow_banned,
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetSanction {
    pub user: OwnedUserId,
    pub sanction: Sanction,
    pub on: bool,
}

impl SetSanction {
    async fn holds(&self, run: &Run<'_>) -> Result<bool> {
        Ok(self.sanction.is_on(&run.existing_account(&self.user).await?) == self.on)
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
        Effect::new(verb.command, verb.past, "account")
            .on(&self.user, if self.on { Impact::LocksOut } else { Impact::Changes })
            .sets(self.sanction.verb(true).command, &self.user)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(if self.holds(run).await? {
            Found::already(self.sentence(if self.on { "is already" } else { "is not" }))
        } else {
            Found::undone_by(Self { user: self.user.clone(), on: !self.on, ..*self })
        })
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
        Ok(Verdict::of(
            self.holds(run).await?,
            words![self.sanction.verb(self.on).past, " ", &self.user],
            self.sentence(if self.on { "is still not" } else { "is still" }),
        ))
    }
}
