//! `!promote` and `!demote`: the server admin flag.

use ruma::OwnedUserId;

use super::loans;
use crate::{
    accounts::{Sessions, Topic},
    commands::support::*,
    mas::SessionKind,
    plan::Services,
    steps::Logins,
    synapse::{Account, Feature},
};

pub(super) fn promote() -> Command {
    Command::change("promote", |cx, args| plan(cx, args, true))
        .summary("Make an account a server admin")
        .details("A server admin can use the whole admin API, past this bot and its journal.")
        .role(Role::Admin)
        .asks(Asks::Always)
        .undoable()
        .examples(&["promote @mod:example.org"])
}

pub(super) fn demote() -> Command {
    Command::change("demote", |cx, args| plan(cx, args, false))
        .summary("Take an account's server admin rights away")
        .role(Role::Admin)
        .asks(Asks::Always)
        .undoable()
        .examples(&["demote @mod:example.org"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user"),
    }
}

async fn plan(cx: Context, args: Args, admin: bool) -> Result<Plan> {
    cx.accounts.require(Feature::AdminFlag).await?;
    let account =
        if admin { cx.active_account(&args.user).await } else { cx.account(&args.user).await }?;
    cx.accounts.require_login(&account.user_id).await?;
    let user = account.user_id.clone();
    let mut step = SetAdmin { user, admin, spares_old_clients: false, logs_out: false };
    let sessions = if admin {
        Vec::new()
    } else {
        cx.accounts.sessions(&step.user, step.sessions_to_end()).await?
    };
    step.logs_out = sessions.iter().any(|it| it.kind == SessionKind::OldClient);
    if step.holds(&cx, &account).await? && !step.lingers(&cx).await? {
        let doubt = " A token from mas-cli may have rights that Matrix Authentication Service \
                     doesn't show. To be sure: ";
        let doubt = step.logs_out.then(|| words![doubt, cx.hint(format!("logout {}", step.user))]);
        return Ok(Plan::already(words![step.sentence(true), doubt]));
    }
    let proposal = if admin {
        words!["Make ", &step.user, " a server admin"]
    } else {
        words!["Demote the server admin ", &step.user]
    };
    let ends = (!sessions.is_empty()).then(|| {
        let sessions = human::count(sessions.len(), "session");
        format!("{sessions} that may have admin rights, whose encryption keys are lost")
    });
    let power = "They can then use the whole admin API, past this bot and its journal.";
    Ok(Plan::new(proposal)
        .preview(|doc| doc.line(admin.then_some(power)).field("Logs out", ends))
        .step(step))
}

#[derive(Debug, Serialize, Deserialize)]
struct SetAdmin {
    user: OwnedUserId,
    admin: bool,
    /// Set in the undo of a promotion, which gave the sessions of old clients no rights.
    #[serde(default)]
    spares_old_clients: bool,
    /// Whether the step ends sessions that the user may be chatting in.
    #[serde(default)]
    logs_out: bool,
}

impl SetAdmin {
    /// The sessions that must not outlast a demotion.
    fn sessions_to_end(&self) -> Sessions<'static> {
        Sessions::Admin { old_clients: !self.spares_old_clients }
    }

    /// Whether the account is as wanted. A promotion needs the flag, since a token's admin rights
    /// end with the token. A demotion needs both to be gone.
    async fn holds(&self, services: &Services, account: &Account) -> Result<bool> {
        Ok(if self.admin {
            services.accounts.has_admin_flag(account).await?
        } else {
            !account.admin
        })
    }

    /// Whether an admin token that was ended just before may still work.
    async fn lingers(&self, services: &Services) -> Result<bool> {
        Ok(!self.admin && services.accounts.ended_yet_believed(&self.user, true).await?.is_some())
    }

    fn sentence(&self, was_so: bool) -> Line {
        let is = match (self.admin, was_so) {
            (true, true) => "already",
            (true, false) => "now",
            (false, true) => "not",
            (false, false) => "no longer",
        };
        words![&self.user, format!(" is {is} a server admin.")]
    }
}

#[typetag::serde(name = "set_admin")]
#[async_trait]
impl Step for SetAdmin {
    fn effect(&self) -> Effect {
        let (work, past) =
            if self.admin { (Work::Promote, "Promoted") } else { (Work::Demote, "Demoted") };
        Effect::new(work, past, "account")
            .besides(self.logs_out.then_some(Work::Logout))
            .on(&self.user, if self.logs_out { Impact::LocksOut } else { Impact::Changes })
            .sets("admin flag", &self.user)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let user = &self.user;
        let account = run.existing_account(&self.user).await?;
        if self.holds(run, &account).await? {
            if self.lingers(run).await? {
                let what = words!["The demotion of ", user];
                return Logins { run, user }.found(what, self.sentence(true)).await;
            }
            return Ok(Found::already(self.sentence(true)));
        }
        // An undo must not give the flag to someone who only had a token.
        if !self.admin && !run.accounts.has_admin_flag(&account).await? {
            return Ok(Found::FOR_GOOD);
        }
        let user = user.clone();
        let admin = !self.admin;
        Ok(Found::undone_by(Self { user, admin, spares_old_clients: self.admin, logs_out: false }))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        if self.admin {
            // A token that was lent out must not become an admin's.
            loans::revoke(run, writes, &self.user).await?;
        }
        writes.accounts.set_admin(&self.user, self.admin).await?;
        if !self.admin {
            Logins { run, user: &self.user }.end(writes, self.sessions_to_end()).await?;
        }
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let user = &self.user;
        let logins = Logins { run, user };
        if !self.holds(run, &run.existing_account(user).await?).await? {
            return Ok(Verdict::Failed(words!["The rights of ", user, " are unchanged."].into()));
        }
        let done = Doc::new(self.sentence(false));
        if self.admin {
            return Ok(Verdict::Done(done.line(run.accounts.caveat(Topic::Promotion).await?)));
        }
        if !logins.are_ended().await? {
            let partly = words![user, " has lost the admin flag, but not their admin tokens."];
            let logout = run.hint(format!("logout {user}"));
            return Ok(Verdict::Partial(Doc::new(partly).field("To end them", logout)));
        }
        logins.verdict(words!["The demotion of ", user], done).await
    }
}
