//! The typed client of Matrix Authentication Service (MAS): [`Mas`] reads, [`Writer`] writes.
//!
//! A successful write means that MAS has recorded the change. Synapse may act on it only later.

mod error;
mod identifiers;
mod item;
mod sessions;
mod tokens;
mod transport;
mod users;

use std::sync::Arc;

use self::transport::Transport;
pub(crate) use self::{
    error::{Error, Result},
    identifiers::Provider,
    item::{Id, Item},
    sessions::{Session, SessionKind},
    transport::Settings,
    users::User,
};
use crate::clock::Clock;

/// Everything that can be asked without changing anything.
#[derive(Clone, Debug)]
pub(crate) struct Mas {
    clock: Clock,
    http: Arc<Transport>,
}

/// Everything that changes an account.
#[derive(Clone, Debug)]
pub(crate) struct Writer {
    http: Arc<Transport>,
}

/// Builds both halves of the client, without touching the network.
pub(crate) fn connect(settings: Settings, clock: Clock) -> Result<(Mas, Writer)> {
    let http = Arc::new(Transport::new(settings)?);
    Ok((Mas { clock, http: Arc::clone(&http) }, Writer { http }))
}

impl Mas {
    /// Returns MAS's release. Fails unless this is the server's own MAS and the bot is its admin.
    pub(crate) async fn version(&self) -> Result<String> {
        transport::release(&self.http.get("version", &[]).answer().await?)
    }

    pub(crate) async fn takes_passwords(&self) -> Result<bool> {
        Ok(self.http.get("site-config", &[]).answer().await?["password_login_enabled"] != false)
    }
}
