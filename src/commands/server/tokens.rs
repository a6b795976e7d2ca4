//! Registration tokens. The room and the journal know one only by its masked form.

use std::time::Duration;

use jiff::Timestamp;
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::{
    accounts::Topic,
    commands::support::*,
    plan::Services,
    synapse::{Feature, RegistrationToken},
};

pub(super) fn list() -> Command {
    Command::list("tokens", answer)
        .summary("The registration tokens: masked here, and whole in private")
        .role(Role::Admin)
        .personal()
        .secrecy(Secrecy::AnyWord)
        .examples(&["tokens"])
}

pub(super) fn create() -> Command {
    Command::change("create-token", plan_creation)
        .summary("Make a registration token, which only you get")
        .role(Role::Admin)
        .secrecy(Secrecy::AnyWord)
        .examples(&["create-token --uses 5 --expires 7d"])
}

pub(super) fn delete() -> Command {
    Command::change("delete-token", plan_deletion)
        .summary("Delete a registration token, named whole or masked")
        .role(Role::Admin)
        .secrecy(Secrecy::AnyWord)
        .examples(&["delete-token abc…1f2e3d"])
}

arguments! {
    struct CreateArgs {
        /// How many accounts it can register; any number by default.
        uses: Option<u64> = arg::number("n").flag("uses"),
        /// How long it works; for ever by default.
        expires: Option<Duration> = arg::duration("duration").flag("expires"),
    }
}

arguments! {
    struct DeleteArgs {
        token: String = arg::word("token"),
    }
}

/// Shortens a token to a form such as `abc…1f2e3d`. The hash is keyed, so a short token can't be
/// guessed from it.
fn mask(services: &Services, token: &SecretString) -> String {
    let token = token.expose_secret();
    let hash = Sha256::new()
        .chain_update(services.matrix.access_token().expose_secret())
        .chain_update(token)
        .finalize();
    let start: String = token.chars().take((token.len() / 5).min(3)).collect();
    format!("{start}…{:02x}{:02x}{:02x}", hash[0], hash[1], hash[2])
}

async fn find(services: &Services, named: &str) -> Result<Option<RegistrationToken>> {
    let tokens = services.accounts.registration_tokens().await?;
    let masked = named.replace("...", "…");
    Ok(tokens
        .into_iter()
        .find(|it| it.token.expose_secret() == named || mask(services, &it.token) == masked))
}

/// The masked form of a token that was typed, which must exist.
pub(super) async fn masked_name(cx: &Context, named: &str) -> Result<String> {
    let all = cx.hint("tokens");
    let absent = refuse(Doc::new("There is no such registration token.").field("All of them", all));
    Ok(mask(cx, &find(cx, named).await?.ok_or(absent)?.token))
}

/// The token that a step names.
pub(super) async fn existing(services: &Services, masked: &str) -> Result<RegistrationToken> {
    let gone =
        || fail(words!["No token is ", code(masked), " any more: ", services.hint("tokens")]);
    find(services, masked).await?.ok_or_else(gone)
}

pub(super) fn terms(token: &RegistrationToken, now: Timestamp) -> String {
    let used = token.completed + token.pending;
    let uses = match token.uses_allowed {
        Some(allowed) => format!("used {used} of {allowed}"),
        None => format!("used {}", human::count(used, "time")),
    };
    match token.expires {
        Some(expires) if expires < now => format!("{uses}, expired"),
        Some(expires) => format!("{uses}, expires {}", human::ago(expires, now)),
        None => uses,
    }
}

async fn answer(cx: Context, (): ()) -> Result<Doc> {
    let tokens = cx.accounts.registration_tokens().await?;
    let doc = Listing {
        noun: "registration token",
        scope: Line::default(),
        line: &|it: &RegistrationToken| {
            words![code(mask(&cx, &it.token)), ", ", terms(it, cx.clock.now())]
        },
        columns: &["masked", "uses_allowed", "pending", "completed", "expires"],
        cells: &|it| {
            json!([mask(&cx, &it.token), it.uses_allowed, it.pending, it.completed, it.expires])
        },
    }
    .of(&cx, &tokens)?;

    let (skip, take) = cx.window()?.map_or((0, usize::MAX), |window| (window.offset, window.limit));
    let shown = tokens.iter().skip(skip).take(take);
    let whole =
        shown.map(|it| words![code(mask(&cx, &it.token)), " is ", code(it.token.expose_secret())]);
    if tokens.is_empty() {
        return Ok(doc);
    }
    let secrets = Doc::new("Registration tokens").bullets(whole);
    Ok(match tell_privately(&cx.matrix, &cx.request.sender, &secrets).await {
        Ok(()) => doc.field("Whole", SENT_PRIVATELY),
        Err(fault) => doc.field("Not sent in private", fault.doc().in_one_line()),
    })
}

async fn plan_creation(cx: Context, args: CreateArgs) -> Result<Plan> {
    cx.accounts.require(Feature::RegistrationTokens).await?;
    Ok(Plan::new("Make a registration token")
        .preview(|doc| {
            doc.field("Uses", args.uses.map_or("any number".to_owned(), human::number))
                .field("Works for", args.expires.map_or("ever".to_owned(), human::duration))
        })
        .step(CreateToken { uses: args.uses, seconds: args.expires.map(|lasts| lasts.as_secs()) }))
}

async fn plan_deletion(cx: Context, args: DeleteArgs) -> Result<Plan> {
    let masked = masked_name(&cx, &args.token).await?;
    Ok(Plan::new(words!["Delete the registration token ", code(&masked)])
        .step(DeleteToken { masked }))
}

#[derive(Debug, Serialize, Deserialize)]
struct CreateToken {
    uses: Option<u64>,
    seconds: Option<u64>,
}

#[typetag::serde(name = "create_registration_token")]
#[async_trait]
impl Step for CreateToken {
    fn effect(&self) -> Effect {
        Effect::new(Work::CreateToken, "Made", "registration token").for_good("Use delete-token.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        run.if_reachable_in_private().await
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let token = random_token();
        run.remember("masked", &mask(run, &token))?;
        run.hand_over("A registration token".into(), &token).await?;
        let expires = self.seconds.map(|seconds| run.clock.after(Duration::from_secs(seconds)));
        Ok(writes.accounts.create_registration_token(&token, self.uses, expires).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let masked = run.recall::<String>("masked")?.unwrap_or_default();
        Ok(match find(run, &masked).await? {
            Some(token) => Verdict::Done(
                Doc::new(words!["Made the registration token ", code(masked)])
                    .field("Terms", terms(&token, run.clock.now()))
                    .field("Whole", SENT_PRIVATELY)
                    .line(run.accounts.caveat(Topic::RegistrationToken).await?),
            ),
            None => Verdict::Failed("No registration token was made.".into()),
        })
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct DeleteToken {
    masked: String,
}

#[typetag::serde(name = "delete_registration_token")]
#[async_trait]
impl Step for DeleteToken {
    fn effect(&self) -> Effect {
        Effect::new(Work::DeleteToken, "Deleted", "registration token")
            .for_good("The bot doesn't keep tokens. Use create-token.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        existing(run, &self.masked).await.map(|_| Found::FOR_GOOD)
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        if let Some(found) = find(run, &self.masked).await? {
            writes.accounts.delete_registration_token(&found.token).await?;
        }
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let token = code(&self.masked);
        Ok(Verdict::of(
            find(run, &self.masked).await?.is_none(),
            words!["Deleted the registration token ", &token],
            words![token, " is still there."],
        ))
    }
}
