//! `!federation`: which other servers this one can reach.

use std::time::Duration;

use ruma::OwnedServerName;
use serde_json::json;

use crate::{commands::kit::*, synapse::Destination};

pub(super) fn command() -> Command {
    Command::list("federation", answer)
        .summary("The servers that this one talks to, those that fail first; or one of them")
        .examples(&["federation", "federation elsewhere.example"])
}

arguments! {
    struct Args {
        server: Option<OwnedServerName> = arg::server("server").optional(),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    if let Some(server) = &args.server {
        let found = cx.synapse.destination(server).await?;
        return found
            .map(|found| line(&found).into())
            .ok_or_else(|| refuse(words!["This server has never sent to ", server, "."]));
    }
    let mut servers = cx.synapse.destinations().await?;
    servers.sort_by_key(|server| std::cmp::Reverse(server.failing_since));
    let failing = servers.iter().filter(|server| server.failing_since.is_some()).count();
    Listing {
        noun: "server",
        scope: (failing > 0).then(|| format!(", {} failing", human::number(failing))).into(),
        line: &line,
        columns: &["server", "failing_since", "last_attempt", "retry_interval_ms"],
        cells: &|server| {
            json!([
                server.server,
                server.failing_since,
                server.last_attempt,
                server.retry_interval_ms
            ])
        },
    }
    .of(&cx, &servers)
}

fn line(destination: &Destination) -> Line {
    let pause = human::duration(Duration::from_millis(destination.retry_interval_ms));
    let state = match destination.failing_since {
        Some(since) => {
            words![strong("failing"), format!(" since {}; tried every {pause}", human::date(since))]
        }
        None => "no failures".into(),
    };
    words![code(&destination.server), ": ", state]
}
