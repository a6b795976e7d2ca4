//! A running Synapse: its users, and its state as an admin sees it.

use std::{
    fmt::Display,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
};

use hmac::{Hmac, Mac};
use ruma::{MxcUri, OwnedRoomAliasId, OwnedUserId, RoomId};
use serde_json::{Value, json};
use tokio::sync::OnceCell;

use super::{
    Mas, ServerBuilder, User, Version,
    homeserver::{BRIDGE_TOKEN, Homeserver, REGISTRATION_SECRET},
    http::{Response, client, encode, field},
    process::read_log,
    seat,
    workers::Workers,
};

/// A handle to a Synapse, which runs until the last handle and user are dropped.
#[derive(Clone)]
pub(crate) struct Server {
    homeserver: Arc<Homeserver>,
    root: User,
}

impl Server {
    /// A server that tests share, the same throughout a test. One that changes or counts things
    /// server-wide needs its own, from [`Server::builder`].
    pub(crate) async fn shared() -> Self {
        static SHARED: [OnceCell<Server>; seat::SERVERS] = [const { OnceCell::const_new() }; _];
        SHARED[seat::of_this_test()].get_or_init(|| Self::builder().start()).await.clone()
    }

    /// Like [`Server::shared`], on the oldest supported Synapse. It federates.
    pub(crate) async fn shared_old() -> Self {
        static SHARED: OnceCell<Server> = OnceCell::const_new();
        let start = || Self::builder().version(Version::Old).federating().start();
        SHARED.get_or_init(start).await.clone()
    }

    /// Like [`Server::shared`], two that federate.
    pub(crate) async fn shared_pair() -> (Self, Self) {
        static SHARED: OnceCell<(Server, Server)> = OnceCell::const_new();
        let start = || Self::builder().federating().start();
        SHARED.get_or_init(|| async { tokio::join!(start(), start()) }).await.clone()
    }

    /// Like [`Server::shared`], with Matrix Authentication Service.
    pub(crate) async fn shared_with_mas() -> Self {
        static SHARED: OnceCell<Server> = OnceCell::const_new();
        SHARED.get_or_init(|| Self::builder().with_mas().start()).await.clone()
    }

    pub(crate) fn mas(&self) -> &Mas {
        self.homeserver.mas.as_ref().expect("a server with MAS")
    }

    pub(crate) fn builder() -> ServerBuilder {
        ServerBuilder::default()
    }

    pub(super) async fn new(homeserver: Homeserver) -> Self {
        let homeserver = Arc::new(homeserver);
        Self { root: register(&homeserver, "root", true).await, homeserver }
    }

    pub(crate) fn python(&self) -> &Path {
        &self.homeserver.python
    }

    /// `http://127.0.0.1:PORT`, without a final slash.
    pub(crate) fn url(&self) -> &str {
        &self.homeserver.url
    }

    /// With workers, where the main process and the media worker serve the admin API.
    pub(super) fn admin_urls(&self) -> Option<(String, String)> {
        self.homeserver.workers.as_ref().map(Workers::admin_urls)
    }

    /// What follows the colon in its user IDs.
    pub(crate) fn name(&self) -> &str {
        &self.homeserver.name
    }

    /// The folder with `homeserver.db`, `media` and `extra.yaml`.
    pub(crate) fn dir(&self) -> &Path {
        self.homeserver.dir.path()
    }

    pub(crate) fn log(&self) -> String {
        read_log(&self.homeserver.log_path())
    }

    pub(crate) async fn stop(&self) {
        self.homeserver.stop().await;
    }

    /// Starts a stopped server again, with the same port and data.
    pub(crate) async fn start(&self) {
        self.homeserver.start().await;
    }

    /// Restarts with this in the place of the builder's [`ServerBuilder::yaml`].
    pub(crate) async fn restart_with(&self, yaml: &str) {
        std::fs::write(self.dir().join("extra.yaml"), yaml).expect("Synapse's configuration");
        self.restart().await;
    }

    pub(crate) async fn restart(&self) {
        self.stop().await;
        self.start().await;
    }

    /// A server admin who is in no team: `server.admin().get("v1/rooms").await`.
    pub(crate) fn admin(&self) -> &User {
        &self.root
    }

    /// `name` with a number that no other test has, for globs and searches.
    pub(crate) fn unique(&self, name: &str) -> String {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        if self.homeserver.options.plain_names {
            return name.to_owned();
        }
        format!("{name}-{:04}", NEXT.fetch_add(1, Ordering::Relaxed))
    }

    /// An alias that no other test has, for [`super::NewRoom::alias`].
    pub(crate) fn unique_alias(&self, name: &str) -> OwnedRoomAliasId {
        format!("#{}:{}", self.unique(name), self.name()).try_into().expect("a room alias")
    }

    /// A new, logged-in user called something like `@spammer-0042`.
    pub(crate) async fn user(&self, role: &str) -> User {
        self.user_named(&self.unique(role)).await
    }

    /// A new, logged-in user with exactly this localpart.
    pub(crate) async fn user_named(&self, localpart: &str) -> User {
        register(&self.homeserver, localpart, false).await
    }

    /// A new, logged-in server admin.
    pub(crate) async fn admin_user(&self, role: &str) -> User {
        register(&self.homeserver, &self.unique(role), true).await
    }

    /// A new guest, who can join only rooms that are open to guests.
    pub(crate) async fn guest(&self) -> User {
        let url = format!("{}/_matrix/client/v3/register?kind=guest", self.url());
        let session = Response::to(client().post(url).json(&json!({}))).await.ok();
        User::new(self.homeserver.clone(), &session, String::new())
    }

    /// A new user of a federating server's bridge, which acts for them with its own token.
    pub(crate) async fn bridged_user(&self) -> User {
        let request = json!({
            "type": "m.login.application_service", "username": self.unique("bridged"),
            "inhibit_login": self.homeserver.mas.is_some(),
        });
        let url = format!("{}/_matrix/client/v3/register", self.url());
        let register = client().post(url).bearer_auth(BRIDGE_TOKEN).json(&request);
        let mut session = Response::to(register).await.ok();
        session["access_token"] = BRIDGE_TOKEN.into();
        session["device_id"] = session["device_id"].as_str().unwrap_or_default().into();
        User::new(self.homeserver.clone(), &session, String::new())
    }

    /// A new account that has never logged in.
    pub(crate) async fn dormant_user(&self, role: &str) -> OwnedUserId {
        let id = self.unknown_user(role);
        self.root.put(format!("v2/users/{}", encode(&id)), json!({})).await;
        id
    }

    /// A local user ID that has no account.
    pub(crate) fn unknown_user(&self, role: &str) -> OwnedUserId {
        format!("@{}:{}", self.unique(role), self.name()).try_into().expect("a user ID")
    }

    /// Tries a password. On success the body has an `access_token`.
    pub(crate) async fn login(&self, user: impl Display, password: &str) -> Response {
        login(&self.homeserver, &user.to_string(), password).await
    }

    /// Whether the server accepts this access token.
    pub(crate) async fn accepts_token(&self, token: &str) -> bool {
        let whoami = client().get(format!("{}/_matrix/client/v3/account/whoami", self.url()));
        Response::to(whoami.bearer_auth(token)).await.is_ok()
    }

    /// The admin API's record of an account: `deactivated`, `suspended`, `locked`, `admin`…
    pub(crate) async fn account(&self, user: impl Display) -> Value {
        self.root.get(format!("v2/users/{}", encode(user))).await
    }

    /// The joined members of a room.
    pub(crate) async fn members(&self, room: &RoomId) -> Vec<OwnedUserId> {
        field(&self.root.get(format!("v1/rooms/{room}/members")).await, "members")
    }

    /// The content of a state event, or null.
    pub(crate) async fn state(&self, room: &RoomId, kind: &str, key: impl Display) -> Value {
        let key = key.to_string();
        field::<Vec<Value>>(&self.root.get(format!("v1/rooms/{room}/state")).await, "state")
            .into_iter()
            .find(|event| event["type"] == kind && event["state_key"] == key)
            .map_or(Value::Null, |mut event| event["content"].take())
    }

    /// `join`, `invite`, `leave` or `ban`; "" for someone who was never there.
    pub(crate) async fn membership(&self, room: &RoomId, user: impl Display) -> String {
        let member = self.state(room, "m.room.member", user).await;
        member["membership"].as_str().unwrap_or_default().to_owned()
    }

    pub(crate) async fn is_blocked(&self, room: &RoomId) -> bool {
        field(&self.root.get(format!("v1/rooms/{room}/block")).await, "block")
    }

    /// Whether a client gets this file. Asking for a remote file caches it.
    pub(crate) async fn can_download(&self, media: &MxcUri) -> bool {
        self.root.download(media).await.is_some()
    }
}

async fn register(homeserver: &Arc<Homeserver>, localpart: &str, admin: bool) -> User {
    let password = format!("password-of-{localpart}");
    if let Some(mas) = &homeserver.mas {
        let id = OwnedUserId::try_from(format!("@{localpart}:{}", homeserver.name)).expect("an ID");
        let session = match mas.register(&id, &password, admin).await {
            Some(session) => session,
            None => login(homeserver, localpart, &password).await.ok(),
        };
        return User::new(homeserver.clone(), &session, password);
    }
    let url = format!("{}/_synapse/admin/v1/register", homeserver.url);
    let nonce: String = field(&Response::to(client().get(&url)).await.ok(), "nonce");
    let kind = if admin { "admin" } else { "notadmin" };

    let mut mac =
        Hmac::<sha1::Sha1>::new_from_slice(REGISTRATION_SECRET.as_bytes()).expect("any key fits");
    mac.update([&nonce, localpart, &password, kind].join("\0").as_bytes());
    let request = json!({
        "nonce": nonce, "username": localpart, "password": password, "admin": admin,
        "mac": hex::encode(mac.finalize().into_bytes()),
    });
    let session = Response::to(client().post(&url).json(&request)).await.ok();
    User::new(homeserver.clone(), &session, password)
}

pub(super) async fn login(homeserver: &Homeserver, user: &str, password: &str) -> Response {
    let request = json!({
        "type": "m.login.password",
        "identifier": {"type": "m.id.user", "user": user},
        "password": password,
    });
    let base = homeserver.mas.as_ref().map_or(homeserver.url.clone(), Mas::url);
    Response::to(client().post(format!("{base}/_matrix/client/v3/login")).json(&request)).await
}
