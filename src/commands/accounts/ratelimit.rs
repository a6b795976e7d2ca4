//! `!ratelimit`, `!set-ratelimit` and `!reset-ratelimit`.

use ruma::OwnedUserId;

use crate::{commands::support::*, synapse::RateLimit};

/// The burst that Synapse allows by default.
const DEFAULT_BURST: u64 = 10;

pub(super) fn show() -> Command {
    Command::look_up("ratelimit", answer)
        .summary("How fast a user may send")
        .examples(&["ratelimit @spam:example.org"])
}

pub(super) fn set() -> Command {
    Command::change("set-ratelimit", plan_limit)
        .summary(
            "Let a user, such as a bot, send faster: so many messages a second, or off for no \
             limit",
        )
        .details(
            "It can't slow a spammer: the lowest value, 1 a second, is five times Synapse's \
             default.",
        )
        .role(Role::Admin)
        .undoable()
        .examples(&["set-ratelimit @spam:example.org 5 20", "set-ratelimit @spam:example.org off"])
}

pub(super) fn reset() -> Command {
    Command::change("reset-ratelimit", |cx, args: UserArgs| plan(cx, args.user, None))
        .summary("Put a user back on the server's rate limit")
        .role(Role::Admin)
        .undoable()
        .examples(&["reset-ratelimit @spam:example.org"])
}

arguments! {
    struct ShowArgs {
        user: UserRef = arg::user("user").bare(),
    }
}

arguments! {
    struct UserArgs {
        user: UserRef = arg::user("user"),
    }
}

arguments! {
    struct LimitArgs {
        user: UserRef = arg::user("user"),
        rate: String = arg::word("per-second"),
        burst: Option<u64> = arg::number("burst").optional(),
    }
}

async fn answer(cx: Context, args: ShowArgs) -> Result<Doc> {
    let user = cx.account(&args.user).await?.user_id;
    Ok(words![&user, " has ", describe(cx.synapse.rate_limit(&user).await?), "."].into())
}

async fn plan_limit(cx: Context, args: LimitArgs) -> Result<Plan> {
    let limit = match args.rate.parse::<u32>() {
        _ if args.rate.eq_ignore_ascii_case("off") => RateLimit::UNLIMITED,
        Ok(rate @ 1..) => {
            RateLimit { per_second: rate.into(), burst: args.burst.unwrap_or(DEFAULT_BURST) }
        }
        // A rate of 0 is refused too, since Synapse would take it for no limit.
        _ => {
            let why = words![" is neither a whole number from 1 up nor ", code("off"), "."];
            let doc = Doc::new(words![quoted(&args.rate), why]);
            return Err(refuse(doc.field("To stop someone posting", cx.hint("suspend"))));
        }
    };
    plan(cx, args.user, Some(limit)).await
}

async fn plan(cx: Context, user: UserRef, limit: Option<RateLimit>) -> Result<Plan> {
    let user = cx.account(&user).await?.user_id;
    let current = cx.synapse.rate_limit(&user).await?;
    let speed = |limit: RateLimit| {
        if limit.is_unlimited() { u64::MAX } else { limit.per_second }
    };
    let loosens = (limit.map(speed) > current.map(speed)).then(|| match current {
        Some(_) => format!("This loosens it, from {}.", describe(current)),
        None => "This loosens it: Synapse's default is one message in 5 seconds.".to_owned(),
    });
    Ok(Plan::new(words!["Give ", &user, " ", describe(limit)])
        .remark(loosens)
        .step(SetRateLimit { user, limit }))
}

fn describe(limit: Option<RateLimit>) -> String {
    match limit {
        None => "the server's rate limit".to_owned(),
        Some(limit) if limit.is_unlimited() => "no rate limit".to_owned(),
        Some(RateLimit { per_second, burst }) => {
            let messages = human::count(per_second, "message");
            format!("a limit of {messages} a second, in bursts of {burst}")
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct SetRateLimit {
    user: OwnedUserId,
    limit: Option<RateLimit>,
}

#[typetag::serde(name = "set_rate_limit")]
#[async_trait]
impl Step for SetRateLimit {
    fn effect(&self) -> Effect {
        let (work, past) = if self.limit.is_some() {
            (Work::SetRatelimit, "Set")
        } else {
            (Work::ResetRatelimit, "Reset")
        };
        Effect::new(work, past, "rate limit")
            .on(&self.user, Impact::Changes)
            .sets("rate limit", &self.user)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(match run.synapse.rate_limit(&self.user).await? {
            limit if limit == self.limit => {
                Found::already(words![&self.user, " already has ", describe(limit), "."])
            }
            limit => Found::undone_by(Self { user: self.user.clone(), limit }),
        })
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        Ok(writes.synapse.set_rate_limit(&self.user, self.limit).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let limit = run.synapse.rate_limit(&self.user).await?;
        let has = |when| words![&self.user, when, describe(limit), "."];
        Ok(Verdict::of(limit == self.limit, has(" now has "), has(" still has ")))
    }
}
