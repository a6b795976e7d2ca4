//! The harness's own HTTP calls, which share no code with the bot's.

use std::sync::LazyLock;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use reqwest::{Client, RequestBuilder, StatusCode};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::wait::TIMEOUT;

/// A client for loopback. It keeps no connections, since each test has its own runtime.
pub(crate) fn client() -> &'static Client {
    static CLIENT: LazyLock<Client> = LazyLock::new(|| {
        Client::builder()
            .pool_max_idle_per_host(0)
            .no_proxy()
            .tls_certs_only([])
            .timeout(TIMEOUT)
            .build()
            .expect("an HTTP client")
    });
    &CLIENT
}

/// Percent-encodes one path segment or query value.
pub(crate) fn encode(text: impl ToString) -> String {
    utf8_percent_encode(&text.to_string(), NON_ALPHANUMERIC).to_string()
}

/// A server's answer, successful or not.
#[derive(Debug)]
pub(crate) struct Response {
    pub(crate) status: StatusCode,
    /// A body that is not JSON becomes a string.
    pub(crate) body: Value,
    path: String,
}

impl Response {
    pub(super) async fn to(request: RequestBuilder) -> Self {
        let response = request.send().await.expect("an answer from Synapse");
        let (status, path) = (response.status(), response.url().path().to_owned());
        let text = response.text().await.expect("a whole answer from Synapse");
        Self { status, body: serde_json::from_str(&text).unwrap_or(Value::String(text)), path }
    }

    pub(crate) fn is_ok(&self) -> bool {
        self.status.is_success()
    }

    /// The Matrix error code, or "" if there is none.
    pub(crate) fn errcode(&self) -> &str {
        self.body["errcode"].as_str().unwrap_or_default()
    }

    /// The body of what must be a success.
    #[track_caller]
    pub(crate) fn ok(self) -> Value {
        assert!(self.is_ok(), "{} answered {}: {}", self.path, self.status, self.body);
        self.body
    }
}

#[track_caller]
pub(super) fn field<T: DeserializeOwned>(object: &Value, name: &str) -> T {
    T::deserialize(&object[name]).unwrap_or_else(|error| panic!("`{name}` in {object}: {error}"))
}
