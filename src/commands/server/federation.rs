//! `!federation`: which other servers this one can reach.

use std::{collections::HashMap, time::Duration};

use futures_util::future::try_join_all;
use ruma::{OwnedRoomId, OwnedServerName, ServerName};
use serde_json::json;

use crate::{commands::support::*, plan::Services, synapse::Destination};

pub(super) fn command() -> Command {
    Command::list("federation", answer)
        .summary("The servers that this one talks to, those that fail first; or one of them")
        .examples(&[
            "federation",
            "federation elsewhere.example",
            "federation elsewhere.example --rooms",
        ])
}

arguments! {
    struct Args {
        server: Option<OwnedServerName> = arg::server("server").optional(),
        /// List the rooms in which this server has sent to that one.
        rooms: bool = arg::switch("rooms"),
    }
}

async fn answer(cx: Context, args: Args) -> Result<Doc> {
    match (&args.server, args.rooms) {
        (Some(server), false) => one(&cx, server).await,
        (Some(server), true) => rooms(&cx, server).await,
        (None, false) => all(&cx).await,
        (None, true) => {
            Err(refuse(words!["Name the server: ", cx.hint("federation <server> --rooms")]))
        }
    }
}

/// A server that this one has sent to.
pub(super) async fn destination(services: &Services, server: &ServerName) -> Result<Destination> {
    let found = services.synapse.destination(server).await?;
    found.ok_or_else(|| refuse(words!["This server has never sent to ", server, "."]))
}

async fn one(cx: &Context, server: &ServerName) -> Result<Doc> {
    let found = destination(cx, server).await?;
    let retry = found.last_attempt.map(|_| cx.hint(format!("reconnect {server}")));
    Ok(Doc::new(line(&found))
        .field("Its rooms", cx.hint(format!("federation {server} --rooms")))
        .field("To try it again now", retry))
}

async fn rooms(cx: &Context, server: &ServerName) -> Result<Doc> {
    destination(cx, server).await?;
    let rooms = cx.synapse.destination_rooms(server).await?;
    // Each room's name takes a request, so only the names on the page are read.
    let (skip, take) = cx.window()?.map_or((0, 0), |window| (window.offset, window.limit));
    let shown: Vec<_> = rooms.iter().skip(skip).take(take).collect();
    let labels = try_join_all(shown.iter().map(|room| cx.label_room(room))).await?;
    let labels: HashMap<_, _> = shown.into_iter().zip(labels).collect();
    Listing {
        noun: "room",
        scope: words![" in which this server has sent to ", server],
        line: &|room: &OwnedRoomId| labels.get(room).cloned().unwrap_or_else(|| room.into()),
        columns: &["room_id"],
        cells: &|room| json!([room]),
    }
    .of(cx, &rooms)
}

async fn all(cx: &Context) -> Result<Doc> {
    let mut servers = cx.synapse.destinations().await?;
    servers.sort_by_key(|server| std::cmp::Reverse(server.failing_since));
    let failing = servers.iter().filter(|server| server.failing_since.is_some()).count();
    Listing {
        noun: "server",
        scope: (failing > 0).then(|| format!(", {} failing", human::number(failing))).into(),
        line: &line,
        columns: &["server", "failing_since", "last_attempt", "retry_interval_ms"],
        cells: &|it| json!([it.server, it.failing_since, it.last_attempt, it.retry_interval_ms]),
    }
    .of(cx, &servers)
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
