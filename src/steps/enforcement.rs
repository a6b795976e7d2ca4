//! The ways to stop an account, and which of them Synapse enforces on whom.

use super::prelude::*;
use crate::{
    plan::Services,
    synapse::{Account, AccountKind, Feature, Quirk},
};

/// The sanctions, mildest first. A suspended account can still redact its own events.
const SANCTIONS: [Sanction; 3] = [Sanction::Suspension, Sanction::Lock, Sanction::ShadowBan];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Sanction {
    Suspension,
    Lock,
    ShadowBan,
}

pub(super) struct Verb {
    pub work: Work,
    order: &'static str,
    pub past: &'static str,
}

impl Sanction {
    pub(super) fn verb(self, on: bool) -> Verb {
        let (work, order, past) = match (self, on) {
            (Self::Suspension, true) => (Work::Suspend, "Suspend", "Suspended"),
            (Self::Suspension, false) => (Work::Unsuspend, "Unsuspend", "Unsuspended"),
            (Self::Lock, true) => (Work::Lock, "Lock", "Locked"),
            (Self::Lock, false) => (Work::Unlock, "Unlock", "Unlocked"),
            (Self::ShadowBan, true) => (Work::ShadowBan, "Shadow-ban", "Shadow-banned"),
            (Self::ShadowBan, false) => (Work::UnshadowBan, "Unshadow-ban", "Unshadow-banned"),
        };
        Verb { work, order, past }
    }

    /// The verb as a command, such as "Suspend".
    pub(crate) fn order(self, on: bool) -> &'static str {
        self.verb(on).order
    }

    /// The feature needed to set or lift the sanction. A shadow ban can be lifted on any server.
    pub(crate) fn feature(self, on: bool) -> Option<Feature> {
        match self {
            Self::Suspension => Some(Feature::Suspend),
            Self::Lock => Some(Feature::Lock),
            Self::ShadowBan => on.then_some(Feature::ShadowBan),
        }
    }

    pub(super) fn is_on(self, account: &Account) -> bool {
        match self {
            Self::Suspension => account.suspended,
            Self::Lock => account.locked,
            Self::ShadowBan => account.shadow_banned,
        }
    }
}

/// Anything that is meant to keep an account from posting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    By(Sanction),
    Deactivation,
    Logout,
}

impl Stop {
    /// Why this doesn't stop an account of this kind, or `None` if it does. Synapse checks the
    /// tokens of bridges and guests without looking at their accounts.
    async fn flaw(self, services: &Services, kind: AccountKind) -> Result<Option<&'static str>> {
        Ok(match (self, kind) {
            (Self::By(Sanction::Suspension), _) => {
                let leaks = services.synapse.has(Quirk::SuspensionLeaks).await?;
                leaks.then_some("before 1.126, Synapse lets encrypted messages and stickers pass")
            }
            (Self::By(Sanction::ShadowBan), _)
                if !services.accounts.supports(Feature::ShadowBan).await? =>
            {
                Some("with Matrix Authentication Service, a shadow ban hides nothing")
            }
            (_, AccountKind::Ordinary) | (Self::By(Sanction::Lock), AccountKind::Guest) => None,
            (_, AccountKind::Guest) => Some("Synapse doesn't enforce this on a guest"),
            (_, AccountKind::Bridge) => Some("Synapse doesn't enforce this on a bridge's user"),
        })
    }

    pub(super) async fn holds(self, services: &Services, kind: AccountKind) -> Result<bool> {
        Ok(self.flaw(services, kind).await?.is_none())
    }

    /// If the account can still post despite this and its other sanctions, says why and what works.
    pub(crate) async fn loophole(
        self,
        services: &Services,
        account: &Account,
    ) -> Result<Option<Line>> {
        let Some(flaw) = self.flaw(services, account.kind()).await? else {
            return Ok(None);
        };
        let sanctions = SANCTIONS.into_iter().filter(|it| it.is_on(account));
        let mut in_force: Vec<_> = sanctions.map(Self::By).collect();
        if account.deactivated {
            in_force.push(Self::Deactivation);
        }
        for other in in_force {
            if other.holds(services, account.kind()).await? {
                return Ok(None);
            }
        }
        let remedy = what_works(services, account).await?;
        Ok(Some(words![&account.user_id, format!(" can still post: {flaw}. "), remedy]))
    }

    /// Lists the loopholes of several accounts, for a preview.
    pub(crate) async fn loopholes(self, services: &Services, accounts: &[Account]) -> Result<Doc> {
        let mut loopholes = Vec::new();
        for account in accounts {
            loopholes.extend(self.loophole(services, account).await?);
        }
        Ok(Doc::default().list("Won't hold", loopholes, FEW))
    }
}

/// The mildest sanction that this server has, and enforces on the account.
pub(crate) async fn what_stops(services: &Services, account: &Account) -> Result<Option<Sanction>> {
    for sanction in SANCTIONS {
        let exists = match sanction.feature(true) {
            Some(feature) => services.accounts.supports(feature).await?,
            None => true,
        };
        if exists && Stop::By(sanction).holds(services, account.kind()).await? {
            return Ok(Some(sanction));
        }
    }
    Ok(None)
}

/// Names a command that stops the account, as in "!suspend @spam:example.org works."
pub(crate) async fn what_works(services: &Services, account: &Account) -> Result<Line> {
    let hint = |work: Work| services.hint(format!("{work} {}", account.user_id));
    Ok(match what_stops(services, account).await? {
        Some(sanction) => words![hint(sanction.verb(true).work), " works."],
        None => words![hint(Work::Ban), " works in the protected rooms."],
    })
}
