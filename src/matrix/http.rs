//! How requests are made, and how long to wait after one fails.

use std::{ops::Deref, time::Duration};

use backon::{BackoffBuilder, ExponentialBackoff, ExponentialBuilder};
use matrix_sdk::{
    Client, ClientBuilder, config::RequestConfig, cross_process_lock::CrossProcessLockConfig,
};
use reqwest::RequestBuilder;
use ruma::api::error::ErrorBody;
use url::Url;

use super::{Error, Result};

pub(super) const TIMEOUT: Duration = Duration::from_secs(30);
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// A `Retry-After` beyond this is a mistake that would silence the bot.
const LONGEST_RATE_LIMIT: Duration = Duration::from_secs(600);

pub(super) fn client_builder(homeserver: &Url) -> ClientBuilder {
    Client::builder()
        .homeserver_url(homeserver)
        .user_agent(concat!("synmod/", env!("CARGO_PKG_VERSION")))
        // The SDK would retry for 15 minutes in silence, and yet not after a network fault.
        .request_config(RequestConfig::new().disable_retry().timeout(TIMEOUT))
        .cross_process_store_config(CrossProcessLockConfig::SingleProcess)
        .with_enable_share_history_on_invite(false)
}

/// Builds a request that the SDK lacks, or whose answer it would read whole or too strictly.
pub(super) fn get(client: &Client, path: &[&str]) -> Result<RequestBuilder> {
    let mut url = client.homeserver();
    url.path_segments_mut().map_err(|()| Error::NotAHomeserver)?.pop_if_empty().extend(path);
    let token = client.access_token().unwrap_or_default();
    Ok(client.http_client().get(url).bearer_auth(token).timeout(TIMEOUT))
}

/// Sends a request, and returns the body of a success.
pub(super) async fn body(request: RequestBuilder) -> Result<impl Deref<Target = [u8]>> {
    let response = request.send().await?;
    let status = response.status();
    let body = response.bytes().await?;
    if status.is_success() {
        return Ok(body);
    }
    match serde_json::from_slice(&body) {
        Ok(error) => Err(Error::from_answer(status, &ErrorBody::Standard(error))),
        Err(_) => Err(Error::from_status(status)),
    }
}

/// Calls `attempt` up to `most` times, pausing after each error that `should_retry` accepts.
pub(super) async fn retry<T, F: Future<Output = Result<T>>>(
    most: usize,
    should_retry: fn(&Error) -> bool,
    attempt: impl Fn() -> F,
) -> Result<T> {
    let mut backoff = Backoff::default();
    for _ in 1..most {
        match attempt().await {
            Err(error) if should_retry(&error) => tokio::time::sleep(backoff.after(&error)).await,
            outcome => return outcome,
        }
    }
    attempt().await
}

/// Pauses that grow with each failure in a row.
#[derive(Default)]
pub(super) struct Backoff(Option<ExponentialBackoff>);

impl Backoff {
    pub(super) fn after(&mut self, error: &Error) -> Duration {
        if let Some(wait) = error.retry_after() {
            return wait.clamp(FIRST_PAUSE, LONGEST_RATE_LIMIT);
        }
        let pauses = self.0.get_or_insert_with(|| {
            ExponentialBuilder::new()
                .with_min_delay(FIRST_PAUSE)
                .with_max_delay(LONGEST_PAUSE)
                .without_max_times()
                .build()
        });
        pauses.next().unwrap_or(LONGEST_PAUSE)
    }

    /// Returns whether there had been failures.
    pub(super) fn reset(&mut self) -> bool {
        self.0.take().is_some()
    }
}
