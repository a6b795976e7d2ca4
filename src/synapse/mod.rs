//! The typed client of Synapse: [`Synapse`] reads, [`Writer`] writes.
//!
//! Each subject has a file with its endpoints and their types. Synapse often answers 200 to a write
//! that did nothing, so callers read the state back.

mod account_list;
mod accounts;
mod activity;
mod any_event;
mod census;
mod client_api;
mod database;
mod error;
mod events;
mod extremities;
mod feature;
mod history;
mod http_client;
mod lenient;
mod like;
mod media;
mod pager;
mod path;
mod power;
mod privacy;
mod quirk;
mod reports;
mod rooms;
mod sanctions;
mod server;
mod sessions;
mod support;
mod tasks;
#[cfg(test)]
mod tests;
mod tokens;
mod transport;
mod validity;
mod version;

use std::sync::Arc;

use futures_util::future::BoxFuture;
use ruma::{OwnedServerName, ServerName, UserId};
use secrecy::SecretString;
use url::Url;

use self::transport::{SessionCheck, Transport};
pub(crate) use self::{
    account_list::*, accounts::*, activity::*, census::Census, database::*, error::*, events::*,
    extremities::*, feature::*, http_client::HttpClient, lenient::read_loosely, media::*,
    pager::Page, path::build as build_url, power::*, privacy::*, quirk::Quirk, reports::*,
    rooms::*, sanctions::*, server::*, sessions::*, tasks::*, tokens::*, version::*,
};

/// Where Synapse is, and what to authenticate with.
#[derive(Clone, Debug)]
pub(crate) struct Endpoints {
    /// Serves the client API.
    pub(crate) homeserver: Url,
    /// Serves the admin API.
    pub(crate) admin: Url,
    /// Serves the admin API for media: a media worker, or the same as `admin`.
    pub(crate) media: Url,
    /// The bot's own token.
    pub(crate) client_token: SecretString,
    pub(crate) admin_token: SecretString,
    pub(crate) server_name: OwnedServerName,
}

/// Everything that can be asked without changing the server.
#[derive(Clone, Debug)]
pub(crate) struct Synapse {
    http: Arc<Transport>,
    known: Arc<support::Known>,
}

/// Everything that changes the server.
#[derive(Clone, Debug)]
pub(crate) struct Writer {
    http: Arc<Transport>,
    reads: Synapse,
}

/// Builds both halves of the client, without touching the network.
pub(crate) fn connect(endpoints: Endpoints) -> Result<(Synapse, Writer)> {
    let http = Arc::new(Transport::new(endpoints)?);
    let reads = Synapse { http: Arc::clone(&http), known: Arc::default() };
    Ok((reads.clone(), Writer { http, reads }))
}

impl Synapse {
    pub(crate) fn server_name(&self) -> &ServerName {
        &self.http.endpoints.server_name
    }

    /// Makes every call whose token is rejected await `check` before it fails. If the session has
    /// ended, `check` never completes, and the call is made again after the bot's next login.
    pub(crate) fn on_rejected_token(
        &self,
        check: impl Fn() -> BoxFuture<'static, ()> + Send + Sync + 'static,
    ) {
        self.http.session_check.get_or_init(|| SessionCheck(Box::new(check)));
    }

    pub(crate) fn is_local(&self, user: &UserId) -> bool {
        user.server_name() == self.server_name()
    }
}
