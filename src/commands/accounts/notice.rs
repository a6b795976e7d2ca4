//! `!notice`: a message from the server to its users.

use ruma::{OwnedTransactionId, OwnedUserId};

use crate::commands::support::*;

pub(super) fn command() -> Command {
    Command::change("notice", plan)
        .summary("Send users a server notice")
        .details(
            "Synapse needs `server_notices` in its config. A first notice arrives as an \
             invitation.",
        )
        .selects()
        .examples(&["notice @spam:example.org Please stop posting advertisements."])
}

arguments! {
    struct Args {
        users: Vec<Ref> = arg::any_of("user", USERS).many(),
        text: String = arg::text("text"),
    }
}

async fn plan(cx: Context, Args { users, text }: Args) -> Result<Plan> {
    // Synapse accepts a notice for a deactivated account, which nobody will read.
    let (closed, open): (Vec<_>, Vec<_>) =
        cx.accounts(&users).await?.into_iter().partition(|account| account.deactivated);
    if open.is_empty() {
        let names = name_accounts(&closed);
        return Err(refuse(words!["No notice was sent to ", names, ": deactivated."]));
    }
    let mut plan = Plan::new(words!["Send a notice to ", name_accounts(&open)]).remark(words![
        strong("Text:"),
        " ",
        Audience::Target.quote(&text)
    ]);
    for account in closed {
        plan = plan.skip(words![&account.user_id, ": deactivated"]);
    }
    let users = open.into_iter().map(|account| account.user_id);
    Ok(plan.steps(users.map(|user| SendNotice { user, text: text.clone() })))
}

#[derive(Debug, Serialize, Deserialize)]
struct SendNotice {
    user: OwnedUserId,
    text: String,
}

#[typetag::serde(name = "send_notice")]
#[async_trait]
impl Step for SendNotice {
    fn effect(&self) -> Effect {
        Effect::new(Work::Notice, "Notified", "account")
            .on(&self.user, Impact::Changes)
            .for_good("They may have read it. Send a second notice.")
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let id = OwnedTransactionId::from(run.transaction_id());
        writes.synapse.send_notice(&self.user, &self.text, &id).await?;
        run.keep_receipt()
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        run.by_receipt(words!["Sent a notice to ", &self.user])
    }

    /// Synapse forgets the transaction ID when it restarts.
    fn is_repeatable(&self) -> bool {
        false
    }
}
