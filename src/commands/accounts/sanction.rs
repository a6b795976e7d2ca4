//! `!suspend`, `!lock` and `!shadow-ban`, and their opposites: one flag on an account each.

use ruma::OwnedUserId;

use crate::{
    commands::kit::*,
    synapse::{Account, Feature},
};

pub(super) fn suspend() -> Command {
    Command::change("suspend", |cx, args| plan(cx, args, Sanction::Suspension, true))
        .summary("Stop accounts from posting, joining and editing their profile")
        .details("They can still log in, read and upload files. To stop that too, use lock.")
        .sanction()
        .selects()
        .examples(&[
            "suspend @spam:example.org spam",
            "suspend @spam:example.org --for 2h",
            "suspend @spam*:example.org --registered-since 1h",
        ])
}

pub(super) fn unsuspend() -> Command {
    Command::change("unsuspend", |cx, args| plan(cx, args, Sanction::Suspension, false))
        .aliases(&["unrestrict"])
        .summary("Lift a suspension")
        .undoable()
        .selects()
        .examples(&["unsuspend @spam:example.org"])
}

pub(super) fn lock() -> Command {
    Command::change("lock", |cx, args| plan(cx, args, Sanction::Lock, true))
        .summary("Shut accounts out entirely, keeping their sessions and data")
        .sanction()
        .selects()
        .examples(&["lock @spam:example.org account stolen"])
}

pub(super) fn unlock() -> Command {
    Command::change("unlock", |cx, args| plan(cx, args, Sanction::Lock, false))
        .summary("Let locked accounts back in")
        .undoable()
        .selects()
        .examples(&["unlock @spam:example.org"])
}

pub(super) fn shadow_ban() -> Command {
    Command::change("shadow-ban", |cx, args| plan(cx, args, Sanction::ShadowBan, true))
        .summary("Drop what accounts send, without telling them")
        .details("They can still join rooms, and others see them do so.")
        .sanction()
        .selects()
        .examples(&["shadow-ban @spam:example.org spam"])
}

pub(super) fn unshadow_ban() -> Command {
    Command::change("unshadow-ban", |cx, args| plan(cx, args, Sanction::ShadowBan, false))
        .summary("Lift a shadow ban")
        .undoable()
        .selects()
        .examples(&["unshadow-ban @spam:example.org"])
}

arguments! {
    struct Args {
        users: Vec<Ref> = arg::any_of("user", USERS).many(),
    }
}

async fn plan(cx: Context, args: Args, sanction: Sanction, on: bool) -> Result<Plan> {
    if let Some(feature) = sanction.feature() {
        cx.synapse.require(feature).await?;
    }
    let accounts = cx.accounts(&args.users).await?;
    let proposal = words![sanction.verb(on).order, " ", name_accounts(&accounts)];
    let step = |account: Account| SetSanction { user: account.user_id, sanction, on };
    Ok(Plan::new(proposal).steps(accounts.into_iter().map(step)))
}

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

    fn feature(self) -> Option<Feature> {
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
