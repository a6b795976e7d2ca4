//! The promise: every command gets exactly one final answer, and that answer is true.
//!
//! With `SYNMOD_TEST_LONG` set, the counts are those of `docs/reliability.md`.

mod bursts;
mod crashes;
mod deafness;
mod health;
mod lag;
mod network;
mod own_data;
mod servers;
mod slow;

use std::collections::HashMap;

use ruma::OwnedEventId;
use serde_json::Value;

use crate::harness::{Status::*, *};

fn size(quick: usize, long: usize) -> usize {
    if std::env::var_os("SYNMOD_TEST_LONG").is_some() { long } else { quick }
}

/// A team whose bot reaches Synapse through a proxy.
async fn behind_proxy(team: TeamBuilder, server: &Server) -> (Team, Proxy) {
    let proxy = Proxy::start(server).await;
    (team.server(server).via(proxy.url()).start().await, proxy)
}

/// The status of each command's final answer, after making sure that it has exactly one.
async fn final_statuses(team: &Team, commands: &[OwnedEventId]) -> Vec<String> {
    // Each wait is limited, so a long series is followed a stretch at a time.
    for command in commands.iter().step_by(20).chain(commands.last()) {
        team.final_answer_to(command).await;
    }
    let finals = async || {
        let mut finals: HashMap<String, Vec<String>> = HashMap::new();
        for message in team.bot_messages().await {
            let outcome = &message.content["bot.synmod.outcome"];
            if let (Some(command), Some(status)) =
                (outcome["command"].as_str(), outcome["status"].as_str())
                && !["awaiting", "running"].contains(&status)
            {
                finals.entry(command.to_owned()).or_default().push(status.to_owned());
            }
        }
        finals
    };
    let are_answered = async || {
        let finals = finals().await;
        commands.iter().all(|command| finals.contains_key(command.as_str()))
    };
    eventually("an answer to every command", are_answered).await;
    // Whatever the bot had still to say comes before this answer.
    team.viewer.say("!help").await;
    let finals = finals().await;
    let only = |command: &OwnedEventId| match finals[command.as_str()].as_slice() {
        [status] => status.clone(),
        several => panic!("{command} was answered {several:?}"),
    };
    commands.iter().map(only).collect()
}

async fn assert_all_done(team: &Team, commands: &[OwnedEventId]) {
    assert_eq!(final_statuses(team, commands).await, vec!["done"; commands.len()]);
}

/// Old releases give 0 and 1.
async fn has_flag(team: &Team, user: impl std::fmt::Display, flag: &str) -> bool {
    let value = &team.server.account(user).await[flag];
    *value == Value::Bool(true) || *value == 1
}
