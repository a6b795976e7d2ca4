//! `!reactivate`: opens a deactivated account again.

use ruma::OwnedUserId;

use crate::{commands::support::*, synapse::Feature};

/// The memo that says that the server takes no password for this account.
const SIGNS_IN_ELSEWHERE: &str = "signs_in_elsewhere";

pub(super) fn command() -> Command {
    Command::change("reactivate", plan)
        .summary("Open a deactivated account again, with a new password")
        .details(
            "It comes back empty: its rooms, devices and keys are gone. On a server that takes no \
             passwords, it gets none.",
        )
        .role(Role::Admin)
        .asks(Asks::Always)
        .secrecy(Secrecy::AnyWord)
        .examples(&["reactivate @closed:example.org"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    cx.accounts.require(Feature::Deactivate).await?;
    let account = cx.account(&args.user).await?;
    if !account.deactivated {
        return Ok(Plan::already(words![&account.user_id, " is not deactivated."]));
    }
    let is_sanctioned = account.suspended || account.locked || account.shadow_banned;
    Ok(Plan::new(words!["Reactivate ", &account.user_id])
        .preview(|doc| doc.line("It comes back without rooms, devices or keys."))
        .remark(account.admin.then(|| strong("The account is a server admin.")))
        .remark(is_sanctioned.then(|| {
            words!["Its other sanctions stay: ", cx.hint(format!("user {}", account.user_id))]
        }))
        .step(Reactivate { user: account.user_id }))
}

#[derive(Debug, Serialize, Deserialize)]
struct Reactivate {
    user: OwnedUserId,
}

#[typetag::serde(name = "reactivate")]
#[async_trait]
impl Step for Reactivate {
    fn effect(&self) -> Effect {
        Effect::new(Work::Reactivate, "Reactivated", "account")
            .on(&self.user, Impact::HandsOver)
            .sets("deactivation", &self.user)
            .for_good("It can log in again. Use deactivate.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        if !run.existing_account(&self.user).await?.deactivated {
            return Ok(Found::already(words![&self.user, " is not deactivated."]));
        }
        if run.accounts.is_closing(&self.user, false).await? {
            let doc = Doc::new(words![&self.user, " is still being deactivated."]);
            return Err(fail(doc.line("That would close it again. Try later.")));
        }
        let takes_passwords =
            run.accounts.takes_passwords().await? && run.accounts.has_login(&self.user).await?;
        run.remember(SIGNS_IN_ELSEWHERE, &!takes_passwords)?;
        if takes_passwords { run.if_reachable_in_private().await } else { Ok(Found::FOR_GOOD) }
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        if !run.has_receipt()? {
            let password = (run.recall(SIGNS_IN_ELSEWHERE)? != Some(true)).then(random_password);
            if let Some(password) = &password {
                run.hand_over(words!["The new password of ", &self.user], password).await?;
            }
            writes.accounts.begin_reactivation(&self.user, password.as_ref()).await?;
            run.keep_receipt()?;
        }
        Ok(writes.accounts.finish_reactivation(&self.user).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let password = match run.recall(SIGNS_IN_ELSEWHERE)? {
            Some(true) => "none, as this server takes no passwords for it",
            _ => SENT_PRIVATELY,
        };
        Ok(Verdict::of(
            !run.existing_account(&self.user).await?.deactivated,
            Doc::new(words!["Reactivated ", &self.user]).field("Password", password),
            words![&self.user, " is still deactivated."],
        ))
    }
}
