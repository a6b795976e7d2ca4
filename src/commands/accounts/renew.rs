//! `!renew`: moves the day on which an account expires.

use std::time::Duration;

use jiff::Timestamp;
use ruma::OwnedUserId;

use crate::{commands::support::*, synapse::Feature};

const EXPIRES: &str = "expires";

pub(super) fn command() -> Command {
    Command::change("renew", plan)
        .summary("Renew an account, on a server where accounts expire")
        .details("This needs account_validity in Synapse's configuration.")
        .role(Role::Admin)
        .asks(Asks::Sometimes)
        .examples(&["renew @mod:example.org", "renew @mod:example.org --expires 90d"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user"),
        /// How long from now it stays valid; the server's own period by default.
        expires: Option<Duration> = arg::duration("duration").flag("expires"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    cx.accounts.require(Feature::AccountValidity).await?;
    let user = cx.active_account(&args.user).await?.user_id;
    let expires = args.expires.map(|delay| cx.clock.after(delay));
    let term = expires.map_or("for the server's own period".to_owned(), |expires| {
        format!("until {}", human::date_and_age(expires, cx.clock.now()))
    });
    Ok(Plan::new(words!["Make ", &user, " valid ", term])
        .preview(|doc| doc.line("This replaces its present expiry, even if that is later."))
        .ask_first(expires.is_some())
        .step(RenewAccount { user, expires }))
}

#[derive(Debug, Serialize, Deserialize)]
struct RenewAccount {
    user: OwnedUserId,
    /// `None` for the server's own period.
    expires: Option<Timestamp>,
}

#[typetag::serde(name = "renew_account")]
#[async_trait]
impl Step for RenewAccount {
    fn effect(&self) -> Effect {
        // A chosen expiry can be a second away, which closes the account.
        let impact = if self.expires.is_some() { Impact::Closes } else { Impact::Changes };
        Effect::new(Work::Renew, "Renewed", "account")
            .besides(self.expires.map(|_| Work::Lock))
            .on(&self.user, impact)
            .sets("expiry", &self.user)
            .for_good("Synapse doesn't tell the earlier expiry. Use renew with --expires.")
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        // Only this call fails on a server where accounts never expire.
        run.remember(EXPIRES, &writes.synapse.renew_account(&self.user).await?)?;
        if let Some(expires) = self.expires {
            run.remember(EXPIRES, &writes.synapse.set_expiry(&self.user, expires).await?)?;
        }
        Ok(())
    }

    /// No endpoint reads an expiry, so Synapse's answer to the write has to do.
    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let Some(confirmed) = run.recall::<Timestamp>(EXPIRES)? else {
            let doubt = words!["Synapse has not confirmed the renewal of ", &self.user, "."];
            return Ok(Verdict::Unknown(doubt.into()));
        };
        let until = human::date_and_age(confirmed, run.clock.now());
        let doc = Doc::new(words![&self.user, " is valid until ", until]);
        Ok(match self.expires {
            Some(wanted) if wanted.as_second() != confirmed.as_second() => {
                Verdict::Partial(doc.line("That is the server's own period, not yours."))
            }
            _ => Verdict::Done(doc),
        })
    }
}
