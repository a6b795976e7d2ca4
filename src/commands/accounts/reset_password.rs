//! `!reset-password`.

use ruma::OwnedUserId;

use super::loans;
use crate::{
    accounts::Sessions,
    commands::support::*,
    steps::{Logins, Stop},
    synapse::Feature,
};

pub(super) fn command() -> Command {
    Command::change("reset-password", plan)
        .summary("Give an account a new password, which only you get")
        .role(Role::Admin)
        .asks(Asks::Always)
        .secrecy(Secrecy::AnyWord)
        .examples(&["reset-password @spam:example.org"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user"),
        /// Leave their devices logged in.
        keep_sessions: bool = arg::switch("keep-sessions"),
    }
}

async fn plan(cx: Context, Args { user, keep_sessions }: Args) -> Result<Plan> {
    cx.accounts.require(Feature::Passwords).await?;
    let account = cx.active_account(&user).await?;
    let user = account.user_id.clone();
    cx.accounts.require_login(&user).await?;
    if !cx.accounts.takes_passwords().await? {
        let doc = Doc::new("This server takes no passwords: its users sign in elsewhere.");
        return Err(refuse(doc.field("To end their sessions", cx.hint(format!("logout {user}")))));
    }
    let loophole = if keep_sessions { None } else { Stop::Logout.loophole(&cx, &account).await? };
    let devices = cx.count_if_single(&[account], |cx, account| async move {
        Ok(human::count(cx.synapse.devices(&account.user_id).await?.len(), "device"))
    });
    Ok(Plan::new(words!["Reset the password of ", &user])
        .counting(devices, move |doc, devices| {
            let devices = devices.unwrap_or_else(|| "all devices".to_owned());
            if keep_sessions {
                doc.field("Keeps", format!("{devices} logged in"))
            } else {
                doc.field("Logs out", format!("{devices}, whose encryption keys are lost"))
            }
        })
        .shortfall(loophole)
        .step(ResetPassword { user, keep_sessions }))
}

#[derive(Debug, Serialize, Deserialize)]
struct ResetPassword {
    user: OwnedUserId,
    keep_sessions: bool,
}

#[typetag::serde(name = "reset_password")]
#[async_trait]
impl Step for ResetPassword {
    fn effect(&self) -> Effect {
        let effect = Effect::new(Work::ResetPassword, "Reset", "password")
            .on(&self.user, Impact::HandsOver)
            .for_good("The old one is not known. Reset it again.");
        if self.keep_sessions {
            effect
        } else {
            effect.on(&self.user, Impact::LocksOut).besides([Work::Logout])
        }
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        // On old releases, a password lets a deactivated account log in again.
        if run.existing_account(&self.user).await?.deactivated {
            return Err(fail(words![&self.user, " has been deactivated since the preview."]));
        }
        run.if_reachable_in_private().await
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        if !run.has_receipt()? {
            let password = random_password();
            run.hand_over(words!["The new password of ", &self.user], &password).await?;
            loans::revoke(run, writes, &self.user).await?;
            writes.accounts.set_password(&self.user, &password, !self.keep_sessions).await?;
            run.keep_receipt()?;
        }
        let which = if self.keep_sessions { Sessions::PastPassword } else { Sessions::All };
        Logins { run, user: &self.user }.end(writes, which).await
    }

    /// The password is not tried, since that would make a device, and count against the user's
    /// login limit.
    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let user = &self.user;
        let logins = Logins { run, user };
        let doc =
            Doc::new(words!["Reset the password of ", user]).field("Password", SENT_PRIVATELY);
        if !run.has_receipt()? {
            return run.by_receipt(doc);
        }
        if !logins.are_ended().await? {
            let logout = run.hint(format!("logout {user}"));
            return Ok(Verdict::Partial(doc.field("Their sessions live on", logout)));
        }
        let devices = briefly(run.synapse.devices(user)).await;
        let doc = doc.field("Still logged in", devices.map(|it| human::count(it.len(), "device")));
        logins.verdict(words!["The password is new, but the logout of ", user], doc).await
    }
}
