//! `!logout`: deletes a user's devices, and ends their sessions.

use std::time::Duration;

use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedDeviceId, OwnedUserId, UserId};

use super::devices::{label, pick};
use crate::{
    accounts::Sessions,
    commands::support::*,
    steps::{Logins, Stop},
    synapse::{Device, Feature},
};

pub(super) fn command() -> Command {
    Command::change("logout", plan)
        .summary("Log a user out of some devices, or all")
        .details("They can log in again with their password. To keep them out, use lock.")
        .asks(Asks::Always)
        .examples(&[
            "logout @spam:example.org",
            "logout @spam:example.org ABCDEFGHIJ",
            "logout @spam:example.org --idle 90d",
        ])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user"),
        devices: Vec<String> = arg::word("device").device_like().many().or_none(),
        /// Only devices that have not been seen for this long.
        idle: Option<Duration> = arg::duration("duration").flag("idle"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    cx.accounts.require(Feature::Logout).await?;
    let account = cx.account(&args.user).await?;
    let loophole = Stop::Logout.loophole(&cx, &account).await?;
    let user = account.user_id;
    let all = cx.synapse.devices(&user).await?;
    let mut devices = named_devices(&cx, &user, &all, &args.devices)?;
    let is_total = devices.is_empty() && args.idle.is_none();
    if devices.is_empty() {
        devices = all.iter().collect();
    }

    let mut plan = Plan::default();
    if let Some(idle) = args.idle {
        // A device without a record may have logged in a moment ago.
        let unseen = devices.iter().filter(|device| device.last_seen.is_none()).count();
        if unseen > 0 {
            let unseen = human::count(unseen, "device");
            plan = plan.skip(format!("{unseen} with no record of activity"));
        }
        let limit = cx.clock.now().checked_sub(idle).unwrap_or(Timestamp::MIN);
        devices.retain(|device| device.last_seen.is_some_and(|seen| seen < limit));
    }

    let hidden =
        if is_total { cx.accounts.sessions(&user, Sessions::Hidden).await?.len() } else { 0 };
    let mut steps = Vec::new();
    if hidden > 0 || (is_total && cx.accounts.ended_yet_believed(&user, false).await?.is_some()) {
        // Sessions end first, since a browser that is signed in could make new devices.
        steps.push(EndSessions { user: user.clone() }.boxed());
        plan = plan.summary(words!["Logged ", &user, " out"]);
    } else {
        plan = plan.scope(words![" of ", &user]);
    }
    for device in &devices {
        steps.push(DeleteDevice { user: user.clone(), device: device.device_id.clone() }.boxed());
    }

    let others = (hidden > 0).then(|| human::count(hidden, "other session"));
    let counts = [Some(human::count(devices.len(), "device")), others.clone()];
    plan.wording.proposal = words!["Log ", &user, " out of ", Line::join(counts, " and ")];
    let which = args.idle.map(|_| " that idle");
    let kept = human::count(all.len() - devices.len(), "other device");
    Ok(plan
        .idle(words!["Nothing was logged out: ", &user, " has no device", which, "."])
        .shortfall(loophole)
        .preview(|doc| {
            doc.list("Deletes, with their encryption keys", devices.into_iter().map(label), FEW)
                .field("Ends", others.map(|others| format!("{others}, in browsers and scripts")))
                .field("Keeps", format!("{kept}, and the password"))
        })
        .task(steps))
}

/// The devices that the command names. An ID such as `phone` is parsed as the start of the reason,
/// and must count too: otherwise all devices would be logged out in its place.
fn named_devices<'a>(
    cx: &Context,
    user: &UserId,
    all: &'a [Device],
    typed: &[String],
) -> Result<Vec<&'a Device>> {
    let reason = cx.reason_text().unwrap_or_default();
    let is_device = |word: &&str| all.iter().any(|device| device.device_id == *word);
    let in_reason = reason.split([' ', ',']).take_while(is_device);
    let ids = typed.iter().map(String::as_str).chain(in_reason).unique();
    ids.map(|id| pick(cx, user, all, id)).collect()
}

/// Ends the sessions that no device stands for.
#[derive(Debug, Serialize, Deserialize)]
struct EndSessions {
    user: OwnedUserId,
}

#[typetag::serde(name = "end_sessions")]
#[async_trait]
impl Step for EndSessions {
    fn effect(&self) -> Effect {
        Effect::new(Work::Logout, "Signed out", "account")
            .on(&self.user, Impact::LocksOut)
            .for_good("The user can log in again.")
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        Logins { run, user: &self.user }.end(writes, Sessions::Hidden).await
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let user = &self.user;
        let logins = Logins { run, user };
        if !logins.are_ended().await? {
            return Ok(Verdict::Failed(words![user, " is still signed in."].into()));
        }
        let done = words!["Signed ", user, " out of browsers and scripts"];
        logins.verdict(words!["The logout of ", user], done).await
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct DeleteDevice {
    user: OwnedUserId,
    device: OwnedDeviceId,
}

impl DeleteDevice {
    async fn exists(&self, run: &Run<'_>) -> Result<bool> {
        let Self { user, device } = self;
        Ok(run.accounts.device_ids(user).await?.contains(device)
            || !run.accounts.sessions(user, Sessions::On(device)).await?.is_empty())
    }
}

#[typetag::serde(name = "delete_device")]
#[async_trait]
impl Step for DeleteDevice {
    fn effect(&self) -> Effect {
        Effect::new(Work::Logout, "Logged out", "device")
            .on(&self.user, Impact::LocksOut)
            .for_good("Their keys are gone. The user can log in again.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(if self.exists(run).await? {
            Found::FOR_GOOD
        } else {
            Found::already(words![code(&self.device), " is already logged out."])
        })
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        Ok(writes.accounts.delete_device(&self.user, &self.device).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let device = code(&self.device);
        let is_gone = !self.exists(run).await?;
        let done = words!["Logged out ", &device];
        Ok(Verdict::of(is_gone, done, words![device, " is still logged in."]))
    }
}
