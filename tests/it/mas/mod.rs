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
    team.next_secret().await
}

async fn is_set(team: &Team, user: &User, attribute: &str) -> bool {
    !matches!(team.server.mas().user(&user.id).await[attribute], Value::Null | Value::Bool(false))
}
