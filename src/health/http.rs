//! `/healthz` and `/metrics`.

use std::{future, sync::Arc, time::Duration};

use anyhow::Context;
use axum::{
    Router,
    extract::State,
    http::{StatusCode, header::CONTENT_TYPE},
    response::IntoResponse,
    routing::get,
};
use itertools::Itertools;
use jiff::Timestamp;
use tokio::{net::TcpListener, time::timeout};

use crate::{metrics, plan::Services, trouble::Part};

/// A quiet sync returns after 25 seconds.
const STALLED_AFTER: Duration = Duration::from_secs(60);
const ADMIN_PATIENCE: Duration = Duration::from_secs(5);

/// Binds `health.listen`, if it is set, and returns the server.
pub(crate) async fn listen(
    services: Arc<Services>,
) -> anyhow::Result<impl Future<Output = std::io::Result<()>>> {
    let listener =
        match services.config.health.listen {
            Some(address) => {
                let bound = TcpListener::bind(address).await;
                Some(bound.with_context(|| {
                    format!("Can't listen on {address}; change `health.listen`")
                })?)
            }
            None => None,
        };
    let routes = Router::new()
        .route("/healthz", get(healthz))
        .route("/metrics", get(metrics))
        .with_state(services);
    Ok(async move {
        match listener {
            Some(listener) => axum::serve(listener, routes).await,
            None => future::pending().await,
        }
    })
}

async fn healthz(State(services): State<Arc<Services>>) -> (StatusCode, String) {
    let is_recent =
        |at: Timestamp| Timestamp::now().duration_since(at).unsigned_abs() < STALLED_AFTER;
    let problem = if services.matrix.last_sync().is_some_and(is_recent) {
        match timeout(ADMIN_PATIENCE, services.synapse.check_admin(services.matrix.user_id())).await
        {
            Ok(Ok(())) => match failing_jobs(&services) {
                None => return (StatusCode::OK, "ok\n".to_owned()),
                Some(jobs) => format!("The bot can't {jobs}. !status says why."),
            },
            Ok(Err(error)) => error.to_string(),
            Err(_) => "The admin API doesn't answer.".to_owned(),
        }
    } else {
        "Sync has stalled, so no command arrives. The log says why.".to_owned()
    };
    (StatusCode::SERVICE_UNAVAILABLE, problem + "\n")
}

/// Apart from the admin API, which has just been tried.
fn failing_jobs(services: &Services) -> Option<String> {
    let failing = services.troubles.failing();
    let parts = failing.iter().map(|(part, _)| part).filter(|part| **part != Part::AdminApi);
    Some(parts.map(Part::job).dedup().join(", or ")).filter(|jobs| !jobs.is_empty())
}

async fn metrics() -> Result<impl IntoResponse, StatusCode> {
    let page = metrics::render().map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    Ok(([(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], page))
}
