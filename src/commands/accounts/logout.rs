//! `!logout`: deletes a user's devices, and ends their sessions.

use std::time::Duration;

use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedDeviceId, OwnedUserId};

use super::devices::{label, pick};
use crate::{
    accounts::Sessions,
    commands::kit::*,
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
    let (loophole, user) = (Stop::Logout.loophole(&cx, &account).await?, account.user_id);
    let all = cx.synapse.devices(&user).await?;
    // A device called `phone` reads as the reason, and all devices would go in its place.
    let reason = cx.reason();
    let reason = reason.as_ref().and_then(|it| it.read_by(Audience::Team)).unwrap_or_default();
    let as_reason = reason
        .split([' ', ','])
        .take_while(|word| all.iter().any(|device| device.device_id == *word));
    let named = args.devices.iter().map(String::as_str).chain(as_reason).unique();
    let mut devices: Vec<&Device> =
        named.map(|id| pick(&cx, &user, &all, id)).collect::<Result<_>>()?;
    let is_total = devices.is_empty() && args.idle.is_none();
    if devices.is_empty() {
        devices = all.iter().collect();
    }
    let hidden = match is_total {
        true => cx.accounts.sessions(&user, Sessions::Hidden).await?.len(),
        false => 0,
    };
    let others = (hidden > 0).then(|| human::count(hidden, "other session"));

    let mut unseen = 0;
    if let Some(idle) = args.idle {
        // A device without a record may have logged in a moment ago.
        unseen = devices.iter().filter(|device| device.last_seen.is_none()).count();
        let limit = cx.clock.now().checked_sub(idle).unwrap_or(Timestamp::MIN);
        devices.retain(|device| device.last_seen.is_some_and(|seen| seen < limit));
    }
    let which = args.idle.map(|_| " that idle");
    let kept = all.len() - devices.len();
    let counts = [Some(human::count(devices.len(), "device")), others.clone()];
    // First, since a browser that is signed in could make new devices.
    let has_more =
        hidden > 0 || (is_total && cx.accounts.ended_yet_believed(&user, false).await?.is_some());
    let end_hidden = has_more.then(|| EndSessions { user: user.clone() }.boxed());
    let plan = Plan::new(words!["Log ", &user, " out of ", Line::join(counts, " and ")]);
    let plan = match has_more {
        true => plan.summary(words!["Logged ", &user, " out"]),
        false => plan.scope(words![" of ", &user]),
    };
    Ok(plan
        .idle(words!["Nothing was logged out: ", &user, " has no device", which, "."])
        .shortfall(loophole)
        .skip(
            (unseen > 0)
                .then(|| format!("{} with no record of activity", human::count(unseen, "device"))),
        )
        .preview(|doc| {
            doc.list(
                "Deletes, with their encryption keys",
                devices.iter().map(|device| label(device)),
                FEW,
            )
            .field("Ends", others.map(|others| format!("{others}, in browsers and scripts")))
            .field("Keeps", format!("{}, and the password", human::count(kept, "other device")))
        })
        .task(end_hidden.into_iter().chain(devices.iter().map(|device| {
            DeleteDevice { user: user.clone(), device: device.device_id.clone() }.boxed()
        }))))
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
        let (user, logins) = (&self.user, Logins { run, user: &self.user });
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
        let (user, device) = (&self.user, &self.device);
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
        Ok(match self.exists(run).await? {
            true => Found::FOR_GOOD,
            false => Found::already(words![code(&self.device), " is already logged out."]),
        })
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        Ok(writes.accounts.delete_device(&self.user, &self.device).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let device = code(&self.device);
        Ok(Verdict::of(
            !self.exists(run).await?,
            words!["Logged out ", &device],
            words![device, " is still logged in."],
        ))
    }
}
