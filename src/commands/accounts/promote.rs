//! `!promote` and `!demote`: the server admin flag.

use ruma::OwnedUserId;

use super::loans;
use crate::{
    accounts::{Sessions, Topic},
    commands::kit::*,
    plan::Services,
    steps::Logins,
    synapse::Feature,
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
    let step = SetAdmin { user: account.user_id, admin, spares_old_clients: false };
    if account.admin == admin {
        return Ok(Plan::already(step.sentence(true)));
    }
    let proposal = if admin {
        words!["Make ", &step.user, " a server admin"]
    } else {
        words!["Demote the server admin ", &step.user]
    };
    let sessions = cx.accounts.sessions(&step.user, step.ends()).await?.len();
    let ends = (!admin && sessions > 0).then(|| {
        let sessions = human::count(sessions, "session");
        format!("{sessions} that may have admin rights, whose encryption keys are lost")
    });
    Ok(Plan::new(proposal)
        .preview(|doc| {
            doc.line(
                admin.then_some(
                    "They can then use the whole admin API, past this bot and its journal.",
                ),
            )
            .field("Logs out", ends)
        })
        .step(step))
}

#[derive(Debug, Serialize, Deserialize)]
struct SetAdmin {
    user: OwnedUserId,
    admin: bool,
    /// For taking a promotion back, which has given those no rights.
    #[serde(default)]
    spares_old_clients: bool,
}

impl SetAdmin {
    /// The sessions that must not outlast a demotion.
    fn ends(&self) -> Sessions<'static> {
        Sessions::Admin { old_clients: !self.spares_old_clients }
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
            .on(&self.user, Impact::Changes)
            .sets("admin flag", &self.user)
    }

    fn entails(&self, services: &Services) -> Result<Vec<Work>> {
        let logs_out = !self.admin && !self.spares_old_clients;
        let logs_out = logs_out && services.accounts.has_rights_in_tokens();
        Ok(Vec::from_iter(logs_out.then_some(Work::Logout)))
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        if run.existing_account(&self.user).await?.admin == self.admin {
            return Ok(Found::already(self.sentence(true)));
        }
        let user = self.user.clone();
        Ok(Found::undone_by(Self { user, admin: !self.admin, spares_old_clients: self.admin }))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        if self.admin {
            // A token that was lent out must not become an admin's.
            loans::recall(run, writes, &self.user).await?;
        }
        writes.accounts.set_admin(&self.user, self.admin).await?;
        if !self.admin {
            Logins { run, user: &self.user }.end(writes, self.ends()).await?;
        }
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let (user, logins) = (&self.user, Logins { run, user: &self.user });
        if run.existing_account(user).await?.admin != self.admin {
            return Ok(Verdict::Failed(words!["The rights of ", user, " are unchanged."].into()));
        }
        let done = Doc::new(self.sentence(false));
        if self.admin {
            return Ok(Verdict::Done(done.line(run.accounts.caveat(Topic::Promotion).await?)));
        } else if !logins.are_ended().await? {
            let doc =
                Doc::new(words![user, " has lost the admin flag, but not their admin tokens."]);
            return Ok(Verdict::Partial(
                doc.field("To end them", run.hint(format!("logout {user}"))),
            ));
        }
        logins.verdict(words!["The demotion of ", user], done).await
    }
}
