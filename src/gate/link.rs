//! Whether Synapse asks the gate. Silence says nothing on a quiet server, so Synapse is given
//! something to ask about.

use std::{
    net::{Ipv4Addr, Ipv6Addr, SocketAddr},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use ruma::RoomId;
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};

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

#[derive(Default)]
pub(super) struct Counters {
    with_secret: AtomicU64,
    without: AtomicU64,
}

impl Counters {
    pub(super) fn count(&self, has_secret: bool) {
        if has_secret { &self.with_secret } else { &self.without }.fetch_add(1, Relaxed);
    }

    pub(super) fn tally(&self) -> Tally {
        Tally { with_secret: self.with_secret.load(Relaxed), without: self.without.load(Relaxed) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Link {
    Asking,
    WrongSecret,
    Silent,
}

impl Link {
    /// The bot has to be in `room`.
    pub(crate) async fn test(
        synapse: &Synapse,
        room: &RoomId,
        tally: impl AsyncFn() -> Tally,
    ) -> synapse::Result<Self> {
        let before = tally().await;
        synapse.rouse_spam_checkers(room).await?;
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
