//! `!edit-token`: a step for each limit that changes, so that an undo touches nothing else.

use std::time::Duration;

use jiff::Timestamp;

use super::tokens::{existing, masked_name, terms};
use crate::{
    commands::support::*,
    synapse::{RegistrationToken, TokenLimit},
};

/// Synapse refuses an expiry in the past, so an undo that restores one sets this much from now.
const SOON: Duration = Duration::from_secs(5);

pub(super) fn command() -> Command {
    Command::change("edit-token", plan)
        .summary("Change how often or how long registration tokens work")
        .details("Name each token whole or masked.")
        .role(Role::Admin)
        .undoable()
        .secrecy(Secrecy::AnyWord)
        .examples(&["edit-token abc…1f2e3d --uses 10", "edit-token abc…1f2e3d --no-expiry"])
}

arguments! {
    struct Args {
        // Every word is a token, so that none can reach the journal as the reason.
        tokens: Vec<String> = arg::word("token").many(),
        /// How many accounts it can register in all, past ones included. 0 turns it off.
        uses: Option<u64> = arg::number("n").flag("uses"),
        /// Let it register any number of accounts.
        any_uses: bool = arg::switch("any-uses"),
        /// How long it works from now.
        expires: Option<Duration> = arg::duration("duration").flag("expires"),
        /// Let it work for ever.
        no_expiry: bool = arg::switch("no-expiry"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let mut limits = Vec::new();
    if args.uses.is_some() || args.any_uses {
        limits.push(TokenLimit::Uses(args.uses));
    }
    if args.expires.is_some() || args.no_expiry {
        limits.push(TokenLimit::Expires(args.expires.map(|delay| cx.clock.after(delay))));
    }
    if (args.uses.is_some() && args.any_uses) || (args.expires.is_some() && args.no_expiry) {
        return Err(refuse("Give --uses or --any-uses, and --expires or --no-expiry, not both."));
    }
    if limits.is_empty() {
        let doc = Doc::new("Say what to change.");
        return Err(refuse(doc.field("The flags", cx.hint("help edit-token"))));
    }
    let mut tokens = Vec::new();
    for named in &args.tokens {
        tokens.push(masked_name(&cx, named).await?);
    }

    let names = Line::join(tokens.iter().map(code), ", ");
    let mut plan = Plan::new(words!["Edit the registration token ", names])
        .preview(|doc| doc.bullets(limits.iter().map(|limit| describe(*limit, cx.clock.now()))));
    for masked in tokens {
        let step = |&limit| LimitToken { masked: masked.clone(), limit }.boxed();
        plan = plan.task(limits.iter().map(step));
    }
    Ok(plan)
}

fn describe(limit: TokenLimit, now: Timestamp) -> String {
    match limit {
        TokenLimit::Uses(Some(uses)) => format!("{} in all", human::count(uses, "use")),
        TokenLimit::Uses(None) => "any number of uses".to_owned(),
        TokenLimit::Expires(Some(expires)) => {
            format!("expires {}", human::date_and_age(expires, now))
        }
        TokenLimit::Expires(None) => "no expiry".to_owned(),
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct LimitToken {
    masked: String,
    limit: TokenLimit,
}

impl LimitToken {
    /// The token's present value for the limit that this step sets.
    fn as_in(&self, token: &RegistrationToken) -> TokenLimit {
        match self.limit {
            TokenLimit::Uses(_) => TokenLimit::Uses(token.uses_allowed),
            TokenLimit::Expires(_) => TokenLimit::Expires(token.expires),
        }
    }

    fn holds_for(&self, token: &RegistrationToken, now: Timestamp) -> bool {
        let Some(wanted) = self.expiry() else {
            return self.as_in(token) == self.limit;
        };
        let soon = now + SOON;
        token.expires.is_some_and(|expires| {
            expires.as_second() == wanted.as_second() || wanted.max(expires) <= soon
        })
    }

    fn expiry(&self) -> Option<Timestamp> {
        if let TokenLimit::Expires(expires) = self.limit { expires } else { None }
    }

    fn sentence(&self, when: &str, token: &RegistrationToken, now: Timestamp) -> Line {
        words!["The token ", code(&self.masked), format!(", {when}: {}", terms(token, now))]
    }
}

#[typetag::serde(name = "limit_registration_token")]
#[async_trait]
impl Step for LimitToken {
    fn effect(&self) -> Effect {
        let what = if matches!(self.limit, TokenLimit::Uses(_)) { "uses" } else { "expiry" };
        Effect::new(Work::EditToken, "Changed", "limit")
            .sets(what, format!("token {}", self.masked))
            .itemised()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let token = existing(run, &self.masked).await?;
        let now = run.clock.now();
        if self.holds_for(&token, now) {
            return Ok(Found::already(self.sentence("as before", &token, now)));
        }
        Ok(Found::undone_by(Self { masked: self.masked.clone(), limit: self.as_in(&token) }))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let token = existing(run, &self.masked).await?.token;
        let expiry = self.expiry().map(|expires| expires.max(run.clock.after(SOON)));
        let limit = expiry.map_or(self.limit, |expires| TokenLimit::Expires(Some(expires)));
        Ok(writes.accounts.limit_registration_token(&token, limit).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let token = existing(run, &self.masked).await?;
        let now = run.clock.now();
        let done = self.sentence("now", &token, now);
        Ok(Verdict::of(self.holds_for(&token, now), done, self.sentence("still", &token, now)))
    }
}
