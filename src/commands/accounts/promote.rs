//! `!promote` and `!demote`: the server admin flag.

use ruma::OwnedUserId;

use crate::{commands::kit::*, synapse::Feature};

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
    cx.synapse.require(Feature::AdminFlag).await?;
    let account =
        if admin { cx.active_account(&args.user).await } else { cx.account(&args.user).await }?;
    let step = SetAdmin { user: account.user_id, admin };
    if account.admin == admin {
        return Ok(Plan::already(step.sentence(true)));
    }
    let proposal = if admin {
        words!["Make ", &step.user, " a server admin"]
    } else {
        words!["Demote the server admin ", &step.user]
    };
    Ok(Plan::new(proposal)
        .preview(|doc| {
            doc.line(
                admin.then_some(
                    "They can then use the whole admin API, past this bot and its journal.",
                ),
            )
        })
        .step(step))
}

#[derive(Debug, Serialize, Deserialize)]
struct SetAdmin {
    user: OwnedUserId,
    admin: bool,
}

impl SetAdmin {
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

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        if run.existing_account(&self.user).await?.admin == self.admin {
            return Ok(Found::already(self.sentence(true)));
        }
        Ok(Found::undone_by(Self { user: self.user.clone(), admin: !self.admin }))
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        Ok(writes.synapse.set_admin(&self.user, self.admin).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let holds = run.existing_account(&self.user).await?.admin == self.admin;
        Ok(Verdict::of(
            holds,
            self.sentence(false),
            words!["The rights of ", &self.user, " are unchanged."],
        ))
    }
}
