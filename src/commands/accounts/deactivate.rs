//! `!deactivate`: closes accounts for good.

use std::time::Duration;

use futures_util::try_join;
use jiff::Timestamp;
use ruma::OwnedUserId;

use super::loans;
use crate::{
    accounts::Sessions,
    commands::support::*,
    plan::Pending,
    steps::{Logins, Stop},
    synapse::{Account, Feature, Quirk},
};

/// Synapse answers first, and makes the account leave its rooms afterwards.
const LEAVING_PATIENCE: Duration = Duration::from_secs(30);
/// How long a background job that closes the account gets before the team is told that it is slow.
const JOB_GRACE: Duration = Duration::from_secs(3);
/// After this long, the background job has used up all its retries.
const JOB_PATIENCE: Duration = Duration::from_secs(90 * 60);
/// The memo that says since when the bot has waited for the background job.
const WAITING_SINCE: &str = "waiting_since";

pub(super) fn command() -> Command {
    Command::change("deactivate", plan)
        .summary("Close accounts for good")
        .details("Messages and uploads stay. To remove those too, use takedown.")
        .asks(Asks::Always)
        .selects()
        .elsewhere("purge-messages", "takedown <user> --deactivate")
        .examples(&["deactivate @spam:example.org spam", "deactivate @spam:example.org --erase"])
}

arguments! {
    struct Args {
        users: Vec<Ref> = arg::any_of("user", USERS).many(),
        /// Also remove the profile, and hide their messages from people who join later.
        erase: bool = arg::switch("erase"),
    }
}

async fn plan(cx: Context, Args { users, erase }: Args) -> Result<Plan> {
    cx.accounts.require(Feature::Deactivate).await?;
    let accounts = cx.accounts(&users).await?;
    if let [account] = accounts.as_slice()
        && is_closed(account, erase)
        && !cx.accounts.is_closing(&account.user_id, erase).await?
        && cx.accounts.ended_yet_believed(&account.user_id, false).await?.is_none()
        && Stop::Deactivation.loophole(&cx, account).await?.is_none()
    {
        return Ok(Plan::already(words![&account.user_id, " is already deactivated."]));
    }

    let sessions = cx.count_if_single(&accounts, |cx, Account { user_id, .. }| async move {
        let (devices, rooms) =
            try_join!(cx.synapse.devices(&user_id), cx.synapse.joined_rooms(&user_id))?;
        let devices = human::count(devices.len(), "device");
        Ok(format!("{devices}, membership of {}", human::count(rooms.len(), "room")))
    });
    let mut lost = ", password, keys, addresses".to_owned();
    let mut kept = "their messages and uploads".to_owned();
    let keeps_data = cx.synapse.has(Quirk::DeactivationKeepsData).await?;
    for (part, is_lost) in [(", settings, key backups", !keeps_data), (", name and avatar", erase)]
    {
        let list = if is_lost { &mut lost } else { &mut kept };
        list.push_str(part);
    }
    let verb = if erase { "Deactivate and erase " } else { "Deactivate " };
    let loopholes = Stop::Deactivation.loopholes(&cx, &accounts).await?;
    Ok(Plan::new(words![verb, name_accounts(&accounts)])
        .counting(sessions, move |doc, sessions| {
            let sessions = sessions.unwrap_or_else(|| "devices, room memberships".to_owned());
            doc.field("Destroys", words![sessions, lost]).field("Keeps", kept)
        })
        .preview(|doc| doc.append(loopholes).line(strong("This can't be undone.")))
        .steps(accounts.into_iter().map(|account| Deactivate { user: account.user_id, erase })))
}

/// Where Synapse doesn't report erasure, an erased account counts as open. A repeat does no harm.
fn is_closed(account: &Account, erase: bool) -> bool {
    account.deactivated && (account.erased || !erase)
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Deactivate {
    pub user: OwnedUserId,
    pub erase: bool,
}

impl Deactivate {
    fn name(&self) -> Line {
        words!["The deactivation of ", &self.user]
    }

    async fn is_closing(&self, run: &Run<'_>) -> Result<bool> {
        Ok(run.accounts.is_closing(&self.user, self.erase).await?)
    }

    /// `None` unless the deactivation is recorded, and waits for a background job.
    async fn follow_job(&self, run: &Run<'_>) -> Result<Option<Verdict>> {
        let since = run.recall::<Timestamp>(WAITING_SINCE)?;
        let is_over = || async { Ok((!self.is_closing(run).await?).then_some(())) };
        let grace = if since.is_some() { Duration::ZERO } else { JOB_GRACE };
        if run.poll(grace, is_over).await?.is_some() {
            return Ok(None);
        }
        let since = since.unwrap_or_else(|| run.clock.now());
        run.remember(WAITING_SINCE, &since)?;
        let doc = Doc::new(words![self.name(), " is not in force yet."]).line(
            "Matrix Authentication Service has recorded it, but has not closed the account in \
             Synapse.",
        );
        let doc = Logins { run, user: &self.user }.with_remedy(doc).await?;
        let waited = run.clock.now().duration_since(since).unsigned_abs();
        Ok(Some(if waited < JOB_PATIENCE {
            Verdict::Pending(Pending { doc, next_look: run.clock.after(waited / 4) })
        } else {
            Verdict::Partial(doc.line("Its job has failed. See its log, and deactivate again."))
        }))
    }
}

#[typetag::serde(name = "deactivate")]
#[async_trait]
impl Step for Deactivate {
    fn effect(&self) -> Effect {
        Effect::new(Work::Deactivate, "Deactivated", "account")
            .on(&self.user, Impact::Closes)
            .sets("deactivation", &self.user)
            .for_good(
                "Its devices, keys and rooms are gone. An admin can bring back an empty account \
                 with reactivate.",
            )
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let account = run.existing_account(&self.user).await?;
        if !is_closed(&account, self.erase) || self.is_closing(run).await? {
            run.accounts.check_bot_token_survives(&self.user).await?;
            return Ok(Found::FOR_GOOD);
        }
        let already = Doc::new(words![&self.user, " is already deactivated."]);
        match Stop::Deactivation.loophole(run, &account).await? {
            Some(loophole) => Err(fail(already.line(loophole))),
            None => Logins { run, user: &self.user }.found(self.name(), already).await,
        }
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        loans::revoke(run, writes, &self.user).await?;
        Logins { run, user: &self.user }.note(Sessions::All).await?;
        writes.accounts.deactivate(&self.user, self.erase).await?;
        run.keep_receipt()
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        if let Some(unfinished) = self.follow_job(run).await? {
            return Ok(unfinished);
        }
        let user = &self.user;
        let has_left =
            || async { Ok(run.synapse.joined_rooms(user).await?.is_empty().then_some(())) };
        let (account, left) = try_join!(run.existing_account(user), has_left())?;
        if !account.deactivated {
            return Ok(Verdict::Failed(words![user, " is still active."].into()));
        }
        let looks_erased = run.synapse.has(Quirk::ErasureNotShown).await?
            && run.has_receipt()?
            && account.display_name.is_none()
            && account.avatar.as_ref().is_none_or(|uri| uri.as_str().is_empty());
        if !is_closed(&account, self.erase) && !looks_erased {
            let partly = words!["Deactivated ", user, ", but its profile is not erased."];
            return Ok(Verdict::Partial(partly.into()));
        }
        let lingers = left.is_none() && run.poll(LEAVING_PATIENCE, has_left).await?.is_none();
        let verb = if self.erase { "Deactivated and erased " } else { "Deactivated " };
        let doc = Doc::new(words![verb, user])
            .line(lingers.then_some("Synapse is still removing it from its rooms."));
        match Stop::Deactivation.loophole(run, &account).await? {
            Some(loophole) => Ok(Verdict::Partial(doc.line(loophole))),
            None => Logins { run, user }.verdict(self.name(), doc).await,
        }
    }
}
