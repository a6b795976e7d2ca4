//! `synmod gate`: the block that makes Synapse ask the bot, and the check that it does.

use std::{io, path::Path};

use anyhow::Context;
use itertools::Itertools;
use ruma::RoomId;
use secrecy::ExposeSecret;

use super::report::Report;
use crate::{
    config::{self, Config},
    gate::{Callback, Link, Listener, Tally, base_url},
    synapse::Synapse,
};

pub(super) fn print(path: &Path) -> anyhow::Result<()> {
    let gate = Config::load(path)?.gate.context(
        "The gate is off. Set `secret` under [gate] to a long random text, such as the output of \
         `openssl rand -hex 32`, and run this again.",
    )?;
    println!("{}", block(&gate));
    eprintln!(
        "Install synapse-http-antispam where Synapse runs, put this block into homeserver.yaml, \
         and restart Synapse. If that file has `modules:` already, add only the entry."
    );
    if gate.listen.ip().is_unspecified() {
        eprintln!("If Synapse runs on another host or in another container, change `base_url`.");
    }
    Ok(())
}

fn block(gate: &config::Gate) -> String {
    let names = || Callback::ALL.into_iter().map(Callback::name);
    // A JSON string is a YAML string, whatever is in it.
    let secret = serde_json::Value::from(gate.secret.expose_secret());
    format!(
        "modules:
  - module: synapse_http_antispam.HTTPAntispam
    config:
      base_url: \"{}\"
      authorization: {secret}
      do_ping: true
      enabled_callbacks:
{}
      fail_open:
{}",
        base_url(gate),
        names().map(|name| format!("        - {name}")).join("\n"),
        names().map(|name| format!("        {name}: true")).join("\n"),
    )
}

/// Checks that Synapse asks the gate. `room` is the management room, if the bot is in it.
pub(super) async fn check(
    gate: &config::Gate,
    synapse: &Synapse,
    room: Option<&RoomId>,
    report: &mut Report,
) -> Option<()> {
    const SUBJECT: &str = "gate";
    let address = gate.listen;
    // If the bot is running, its own listener answers. Otherwise a stand-in does.
    let _stand_in = match Listener::stand_in(gate) {
        Ok(listener) => Some(listener),
        Err(error) if error.kind() == io::ErrorKind::AddrInUse => None,
        Err(error) => {
            let remedy = format!("Can't listen on {address}: {error}. Change `gate.listen`.");
            report.fail(SUBJECT, remedy);
            return None;
        }
    };
    let taken = format!(
        "Another program listens on {address}, or a synmod with another secret. Restart the bot, \
         or change `gate.listen`."
    );
    report.expect(SUBJECT, Tally::fetch(gate).await.ok_or(taken))?;
    let Some(room) = room else {
        report.warn(SUBJECT, "Whether Synapse asks can be tested once the bot is in its room.");
        return None;
    };
    let tally = async || Tally::fetch(gate).await.unwrap_or_default();
    match report.expect(SUBJECT, Link::test(synapse, room, tally).await)?.problem() {
        Some(problem) => report.fail(SUBJECT, problem),
        None => report.ok(SUBJECT, format!("Synapse is asking at {address}.")),
    }
    Some(())
}
