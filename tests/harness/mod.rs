//! A real Synapse, real users and the real bot, for tests, the demo and benchmarks.
//!
//! ```ignore
//! let team = Team::start().await;
//! let spammer = team.server.user("spammer").await;
//!
//! let preview = team.moderator.say(format!("!deactivate {spammer} spam")).await.is(Status::Awaiting);
//! team.moderator.confirm(&preview).await.is(Status::Done).has(&spammer);
//!
//! assert_eq!(team.server.account(&spammer).await["deactivated"], true);
//! ```
//!
//! Everything here panics when it fails, and a failing test prints its conversation and the
//! end of the bot's log. `SYNMOD_TEST_PYTHON` chooses the interpreter, and `SYNMOD_TEST_BINARY`
//! another build of the bot, such as an earlier one. `SYNMOD_TEST_POSTGRES`,
//! a connection string, runs every Synapse on PostgreSQL; use a throwaway cluster, because the
//! `synmod_test_*` databases stay. With that, `SYNMOD_TEST_WORKERS` gives workers behind nginx to
//! every current Synapse that doesn't federate. For the real Matrix Authentication Service, see [`mas`].

#![allow(dead_code, unused_imports, reason = "the tests, the demo and benchmarks each use a part")]

mod bot;
mod conversation;
mod database;
mod encrypted;
mod homeserver;
mod http;
mod install;
mod mas;
mod member;
mod message;
mod process;
mod proxy;
mod room;
mod seat;
mod server;
mod team;
mod timeline;
mod user;
mod wait;
mod workers;

pub(crate) use self::{
    bot::{AS_BOT, Bot, Output, program},
    encrypted::EncryptedUser,
    homeserver::ServerBuilder,
    http::{Response, client, encode},
    install::Version,
    mas::Mas,
    member::Member,
    message::{Attachment, Message, Reply, Status},
    process::{Port, Process, scratch},
    proxy::{Proxy, Trouble},
    room::NewRoom,
    server::Server,
    team::{Team, TeamBuilder},
    user::User,
    wait::{eventually, eventually_within, wait_for},
};
