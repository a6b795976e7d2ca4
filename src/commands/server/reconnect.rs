//! `!reconnect`: ends Synapse's wait before it tries a failing server again.

use jiff::Timestamp;
use ruma::OwnedServerName;

use super::federation::destination;
use crate::{commands::support::*, synapse::Feature};

const LAST_ATTEMPT: &str = "last_attempt";

pub(super) fn command() -> Command {
    Command::change("reconnect", plan)
        .summary("Have Synapse try a failing server again now")
        .details("After repeated failures, Synapse may otherwise wait for days.")
        .role(Role::Admin)
        .examples(&["reconnect elsewhere.example"])
}

arguments! {
    struct Args {
        server: OwnedServerName = arg::server("server"),
    }
}

async fn plan(cx: Context, Args { server }: Args) -> Result<Plan> {
    cx.synapse.require(Feature::Destinations).await?;
    destination(&cx, &server).await?;
    Ok(Plan::new(words!["End the wait before ", &server, " is tried again"])
        .step(Reconnect { server }))
}

#[derive(Debug, Serialize, Deserialize)]
struct Reconnect {
    server: OwnedServerName,
}

#[typetag::serde(name = "reconnect")]
#[async_trait]
impl Step for Reconnect {
    fn effect(&self) -> Effect {
        Effect::new(Work::Reconnect, "Ended the wait for", "server")
            .for_good("Synapse waits again by itself if the server still fails.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let Some(attempt) = destination(run, &self.server).await?.last_attempt else {
            return Ok(Found::already(words!["Synapse is not waiting to try ", &self.server, "."]));
        };
        run.remember(LAST_ATTEMPT, &attempt)?;
        Ok(Found::FOR_GOOD)
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        Ok(writes.synapse.reset_connection(&self.server).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let server = &self.server;
        let attempt = destination(run, server).await?.last_attempt;
        Ok(if attempt.is_none() {
            let doc = Doc::new(words!["Synapse no longer waits to try ", server]);
            let check = run.hint(format!("federation {server}"));
            Verdict::Done(doc.field("To see if it answers", check))
        } else if attempt == run.recall::<Timestamp>(LAST_ATTEMPT)? {
            Verdict::Failed(words!["Synapse still waits to try ", server, "."].into())
        } else {
            let partly = words!["Synapse has tried ", server, " again, and it still fails."];
            Verdict::Partial(partly.into())
        })
    }
}
