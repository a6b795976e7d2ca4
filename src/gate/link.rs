//! Whether Synapse asks the gate. Silence says nothing on a quiet server, so Synapse is given
//! something to ask about.

use std::{
    net::{Ipv4Addr, Ipv6Addr, SocketAddr},
    time::Duration,
};

use ruma::RoomId;
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};
use tokio::sync::watch;

use crate::{
    config,
    synapse::{self, Synapse},
};

/// Where `synmod check` reads a running bot's tally.
pub(super) const TALLY_ROUTE: &str = "tally";

/// Where the gate is reached from its own machine.
pub(crate) fn base_url(gate: &config::Gate) -> String {
    let host = match gate.listen {
        SocketAddr::V4(any) if any.ip().is_unspecified() => Ipv4Addr::LOCALHOST.into(),
        SocketAddr::V6(any) if any.ip().is_unspecified() => Ipv6Addr::LOCALHOST.into(),
        address => address.ip(),
    };
    format!("http://{}", SocketAddr::new(host, gate.listen.port()))
}

/// How many requests have come with the secret, and how many without.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub with_secret: u64,
    pub without: u64,
}

impl Tally {
    /// Asks the gate at the configured address. `None` if nothing there knows the secret.
    pub(crate) async fn fetch(gate: &config::Gate) -> Option<Self> {
        let client = reqwest::Client::builder().no_proxy().timeout(Duration::from_secs(5));
        let request = client.build().ok()?.post(format!("{}/{TALLY_ROUTE}", base_url(gate)));
        request.bearer_auth(gate.secret.expose_secret()).send().await.ok()?.json().await.ok()
    }
}

/// The running gate's tally. A clone shares it.
#[derive(Clone, Default)]
pub(super) struct Counters(watch::Sender<Tally>);

impl Counters {
    pub(super) fn count(&self, has_secret: bool) {
        self.0.send_modify(|tally| {
            let count = if has_secret { &mut tally.with_secret } else { &mut tally.without };
            *count += 1;
        });
    }

    pub(super) fn tally(&self) -> Tally {
        *self.0.borrow()
    }

    pub(super) async fn changed_from(&self, earlier: Tally) {
        // The sender lives as long as `self` does.
        let _never_closed = self.0.subscribe().wait_for(|tally| *tally != earlier).await.is_ok();
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Asking,
    WrongSecret,
    Silent,
}

impl Link {
    /// Gives Synapse something to ask about, and sees whether `tally` grows. The bot has to be in
    /// `room`.
    pub(crate) async fn test(
        synapse: &Synapse,
        room: &RoomId,
        tally: impl AsyncFn() -> Tally,
    ) -> synapse::Result<Self> {
        let before = tally().await;
        synapse.trigger_spam_checkers(room).await?;
        let after = tally().await;
        Ok(if after.with_secret > before.with_secret {
            Self::Asking
        } else if after.without > before.without {
            Self::WrongSecret
        } else {
            Self::Silent
        })
    }

    /// What is wrong, with the remedy.
    pub(crate) fn problem(self) -> Option<&'static str> {
        match self {
            Self::Asking => None,
            Self::WrongSecret => Some(
                "Synapse asks the gate with the wrong secret, so nothing is refused. Put what \
                 “synmod gate” prints into homeserver.yaml again, and restart Synapse.",
            ),
            Self::Silent => Some(
                "Synapse is not asking the gate, so nothing is refused. Put what “synmod gate” \
                 prints into homeserver.yaml, check that Synapse can reach its base_url, and \
                 restart Synapse.",
            ),
        }
    }
}
