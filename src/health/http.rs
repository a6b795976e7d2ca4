//! `/healthz` and `/metrics`.

use std::{net::TcpListener, sync::Arc, time::Duration};

use anyhow::{Context, bail};
use axum::{
    Router,
    extract::State,
    http::{StatusCode, header::CONTENT_TYPE},
    response::IntoResponse,
    routing::get,
};
use itertools::Itertools;
use tokio::time::timeout;

use crate::{metrics, services::Services, supervisor::Supervisor, trouble::Part};

/// A quiet sync returns after 25 seconds.
const STALLED_AFTER: Duration = Duration::from_secs(60);
const ADMIN_PATIENCE: Duration = Duration::from_secs(5);

/// Serves on `health.listen`, if that is set.
pub(super) fn start(services: &Arc<Services>, supervisor: &Supervisor) -> anyhow::Result<()> {
    let Some(address) = services.config.health.listen else { return Ok(()) };
    let socket = TcpListener::bind(address)
        .with_context(|| format!("Can't listen on {address}; change `health.listen`"))?;
    socket.set_nonblocking(true)?;
    let routes = Router::new()
        .route("/healthz", get(healthz))
        .route("/metrics", get(metrics))
        .with_state(Arc::clone(services));
    let server = (Arc::new(socket), routes);
    supervisor.start_vital("answer health checks", &server, |(socket, routes)| async move {
        axum::serve(tokio::net::TcpListener::from_std(socket.try_clone()?)?, routes).await?;
        bail!("The server on `health.listen` has stopped.")
    });
    Ok(())
}

async fn healthz(State(services): State<Arc<Services>>) -> (StatusCode, String) {
    match problem(&services).await {
        Some(problem) => (StatusCode::SERVICE_UNAVAILABLE, problem + "\n"),
        None => (StatusCode::OK, "ok\n".to_owned()),
    }
}

async fn problem(services: &Services) -> Option<String> {
    let now = services.clock.now();
    let since_sync = services.matrix.last_sync().map(|at| now.duration_since(at).unsigned_abs());
    if since_sync.is_none_or(|time| time >= STALLED_AFTER) {
        return Some("Sync has stalled, so no command arrives. The log says why.".to_owned());
    }
    match timeout(ADMIN_PATIENCE, services.synapse.check_admin(&services.bot)).await {
        Ok(Ok(())) => {}
        Ok(Err(error)) => return Some(error.to_string()),
        Err(_) => return Some("The admin API doesn't answer.".to_owned()),
    }
    // The admin API has just worked, whatever its last test found.
    let failing = services.troubles.failing();
    let parts = failing.iter().map(|(part, _)| part).filter(|part| **part != Part::AdminApi);
    let jobs = parts.map(Part::job).dedup().join(", or ");
    (!jobs.is_empty()).then(|| format!("The bot can't {jobs}. !status says why."))
}

async fn metrics() -> Result<impl IntoResponse, StatusCode> {
    let page = metrics::render().map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?;
    Ok(([(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], page))
}
