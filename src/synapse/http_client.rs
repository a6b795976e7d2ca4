//! The HTTP client with which the bot calls Synapse and MAS.

use std::{fmt, ops::Deref, time::Duration};

use reqwest::{Client, redirect};

use super::{Error, Result};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// reqwest's client, hidden behind a trait object.
///
/// Every method of every step can reach this client. If its type were visible, the compiler would
/// walk through all of hyper and rustls for each of them to prove its future `Send`, which takes
/// minutes.
pub(crate) struct HttpClient(Box<dyn Deref<Target = Client> + Send + Sync>);

impl HttpClient {
    pub(crate) fn new() -> Result<Self> {
        let builder = Client::builder()
            .user_agent(concat!("synmod/", env!("CARGO_PKG_VERSION")))
            // A redirect could turn a write into a read that looks like success.
            .redirect(redirect::Policy::none())
            .connect_timeout(CONNECT_TIMEOUT);
        let client = builder.build().map_err(|_| {
            Error::Unsendable(
                "TLS can't be set up. Check that the system's CA certificates are installed.",
            )
        })?;
        let pointer = Box::new(client);
        Ok(Self(Box::new(pointer)))
    }
}

impl Deref for HttpClient {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.0
    }
}

impl fmt::Debug for HttpClient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("HttpClient")
    }
}
