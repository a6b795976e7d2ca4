//! Sends requests to MAS's admin API, with a token that it fetches and renews.

use std::time::Duration;

use backon::{ExponentialBuilder, Retryable};
use futures_util::future::BoxFuture;
use reqwest::{Method, RequestBuilder, StatusCode, header::CONTENT_TYPE};
use ruma::OwnedServerName;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;
use tokio::{sync::Mutex, time::Instant};
use url::Url;

use super::{Error, Item, Result};
use crate::synapse::{self, HttpClient, Version, tidy};

const TIMEOUT: Duration = Duration::from_secs(15);
const READ_RETRIES: ExponentialBuilder =
    ExponentialBuilder::new().with_min_delay(Duration::from_millis(150)).with_max_times(2);
const OLDEST: Version = Version::new(1, 5, 0);
const PAGE: usize = 500;

/// Where MAS is, and the client as which the bot is known there.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub url: Url,
    pub client_id: String,
    pub client_secret: SecretString,
    pub server_name: OwnedServerName,
}

#[derive(Debug)]
pub(super) struct Transport {
    pub(super) settings: Settings,
    http: HttpClient,
    /// The token is reused, since MAS stores a session for each token that it grants.
    grant: Mutex<Option<Grant>>,
}

/// An access token from a MAS whose release and server name have been checked.
#[derive(Clone, Debug)]
struct Grant {
    token: SecretString,
    renew_at: Instant,
}

impl Transport {
    pub(super) fn new(settings: Settings) -> Result<Self> {
        let http = HttpClient::new().map_err(|_| Error::Unsendable)?;
        Ok(Self { settings, http, grant: Mutex::default() })
    }

    pub(super) fn get(&self, path: &'static str, ids: &[&str]) -> Request<'_> {
        self.request(Method::GET, path, ids)
    }

    pub(super) fn post(&self, path: &'static str, ids: &[&str]) -> Request<'_> {
        self.request(Method::POST, path, ids)
    }

    /// A request under `/api/admin/v1`. Each `{}` in `path` stands for one of `ids`.
    pub(super) fn request(&self, method: Method, path: &'static str, ids: &[&str]) -> Request<'_> {
        let url = self.url("api/admin/v1", path, ids);
        Request { transport: self, method, template: path, url, body: None, secret: None }
    }

    fn url(&self, prefix: &str, path: &str, ids: &[&str]) -> Result<Url> {
        synapse::build_url(&self.settings.url, prefix, path, ids).map_err(|_| Error::Unsendable)
    }

    async fn grant(&self) -> Result<Grant> {
        let mut kept = self.grant.lock().await;
        match &*kept {
            Some(grant) if Instant::now() < grant.renew_at => Ok(grant.clone()),
            _ => Ok(kept.insert(self.fetch_grant().await?).clone()),
        }
    }

    /// Drops a rejected token, unless another request has already replaced it.
    async fn forget(&self, rejected: &SecretString) {
        let is_rejected =
            |grant: &mut Grant| grant.token.expose_secret() == rejected.expose_secret();
        self.grant.lock().await.take_if(is_rejected);
    }

    async fn fetch_grant(&self) -> Result<Grant> {
        #[derive(Deserialize)]
        struct Granted {
            access_token: SecretString,
            expires_in: Option<u32>,
        }
        let Settings { client_id, client_secret, server_name, .. } = &self.settings;
        let request = (self.http.post(self.url("oauth2", "token", &[])?))
            .basic_auth(client_id, Some(client_secret.expose_secret()))
            .header(CONTENT_TYPE, "application/x-www-form-urlencoded")
            .body("grant_type=client_credentials&scope=urn%3Amas%3Aadmin");
        let (status, body) = exchange(request).await?;
        if !status.is_success() {
            return Err(Error::from_grant(status.as_u16(), &body));
        }
        let Granted { access_token: token, expires_in } =
            decode(body).map_err(|_| Error::NoTokenEndpoint { status: status.as_u16() })?;

        let version = release(&self.get("version", &[]).once(&token).await?)?;
        // A build from source may call itself anything.
        if Version::parse(&version).is_some_and(|running| running < OLDEST) {
            return Err(Error::TooOld(version));
        }
        // Users are named by their localpart, so another server's MAS would hit their namesakes.
        let site = self.get("site-config", &[]).once(&token).await?;
        let theirs = site["server_name"].as_str().ok_or(Error::Malformed)?;
        if theirs != server_name.as_str() {
            return Err(Error::OtherServer {
                theirs: tidy(theirs, &[]),
                ours: server_name.clone(),
            });
        }
        let lasts = Duration::from_secs(expires_in.unwrap_or(300).into());
        Ok(Grant { token, renew_at: Instant::now() + lasts * 9 / 10 })
    }
}

/// One call, not yet sent.
#[derive(Clone)]
pub(super) struct Request<'a> {
    transport: &'a Transport,
    method: Method,
    /// The template is logged, because the URL may hold personal data.
    template: &'static str,
    url: Result<Url>,
    body: Option<Value>,
    secret: Option<&'a SecretString>,
}

impl<'a> Request<'a> {
    /// MAS ignores a filter that it doesn't know, so callers check the rows too.
    pub(super) fn filter(self, name: &str, value: &str) -> Self {
        self.query(&format!("filter[{name}]"), value)
    }

    fn query(mut self, name: &str, value: &str) -> Self {
        if let Ok(url) = &mut self.url {
            url.query_pairs_mut().append_pair(name, value);
        }
        self
    }

    pub(super) fn body(self, body: Value) -> Self {
        Self { body: Some(body), ..self }
    }

    /// Keeps `secret` out of the error, should MAS quote it.
    pub(super) fn hiding(self, secret: &'a SecretString) -> Self {
        Self { secret: Some(secret), ..self }
    }

    pub(super) async fn send(self) -> Result<()> {
        self.answer().await.map(drop)
    }

    pub(super) async fn item<T: DeserializeOwned>(self) -> Result<Item<T>> {
        take_data(&mut self.answer().await?)
    }

    /// Returns `None` if the item doesn't exist.
    pub(super) async fn item_if_any<T: DeserializeOwned>(self) -> Result<Option<Item<T>>> {
        match self.item().await {
            Err(error) if error.is_refusal(404) => Ok(None),
            item => item.map(Some),
        }
    }

    /// Reads every page of a list.
    pub(super) async fn items<T: DeserializeOwned>(self) -> Result<Vec<Item<T>>> {
        let first = self.query("page[first]", &PAGE.to_string()).query("count", "false");
        let mut items: Vec<Item<T>> = Vec::new();
        loop {
            // MAS's link to the next page doesn't encode the filters, so the query is repeated.
            let request = match items.last() {
                Some(last) => first.clone().query("page[after]", last.id.as_str()),
                None => first.clone(),
            };
            let mut page = request.answer().await?;
            let rows: Vec<Item<T>> = take_data(&mut page)?;
            let is_last = rows.is_empty() || page["links"]["next"].is_null();
            // IDs ascend, so a page that doesn't advance would be read for ever.
            if rows.first().zip(items.last()).is_some_and(|(next, last)| next.id <= last.id) {
                return Err(Error::Malformed);
            }
            items.extend(rows);
            if is_last {
                return Ok(items);
            }
        }
    }

    /// The future is boxed, or the compiler would walk reqwest's types for each handler and step.
    pub(super) fn answer(self) -> BoxFuture<'a, Result<Value>> {
        Box::pin(async move {
            // Only the caller knows whether a write is safe to repeat.
            let is_worth_retrying = |error: &Error| {
                self.method == Method::GET && error.is_transient() && *error != Error::TimedOut
            };
            (|| self.authorised()).retry(READ_RETRIES).when(is_worth_retrying).await
        })
    }

    async fn authorised(&self) -> Result<Value> {
        let token = self.transport.grant().await?.token;
        match self.once(&token).await {
            Err(error) if error.is_refusal(401) => {
                self.transport.forget(&token).await;
                self.once(&self.transport.grant().await?.token).await
            }
            answer => answer,
        }
    }

    async fn once(&self, token: &SecretString) -> Result<Value> {
        let request = self.transport.http.request(self.method.clone(), self.url.clone()?);
        let mut request = request.bearer_auth(token.expose_secret());
        if let Some(body) = &self.body {
            request = request.json(body);
        }
        let (status, body) = exchange(request).await?;
        tracing::debug!(method = %self.method, path = self.template, %status, "MAS answered");
        if status.is_success() {
            return Ok(body);
        }
        let secrets = [token, self.secret.unwrap_or(token)].map(ExposeSecret::expose_secret);
        Err(Error::from_reply(status.as_u16(), &body, &secrets))
    }
}

/// Reads the release from the answer of the `version` endpoint.
pub(super) fn release(answer: &Value) -> Result<String> {
    let version = answer["version"].as_str().ok_or(Error::NoAdminApi)?;
    Ok(tidy(version.trim_start_matches('v'), &[]))
}

/// Sends a request. An answer that is not JSON reads as null.
async fn exchange(request: RequestBuilder) -> Result<(StatusCode, Value)> {
    let response = request.timeout(TIMEOUT).send().await.map_err(Error::from_network)?;
    let status = response.status();
    let bytes = response.bytes().await.map_err(Error::from_network)?;
    Ok((status, serde_json::from_slice(&bytes).unwrap_or_default()))
}

fn take_data<T: DeserializeOwned>(answer: &mut Value) -> Result<T> {
    decode(answer.get_mut("data").map(Value::take).unwrap_or_default())
}

fn decode<T: DeserializeOwned>(value: Value) -> Result<T> {
    serde_json::from_value(value).map_err(|_| Error::Malformed)
}
