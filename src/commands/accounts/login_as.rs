//! `!login-as`: a token that acts as a user.

use std::time::Duration;

use jiff::Timestamp;
use ruma::OwnedUserId;

use super::loans;
use crate::{
    accounts::{Purpose, Topic},
    commands::support::*,
    synapse::Feature,
};

const DEFAULT_LIFETIME: Duration = Duration::from_secs(3_600);

pub(super) fn command() -> Command {
    Command::change("login-as", plan)
        .summary("Get an access token that acts as a user")
        .details(
            "The bot logs it out when it deactivates that user or resets their password, and it \
             never gains admin rights.",
        )
        .role(Role::Admin)
        .asks(Asks::Always)
        .secrecy(Secrecy::OddWord)
        .examples(&["login-as @spam:example.org --for 10m"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user"),
        /// How long it works; one hour by default.
        lasts: Option<Duration> = arg::duration("duration").flag("for"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    cx.accounts.require(Feature::LoginAs).await?;
    let account = cx.active_account(&args.user).await?;
    cx.accounts.require_login(&account.user_id).await?;
    let lasts = args.lasts.unwrap_or(DEFAULT_LIFETIME);
    let visibility = cx.accounts.caveat(Topic::Loan).await?;
    let visibility = visibility.unwrap_or("They won't see it among their devices.");
    Ok(Plan::new(words!["Log in as ", &account.user_id, " for ", human::duration(lasts)])
        .preview(|doc| doc.line(words!["The token can do all that they can. ", visibility]))
        .step(LoginAs { user: account.user_id, seconds: lasts.as_secs() }))
}

#[derive(Debug, Serialize, Deserialize)]
struct LoginAs {
    user: OwnedUserId,
    seconds: u64,
}

#[typetag::serde(name = "login_as")]
#[async_trait]
impl Step for LoginAs {
    fn effect(&self) -> Effect {
        let remedy =
            "The token has been handed out. Log it out, wait for its end, or use reset-password.";
        Effect::new(Work::LoginAs, "Lent out", "account")
            .on(&self.user, Impact::HandsOver)
            .for_good(remedy)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        if run.existing_account(&self.user).await?.deactivated {
            return Err(fail(words![&self.user, " has been deactivated since the preview."]));
        }
        run.if_reachable_in_private().await
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let expires = run.clock.after(Duration::from_secs(self.seconds));
        let transaction = run.transaction_id();
        let lent = writes.accounts.lend(&self.user, expires, Purpose::Person, &transaction).await?;
        let handed_over = async {
            if lent.is_untracked() {
                loans::record(run, &self.user, &lent.token, expires)?;
            }
            let what = words!["An access token for ", &self.user, " until ", human::date(expires)];
            run.hand_over(what, &lent.token).await
        };
        if let Err(fault) = handed_over.await {
            writes.accounts.take_back(&lent).await?;
            return Err(fault);
        }
        run.remember("expires", &expires)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        Ok(match run.recall::<Timestamp>("expires")? {
            Some(expires) => Verdict::Done(
                Doc::new(words!["Logged in as ", &self.user])
                    .field("Token", SENT_PRIVATELY)
                    .field("Ends", human::date_and_age(expires, run.clock.now())),
            ),
            None => Verdict::Failed(words!["No token for ", &self.user, " was handed out."].into()),
        })
    }
}
