//! Sends requests: to which URL, with which token, how long to wait and when to try again.

use std::{
    collections::HashMap,
    fmt,
    sync::{Mutex, OnceLock},
    time::Duration,
};

use backon::{ExponentialBuilder, Retryable};
use futures_util::future::BoxFuture;
use reqwest::{Method, Response, StatusCode, header::RETRY_AFTER};
use secrecy::{ExposeSecret, SecretString};
use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::time::Instant;
use url::Url;

use super::{Endpoints, Error, HttpClient, Result, lenient, path};
use crate::{locks::lock, metrics};

const TIMEOUT: Duration = Duration::from_secs(15);
/// The time-out for requests that Synapse answers only after long work.
const SLOW_TIMEOUT: Duration = Duration::from_secs(300);
const READ_RETRIES: ExponentialBuilder = ExponentialBuilder::new()
    .with_min_delay(Duration::from_millis(150))
    .with_max_times(3)
    .with_jitter();
/// How long one request waits out rate limits before it gives up.
const RATE_LIMIT_PATIENCE: Duration = Duration::from_secs(90);
const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
const DEFAULT_PAUSE: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Transport {
    pub(super) endpoints: Endpoints,
    http: HttpClient,
    /// Until when each base URL has asked to be left alone.
    pauses: Mutex<HashMap<Url, Instant>>,
    pub(super) session_check: OnceLock<SessionCheck>,
}

pub(super) struct SessionCheck(pub Box<dyn Fn() -> BoxFuture<'static, ()> + Send + Sync>);

impl fmt::Debug for SessionCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SessionCheck")
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Api {
    Admin,
    Media,
    Client,
    LegacyMedia,
}

impl Transport {
    pub(super) fn new(endpoints: Endpoints) -> Result<Self> {
        let http = HttpClient::new()?;
        Ok(Self { endpoints, http, pauses: Mutex::default(), session_check: OnceLock::new() })
    }

    /// A request under `/_synapse/admin`. Each `{}` in `path` stands for one of `ids`. The next
    /// four methods are short forms of this one.
    pub(super) fn admin(&self, method: Method, path: &'static str, ids: &[&str]) -> Request<'_> {
        self.request(Api::Admin, method, path, ids)
    }

    pub(super) fn get(&self, path: &'static str, ids: &[&str]) -> Request<'_> {
        self.admin(Method::GET, path, ids)
    }

    pub(super) fn post(&self, path: &'static str, ids: &[&str]) -> Request<'_> {
        self.admin(Method::POST, path, ids)
    }

    pub(super) fn put(&self, path: &'static str, ids: &[&str]) -> Request<'_> {
        self.admin(Method::PUT, path, ids)
    }

    pub(super) fn delete(&self, path: &'static str, ids: &[&str]) -> Request<'_> {
        self.admin(Method::DELETE, path, ids)
    }

    /// An admin request that a media worker serves, if there is one.
    pub(super) fn media(&self, method: Method, path: &'static str, ids: &[&str]) -> Request<'_> {
        self.request(Api::Media, method, path, ids)
    }

    /// A request under `/_matrix/client`, as the bot.
    pub(super) fn client(&self, method: Method, path: &'static str, ids: &[&str]) -> Request<'_> {
        self.request(Api::Client, method, path, ids)
    }

    /// A request under `/_matrix/media`, where older servers serve downloads.
    pub(super) fn legacy_media(
        &self,
        method: Method,
        path: &'static str,
        ids: &[&str],
    ) -> Request<'_> {
        self.request(Api::LegacyMedia, method, path, ids)
    }

    fn request(&self, api: Api, method: Method, path: &'static str, ids: &[&str]) -> Request<'_> {
        let at = &self.endpoints;
        let (base, prefix, token) = match api {
            Api::Admin => (&at.admin, "_synapse/admin", &at.admin_token),
            Api::Media => (&at.media, "_synapse/admin", &at.admin_token),
            Api::Client => (&at.homeserver, "_matrix/client", &at.client_token),
            Api::LegacyMedia => (&at.homeserver, "_matrix/media", &at.client_token),
        };
        Request {
            transport: self,
            api,
            base,
            token,
            method,
            template: path,
            url: path::build(base, prefix, path, ids),
            body: None,
            secret: None,
            timeout: TIMEOUT,
        }
    }

    fn pause(&self, base: &Url, delay: Duration) {
        // One absurd delay must not silence the bot for hours.
        let until = Instant::now() + delay.clamp(SHORTEST_PAUSE, RATE_LIMIT_PATIENCE);
        let mut pauses = lock(&self.pauses);
        let pause = pauses.entry(base.clone()).or_insert(until);
        *pause = until.max(*pause);
    }

    async fn wait_for(&self, base: &Url) {
        let until = lock(&self.pauses).get(base).copied();
        if let Some(until) = until.filter(|until| *until > Instant::now()) {
            tokio::time::sleep_until(until).await;
        }
    }
}

/// One call, not yet sent.
#[derive(Clone)]
pub(super) struct Request<'a> {
    transport: &'a Transport,
    api: Api,
    base: &'a Url,
    token: &'a SecretString,
    method: Method,
    /// The template is logged, because the URL may hold personal data or a registration token.
    template: &'static str,
    url: Result<Url>,
    body: Option<Value>,
    secret: Option<&'a SecretString>,
    timeout: Duration,
}

impl<'a> Request<'a> {
    pub(super) fn query(mut self, name: &str, value: impl ToString) -> Self {
        if let Ok(url) = &mut self.url {
            url.query_pairs_mut().append_pair(name, &value.to_string());
        }
        self
    }

    pub(super) fn query_if(self, name: &str, value: Option<impl ToString>) -> Self {
        match value {
            Some(value) => self.query(name, value),
            None => self,
        }
    }

    /// Sends `body` without its null fields: Synapse takes those for values, not for omissions.
    pub(super) fn fields(self, mut body: Value) -> Self {
        if let Some(fields) = body.as_object_mut() {
            fields.retain(|_, value| !value.is_null());
        }
        self.body(body)
    }

    pub(super) fn body(mut self, body: Value) -> Self {
        self.body = Some(body);
        self
    }

    pub(super) fn slow(mut self) -> Self {
        self.timeout = SLOW_TIMEOUT;
        self
    }

    /// Authenticates with `token`, if one is given, in place of the bot's.
    pub(super) fn token(mut self, token: Option<&'a SecretString>) -> Self {
        self.token = token.unwrap_or(self.token);
        self
    }

    /// Keeps `secret` out of the error, should Synapse quote it.
    pub(super) fn hiding(mut self, secret: &'a SecretString) -> Self {
        self.secret = Some(secret);
        self
    }

    /// Decodes the whole answer.
    pub(super) async fn json<T: DeserializeOwned>(self) -> Result<T> {
        lenient::decode(self.answer().await?.1)
    }

    /// Decodes one field of the answer.
    pub(super) async fn field<T: DeserializeOwned>(self, name: &str) -> Result<T> {
        let mut answer: Value = self.json().await?;
        lenient::decode(answer.get_mut(name).map(Value::take).unwrap_or_default())
    }

    /// Decodes the readable rows of a list in the answer.
    pub(super) async fn rows<T: DeserializeOwned>(self, name: &str) -> Result<Vec<T>> {
        Ok(lenient::readable(self.field(name).await?))
    }

    /// Sends a request whose answer holds nothing of use.
    pub(super) async fn send(self) -> Result<()> {
        self.answer().await.map(drop)
    }

    /// Sends a download request and hangs up before the file arrives.
    pub(super) fn touch(self) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move { self.retrying(|| self.respond()).await.map(drop) })
    }

    /// Returns the answer unparsed, for answers that are too large to hold as a JSON tree.
    pub(super) fn bytes(self) -> BoxFuture<'a, Result<Vec<u8>>> {
        Box::pin(async move { Ok(self.retrying(|| self.receive()).await?.1) })
    }

    /// The future is boxed, or the compiler would walk reqwest's types for each handler and step.
    pub(super) fn answer(self) -> BoxFuture<'a, Result<(StatusCode, Value)>> {
        Box::pin(async move {
            let (status, bytes) = self.retrying(|| self.receive()).await?;
            match lenient::parse(&bytes) {
                Some(body) => Ok((status, body)),
                // Whatever sent this claimed success, so a write can't be ruled out.
                None if self.method != Method::GET => Err(Error::Malformed),
                None => Err(self.explain(status, &Value::Null)),
            }
        })
    }

    async fn receive(&self) -> Result<(StatusCode, Vec<u8>)> {
        let mut response = self.respond().await?;
        let mut bytes = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(Error::from_network)? {
            bytes.extend_from_slice(&chunk);
        }
        Ok((response.status(), bytes))
    }

    /// Repeats a read after a temporary failure. Only the caller knows if a write may be repeated.
    async fn retrying<T, F: Future<Output = Result<T>>>(
        &self,
        attempt: impl FnMut() -> F,
    ) -> Result<T> {
        let mut timeouts = 0;
        attempt
            .retry(READ_RETRIES)
            .when(|error| {
                timeouts += u32::from(*error == Error::TimedOut);
                // `respond` has waited out rate limits, and each time-out keeps a moderator
                // waiting.
                self.method == Method::GET
                    && error.is_transient()
                    && !matches!(error, Error::RateLimited(_))
                    && timeouts < 2
            })
            .await
    }

    /// Gets a successful response. The request is repeated only after a 429, when nothing was done.
    async fn respond(&self) -> Result<Response> {
        let started = Instant::now();
        loop {
            let url = self.url.clone()?;
            self.transport.wait_for(self.base).await;
            let mut request = self.transport.http.request(self.method.clone(), url);
            request = request.bearer_auth(self.token.expose_secret()).timeout(self.timeout);
            if let Some(body) = &self.body {
                request = request.json(body);
            }
            let start = Instant::now();
            let response = request.send().await.map_err(Error::from_network)?;
            let status = response.status();
            metrics::time_request(self.method.as_str(), status.as_u16(), start.elapsed());
            let path = self.template;
            tracing::debug!(method = %self.method, path, %status, "Synapse answered");
            if status.is_success() {
                return Ok(response);
            }

            let header = response.headers().get(RETRY_AFTER);
            let header_seconds = header.and_then(|value| value.to_str().ok()?.parse().ok());
            let body = response.json::<Value>().await.unwrap_or_default();
            if status != StatusCode::TOO_MANY_REQUESTS {
                let error = self.explain(status, &body);
                if matches!(error, Error::TokenRejected { .. })
                    && let Some(check) = self.transport.session_check.get()
                {
                    check.0().await;
                }
                return Err(error);
            }
            let delay = body["retry_after_ms"].as_u64().map(Duration::from_millis);
            let delay = delay.or(header_seconds.map(Duration::from_secs)).unwrap_or(DEFAULT_PAUSE);
            self.transport.pause(self.base, delay);
            if started.elapsed().saturating_add(delay) > RATE_LIMIT_PATIENCE {
                return Err(Error::RateLimited(delay));
            }
        }
    }

    fn explain(&self, status: StatusCode, body: &Value) -> Error {
        let secrets =
            [self.token, self.secret.unwrap_or(self.token)].map(ExposeSecret::expose_secret);
        match Error::from_reply(status.as_u16(), body, &secrets) {
            Error::NotMatrix { status } if matches!(self.api, Api::Admin | Api::Media) => {
                Error::AdminApiHidden { status }
            }
            error => error,
        }
    }
}
