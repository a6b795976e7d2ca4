//! A server whose accounts are kept by Matrix Authentication Service.

mod commands;
mod faults;
mod in_force;
mod set_up;

use serde_json::Value;

use crate::harness::{Status::*, *};

const MAS: &str = "Matrix Authentication Service";

async fn builder() -> TeamBuilder {
    Team::builder().server(&Server::shared_with_mas().await)
}

/// A team whose admin can be sent secrets.
async fn with_keys(builder: TeamBuilder) -> Team {
    let team = builder.start().await;
    team.admin.encryption().await;
    team
}

/// Runs a command as the admin, and returns the secret that came in private.
async fn fetch(team: &Team, command: String) -> String {
    team.admin.say(format!("{command} --yes")).await.is(Done);
    next_secret(team).await
}

async fn next_secret(team: &Team) -> String {
    let message = team.private_message_to(&team.admin).await;
    let secret = message.text.lines().nth(1).unwrap();
    team.assert_untold(secret).await;
    secret.to_owned()
}

async fn is_set(team: &Team, user: &User, attribute: &str) -> bool {
    !matches!(team.server.mas().user(&user.id).await[attribute], Value::Null | Value::Bool(false))
}
