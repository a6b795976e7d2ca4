//! The gate's HTTP server. The module takes any JSON error for a refusal, even a 401 or a 404, so
//! every request that is not refused on purpose gets 200.

use std::{
    convert::Infallible,
    io,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use axum::{
    body::{Body, to_bytes},
    http::{
        HeaderValue, Request, Response, StatusCode,
        header::{AUTHORIZATION, CONNECTION, CONTENT_TYPE},
    },
};
use hyper::{body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use secrecy::ExposeSecret;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tokio::{
    net::{TcpListener, TcpStream},
    sync::{Semaphore, oneshot},
    time::{sleep, timeout},
};

use super::{
    link::{Counters, TALLY_ROUTE},
    question::{Callback, Question},
};
use crate::{config, metrics, supervisor::Supervisor, trouble::Troubles};

const JOB: &str = "answer at the gate";

/// An event has at most 64 KiB, and comes with the state that it replaces or introduces.
const MAX_BODY: usize = 1 << 20;
const BODY_WITHIN: Duration = Duration::from_secs(1);
/// A connection that has not shown the secret by then is closed.
const SECRET_WITHIN: Duration = Duration::from_secs(2);
/// Longer than Synapse keeps an idle connection, so that none is closed just as it is used.
const IDLE: Duration = Duration::from_secs(150);
const MAX_CONNECTIONS: usize = 512;

/// Returns the reason for a refusal, which the sender is shown.
type Decide = dyn Fn(&Question<'_>) -> Option<&'static str> + Send + Sync;

/// The gate listens until this is dropped.
pub(crate) struct Listener {
    _alive: oneshot::Sender<Infallible>,
}

struct Handler {
    /// Digests are compared, so that the time of an answer tells nothing of the secret.
    authorization: [u8; 32],
    counters: Counters,
    supervisor: Supervisor,
    decide: Box<Decide>,
}

impl Listener {
    /// The gate has a thread of its own, because the other threads sometimes wait for the disk.
    pub(super) fn start(
        gate: &config::Gate,
        counters: Counters,
        supervisor: Supervisor,
        decide: Box<Decide>,
    ) -> io::Result<Self> {
        let socket = std::net::TcpListener::bind(gate.listen)?;
        socket.set_nonblocking(true)?;
        supervisor.register(JOB);
        let authorization = Sha256::digest(format!("Bearer {}", gate.secret.expose_secret()));
        let handler =
            Arc::new(Handler { authorization: authorization.into(), counters, supervisor, decide });
        let (alive, dropped) = oneshot::channel();
        thread::Builder::new().name("gate".to_owned()).spawn(move || {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            let served = runtime.and_then(|runtime| {
                runtime.block_on(async {
                    tokio::select! {
                        never = accept(TcpListener::from_std(socket)?, handler) => match never {},
                        _ = dropped => Ok(()),
                    }
                })
            });
            if let Err(error) = served {
                tracing::error!("The gate can't listen: {error}");
            }
        })?;
        Ok(Self { _alive: alive })
    }

    /// A listener that allows everything, for a test of the link while the bot is not running.
    pub(crate) fn stand_in(gate: &config::Gate) -> io::Result<Self> {
        let (supervisor, _) = Supervisor::new(Troubles::default());
        Self::start(gate, Counters::default(), supervisor, Box::new(|_| None))
    }
}

async fn accept(socket: TcpListener, handler: Arc<Handler>) -> Infallible {
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    loop {
        let Ok((stream, _)) = socket.accept().await else {
            // The process has most likely run out of file descriptors.
            sleep(Duration::from_millis(50)).await;
            continue;
        };
        // Past the limit, the connection is closed, which Synapse takes for a yes.
        if let Ok(place) = Arc::clone(&places).try_acquire_owned() {
            let handler = Arc::clone(&handler);
            tokio::spawn(async move {
                handler.supervisor.contain(JOB, serve(stream, &handler)).await;
                drop(place);
            });
        }
    }
}

async fn serve(stream: TcpStream, handler: &Handler) {
    let _only_faster = stream.set_nodelay(true);
    let has_secret = &AtomicBool::new(false);
    let service = service_fn(|request: Request<Incoming>| async move {
        let given = request.headers().get(AUTHORIZATION).map(HeaderValue::as_bytes);
        let is_known = given.is_some_and(|it| Sha256::digest(it)[..] == handler.authorization);
        has_secret.fetch_or(is_known, Relaxed);
        Ok::<_, Infallible>(handler.answer(request, is_known).await)
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(IDLE);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));
    if timeout(SECRET_WITHIN, &mut connection).await.is_err() && has_secret.load(Relaxed) {
        let _ended = connection.await;
    }
}

impl Handler {
    async fn answer(&self, request: Request<Incoming>, has_secret: bool) -> Response<Body> {
        let (head, body) = request.into_parts();
        let body = timeout(BODY_WITHIN, to_bytes(Body::new(body), MAX_BODY)).await;
        let body = body.ok().and_then(Result::ok);
        // A proxy in between may have put the gate under a path.
        let route = head.uri.path().rsplit('/').next().unwrap_or_default();
        let callback = Callback::named(route);
        let label = callback.map_or("other", Callback::name);
        let (true, Some(body)) = (has_secret, body) else {
            self.counters.count(has_secret);
            metrics::count_check(label, if has_secret { "unread" } else { "wrong_secret" });
            let mut response = allow();
            response.headers_mut().insert(CONNECTION, HeaderValue::from_static("close"));
            return response;
        };
        if route == TALLY_ROUTE {
            return respond(StatusCode::OK, &json!(self.counters.tally()));
        }
        self.counters.count(true);
        if route == "ping" {
            let ping: Value = serde_json::from_slice(&body).unwrap_or_default();
            return respond(StatusCode::OK, &json!({"id": ping["id"], "status": "ok"}));
        }
        let decide = || Some((self.decide)(&Question::read(callback?, &body)?));
        // A question that causes a panic is allowed, like any other that can't be judged.
        let (outcome, response) = match self.supervisor.contain_call(JOB, decide).flatten() {
            None => ("unread", allow()),
            Some(None) => ("allowed", allow()),
            Some(Some(reason)) => {
                let error = json!({"errcode": "M_FORBIDDEN", "error": reason});
                ("refused", respond(StatusCode::FORBIDDEN, &error))
            }
        };
        metrics::count_check(label, outcome);
        response
    }
}

fn allow() -> Response<Body> {
    respond(StatusCode::OK, &json!({}))
}

fn respond(status: StatusCode, body: &Value) -> Response<Body> {
    let mut response = Response::new(Body::from(body.to_string()));
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("application/json"));
    response
}
