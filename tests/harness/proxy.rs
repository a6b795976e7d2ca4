//! A proxy on loopback in front of Synapse, for the faults of a network.

use std::{
    collections::HashMap,
    future, io,
    sync::{Arc, Mutex},
};

use axum::{
    Router,
    body::{Body, Bytes},
    extract::State,
    http::{HeaderMap, Method, StatusCode, Uri, header},
    response::{IntoResponse, Response},
};
use futures_util::stream;
use serde_json::{Value, json};
use tokio::{net::TcpListener, sync::Notify};

use super::{Server, client, eventually};

/// Marks a call that reads all of a room's state. The call's decoded path is put before it.
const WHOLE: &str = " (whole)";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trouble {
    /// 429, with this many milliseconds to wait.
    RateLimit(u64),
    /// An HTML error page with this status.
    ErrorPage(u16),
    /// The request waits for [`Proxy::resume`], and then goes as usual.
    Stall,
    /// The request never reaches Synapse, and is never answered.
    HoldRequest,
    /// Synapse acts on it, and the reply never comes.
    HoldReply,
    /// Synapse acts on it, and the connection breaks.
    BreakReply,
    /// Synapse acts on it, and this many reads get their earlier answer, as from a lagging worker.
    Lag(usize),
    /// This JSON, as from another release. Synapse is not asked.
    Answer(&'static str),
}

#[derive(Clone)]
pub(crate) struct Proxy {
    url: String,
    upstream: String,
    ledger: Arc<Mutex<Ledger>>,
    resumed: Arc<Notify>,
}

#[derive(Default)]
struct Ledger {
    /// Each as "METHOD /path".
    calls: Vec<String>,
    /// Each happens once, to the first call that has the method and the part of a path.
    troubles: Vec<(String, Trouble)>,
    /// Each happens to every such call, until the proxy is calmed.
    lasting: Vec<(String, Trouble)>,
    /// How many troubles have been picked and have not come to pass yet.
    under_way: usize,
    is_withholding: bool,
    withheld: Vec<Value>,
    /// The keys that have been passed on, if each may pass only once.
    given: Option<Vec<Value>>,
    /// The last answer to each read but a sync.
    answers: HashMap<Uri, (StatusCode, Bytes)>,
    stale_reads: usize,
}

impl Proxy {
    pub(crate) async fn start(server: &Server) -> Self {
        Self::before(server.url().to_owned()).await
    }

    /// In front of any server of the test's.
    pub(crate) async fn before(upstream: String) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.expect("a free port");
        let url = format!("http://{}", listener.local_addr().expect("an address"));
        let proxy = Self { url, upstream, ledger: Arc::default(), resumed: Arc::default() };
        let routes = Router::new().fallback(relay).with_state(proxy.clone());
        tokio::spawn(async move { axum::serve(listener, routes).await });
        proxy
    }

    pub(crate) fn url(&self) -> &str {
        &self.url
    }

    /// `call` is a method and a part of the path: "PUT /suspend/".
    pub(crate) fn once(&self, call: &str, trouble: Trouble) {
        self.ledger.lock().unwrap().troubles.push((call.to_owned(), trouble));
    }

    /// As [`Self::once`], until [`Self::calm`].
    pub(crate) fn always(&self, call: &str, trouble: Trouble) {
        self.ledger.lock().unwrap().lasting.push((call.to_owned(), trouble));
    }

    /// Waits until every trouble has happened.
    pub(crate) async fn sprung(&self) {
        let is_over = async || {
            let ledger = self.ledger.lock().unwrap();
            ledger.troubles.is_empty() && ledger.under_way == 0
        };
        eventually("the bot to run into the proxy's trouble", is_over).await;
    }

    /// Lets a stalled request go on, once there is one.
    pub(crate) async fn resume(&self) {
        self.resumed.notify_one();
        self.sprung().await;
    }

    pub(crate) fn calm(&self) {
        let mut ledger = self.ledger.lock().unwrap();
        ledger.troubles.clear();
        ledger.lasting.clear();
        ledger.stale_reads = 0;
        self.resumed.notify_waiters();
    }

    /// How many calls there have been like `call`; all of them for "".
    pub(crate) fn count(&self, call: &str) -> usize {
        self.ledger.lock().unwrap().calls.iter().filter(|seen| matches(call, seen)).count()
    }

    /// Counts those through the client API and through the admin API.
    pub(crate) fn count_whole_state_reads(&self, room: &ruma::RoomId) -> usize {
        self.count(&format!("GET {room}/state{WHOLE}"))
    }

    /// Leaves them unanswered, until the proxy is calmed.
    pub(crate) fn hold_whole_state_reads(&self, room: &ruma::RoomId) {
        self.always(&format!("GET {room}/state{WHOLE}"), Trouble::HoldRequest);
    }

    /// Keeps room keys out of syncs. When it ends, they come with every later one.
    pub(crate) fn withhold_keys(&self, is_withholding: bool) {
        self.ledger.lock().unwrap().is_withholding = is_withholding;
    }

    /// Keeps a room key out of every sync but the first that has it, as a lagging worker might.
    pub(crate) fn give_keys_once(&self) {
        self.ledger.lock().unwrap().given = Some(Vec::new());
    }

    fn pick(&self, call: String) -> Option<Trouble> {
        let mut ledger = self.ledger.lock().unwrap();
        let index = ledger.troubles.iter().position(|(wanted, _)| matches(wanted, &call));
        let lasting = ledger.lasting.iter().find(|(wanted, _)| matches(wanted, &call));
        let lasting = lasting.map(|(_, trouble)| *trouble);
        let trouble = index.map(|index| ledger.troubles.remove(index).1).or(lasting);
        ledger.calls.push(call);
        ledger.under_way += usize::from(trouble.is_some());
        trouble
    }

    /// Remembers the answer to a read, or gives the one before it while there is lag.
    fn lagging(&self, uri: &Uri, answer: (StatusCode, Bytes)) -> (StatusCode, Bytes) {
        let mut ledger = self.ledger.lock().unwrap();
        match ledger.answers.get(uri).cloned() {
            Some(earlier) if ledger.stale_reads > 0 => {
                ledger.stale_reads -= 1;
                earlier
            }
            _ => {
                ledger.answers.insert(uri.clone(), answer.clone());
                answer
            }
        }
    }

    fn filter_sync(&self, body: &[u8]) -> Option<Bytes> {
        let mut sync: Value = serde_json::from_slice(body).ok()?;
        let mut ledger = self.ledger.lock().unwrap();
        let mut events = sync["to_device"]["events"].as_array().cloned().unwrap_or_default();
        if let Some(given) = &mut ledger.given {
            events.retain(|event| !given.contains(event));
            given.extend(events.clone());
        }
        if ledger.is_withholding {
            ledger.withheld.append(&mut events);
        } else {
            events.extend(ledger.withheld.clone());
        }
        sync["to_device"] = json!({"events": events});
        Some(sync.to_string().into())
    }
}

fn matches(wanted: &str, call: &str) -> bool {
    let (method, part) = wanted.split_once(' ').unwrap_or(("", wanted));
    call.starts_with(method) && call.contains(part)
}

async fn relay(
    State(proxy): State<Proxy>,
    method: Method,
    uri: Uri,
    mut headers: HeaderMap,
    body: Bytes,
) -> Response {
    let is_whole_state =
        uri.path().ends_with("/state") && !uri.query().is_some_and(|it| it.contains("type="));
    let mut call = format!("{method} {}", uri.path());
    if is_whole_state {
        let path = percent_encoding::percent_decode_str(uri.path()).decode_utf8_lossy();
        call = format!("{call} {path}{WHOLE}");
    }
    let trouble = proxy.pick(call);
    if trouble == Some(Trouble::Stall) {
        proxy.resumed.notified().await;
    }
    let is_sync = uri.path().ends_with("/sync");
    let is_read = method == Method::GET && !is_sync;
    let mut answer = None;
    if !matches!(
        trouble,
        Some(
            Trouble::RateLimit(_)
                | Trouble::ErrorPage(_)
                | Trouble::HoldRequest
                | Trouble::Answer(_)
        )
    ) {
        headers.remove(header::ACCEPT_ENCODING);
        let request = client()
            .request(method, format!("{}{uri}", proxy.upstream))
            .headers(headers)
            .body(body);
        answer = async {
            let response = request.send().await.ok()?;
            Some((response.status(), response.bytes().await.ok()?))
        }
        .await;
    }
    if is_read {
        answer = answer.map(|answer| proxy.lagging(&uri, answer));
    }
    if let Some(Trouble::Lag(reads)) = trouble {
        proxy.ledger.lock().unwrap().stale_reads = reads;
    }
    proxy.ledger.lock().unwrap().under_way -= usize::from(trouble.is_some());

    let json = [(header::CONTENT_TYPE, "application/json")];
    let page = |status| {
        (status, axum::response::Html("<html><h1>Something went wrong</h1></html>")).into_response()
    };
    match (trouble, answer) {
        (Some(Trouble::HoldRequest | Trouble::HoldReply), _) => future::pending().await,
        (Some(Trouble::BreakReply), _) => {
            Body::from_stream(stream::iter([Err::<Bytes, _>(io::Error::other("broken"))]))
                .into_response()
        }
        (Some(Trouble::RateLimit(millis)), _) => {
            let error = json!({"errcode": "M_LIMIT_EXCEEDED", "error": "Too many", "retry_after_ms": millis});
            (StatusCode::TOO_MANY_REQUESTS, json, error.to_string()).into_response()
        }
        (Some(Trouble::Answer(body)), _) => (json, body).into_response(),
        (Some(Trouble::ErrorPage(status)), _) => {
            page(StatusCode::from_u16(status).expect("a status"))
        }
        (None, Some((status, body))) if status.is_success() && is_sync => {
            (json, proxy.filter_sync(&body).unwrap_or(body)).into_response()
        }
        (None | Some(Trouble::Stall | Trouble::Lag(_)), Some((status, body))) => {
            (status, json, body).into_response()
        }
        (None | Some(Trouble::Stall | Trouble::Lag(_)), None) => page(StatusCode::BAD_GATEWAY),
    }
}
