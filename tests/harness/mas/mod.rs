//! Matrix Authentication Service (MAS) beside a Synapse: a stand-in, or the real one.
//!
//! `SYNMOD_TEST_MAS` names a `mas-cli` binary, and `SYNMOD_TEST_MAS_SHARE` a folder like the `share`
//! of its releases, with `templates`, `translations`, `manifest.json` and `policy.wasm`. The real
//! service also needs `SYNMOD_TEST_POSTGRES`.

mod browser;

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
    sync::Mutex,
};

use reqwest::{Method, StatusCode};
use ruma::UserId;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{
    Port, Process, Response, client,
    homeserver::is_set,
    http::field,
    process::{read_log, scratch, tail},
    wait::Patience,
};

const SHARED_SECRET: &str = "test-mas-secret";
const HARNESS_CLIENT: &str = "01000000000000000000000000";
const APP_CLIENT: &str = "01000000000000000000000003";
const APP_CALLBACK: &str = "http://127.0.0.1/callback";

pub(crate) struct Mas {
    python: PathBuf,
    config: Mutex<Value>,
    process: Mutex<Option<Process>>,
    token: Mutex<String>,
    port: Port,
    /// A listener without the admin API.
    public_port: Port,
    dir: TempDir,
}

impl Mas {
    pub(crate) const BOT_CLIENT: &str = "01000000000000000000000001";
    /// A client that is no admin.
    pub(crate) const PLAIN_CLIENT: &str = "01000000000000000000000002";
    pub(crate) const CLIENT_SECRET: &str = "test-client-secret";
    /// The ID of a single-sign-on provider called "Forge".
    pub(crate) const PROVIDER: &str = "01000000000000000000000009";
    pub(crate) const ADMIN_SCOPE: &str = "urn:synapse:admin:*";

    pub(super) fn new(python: &Path, server_name: &str, synapse_url: &str) -> Self {
        let (port, public_port) = (Port::reserve(), Port::reserve());
        let listener = |port: &Port, resources: &[&str]| {
            let resources: Vec<_> = resources.iter().map(|name| json!({"name": name})).collect();
            json!({"binds": [{"address": port.address}], "resources": resources})
        };
        let service = |id| {
            json!({
                "client_id": id, "client_auth_method": "client_secret_basic",
                "client_secret": Self::CLIENT_SECRET,
            })
        };
        let app = json!({
            "client_id": APP_CLIENT, "client_auth_method": "none", "redirect_uris": [APP_CALLBACK],
        });
        let nowhere = format!("http://{}/unused", port.address);
        let config = json!({
            "http": {
                "public_base": format!("http://{}/", port.address),
                "listeners": [
                    listener(&port, &["discovery", "oauth", "compat", "human", "adminapi"]),
                    listener(&public_port, &["oauth"]),
                ],
            },
            "matrix": {"homeserver": server_name, "endpoint": synapse_url, "secret": SHARED_SECRET},
            "clients": [
                service(HARNESS_CLIENT), service(Self::BOT_CLIENT), service(Self::PLAIN_CLIENT), app,
            ],
            "policy": {"data": {"admin_clients": [HARNESS_CLIENT, Self::BOT_CLIENT]}},
            "upstream_oauth2": {"providers": [{
                "id": Self::PROVIDER, "human_name": "Forge", "client_id": "unused",
                "token_endpoint_auth_method": "none", "scope": "openid", "discovery_mode": "disabled",
                "authorization_endpoint": nowhere, "token_endpoint": nowhere, "jwks_uri": nowhere,
            }]},
        });
        let (process, token) = (Mutex::default(), Mutex::new("none-yet".to_owned()));
        let python = python.to_owned();
        Self { python, config: config.into(), process, token, port, public_port, dir: scratch() }
    }

    pub(crate) fn url(&self) -> String {
        format!("http://{}", self.port.address)
    }

    pub(crate) fn url_without_admin_api(&self) -> String {
        format!("http://{}", self.public_port.address)
    }

    pub(super) fn for_synapse(&self) -> Value {
        let service = json!({"enabled": true, "endpoint": self.url(), "secret": SHARED_SECRET});
        json!({"matrix_authentication_service": service})
    }

    /// The bot's `[mas]`.
    pub(super) fn for_bot(&self) -> String {
        let (url, id, secret) = (self.url(), Self::BOT_CLIENT, Self::CLIENT_SECRET);
        format!("[mas]\nurl = '{url}'\nclient_id = '{id}'\nclient_secret = '{secret}'")
    }

    pub(crate) async fn start(&self) {
        let (dir, log) = (self.dir.path(), self.dir.path().join("mas.log"));
        let script = if is_set("SYNMOD_TEST_MAS") {
            assert!(is_set("SYNMOD_TEST_POSTGRES"), "the real MAS needs SYNMOD_TEST_POSTGRES");
            include_str!("real.py")
        } else {
            include_str!("stand_in.py")
        };
        fs::write(dir.join("mas.py"), script).expect("a writable folder");
        fs::write(dir.join("config.yaml"), self.config.lock().unwrap().to_string()).unwrap();
        let mut command = Command::new(&self.python);
        let database = format!("synmod_test_mas_{}", self.port.address.port());
        command.args(["mas.py", &database]).current_dir(dir).env("no_proxy", "*");
        let mut process = Process::logged(&mut command, &log).expect("Synapse's interpreter");

        let mut patience = Patience::new("MAS to start");
        while client().get(self.url_without_admin_api()).send().await.is_err() {
            if let Some(status) = process.exit_status() {
                panic!("MAS ended while starting ({status}):\n{}", tail(&read_log(&log)));
            }
            patience.renew();
            patience.pause().await;
        }
        *self.process.lock().unwrap() = Some(process);
    }

    pub(crate) async fn stop(&self) {
        let process = self.process.lock().unwrap().take();
        process.expect("a running MAS").terminate().await;
    }

    pub(crate) async fn restart_with(&self, edit: impl FnOnce(&mut Value)) {
        self.stop().await;
        edit(&mut self.config.lock().unwrap());
        self.start().await;
    }

    /// A call of the admin API that must succeed. A null body is not sent.
    async fn call(&self, method: Method, path: &str, body: Value) -> Value {
        loop {
            let token = self.token.lock().unwrap().clone();
            let url = format!("{}/api/admin/v1/{path}", self.url());
            let request = client().request(method.clone(), url).bearer_auth(token);
            let answer =
                Response::to(if body.is_null() { request } else { request.json(&body) }).await;
            if answer.status != StatusCode::UNAUTHORIZED {
                return answer.ok();
            }
            let grant = (client().post(format!("{}/oauth2/token", self.url())))
                .basic_auth(HARNESS_CLIENT, Some(Self::CLIENT_SECRET))
                .header("content-type", "application/x-www-form-urlencoded")
                .body("grant_type=client_credentials&scope=urn:mas:admin");
            let token = field(&Response::to(grant).await.ok(), "access_token");
            *self.token.lock().unwrap() = token;
        }
    }

    /// Returns the item that MAS answers with, if any.
    pub(crate) async fn post(&self, path: impl AsRef<str>, body: Value) -> Value {
        let answer = self.call(Method::POST, path.as_ref(), body).await;
        flat(&answer["data"])
    }

    /// Every item of a list such as `user-emails?filter[user]=…`.
    pub(crate) async fn list(&self, query: impl AsRef<str>) -> Vec<Value> {
        let (mut items, mut after) = (Vec::new(), String::new());
        loop {
            let path = format!("{}&page[first]=100{after}", query.as_ref());
            let page = self.call(Method::GET, &path, Value::Null).await;
            items.extend(field::<Vec<Value>>(&page, "data").iter().map(flat));
            match items.last().filter(|_| page["links"]["next"].is_string()) {
                Some(last) => after = format!("&page[after]={}", field::<String>(last, "id")),
                None => return items,
            }
        }
    }

    /// `id`, `admin`, `locked_at`, `deactivated_at`…
    pub(crate) async fn user(&self, user: &UserId) -> Value {
        let path = format!("users/by-username/{}", super::encode(user.localpart()));
        flat(&self.call(Method::GET, &path, Value::Null).await["data"])
    }

    pub(crate) async fn id_of(&self, user: &UserId) -> String {
        field(&self.user(user).await, "id")
    }

    /// How many are active of old clients, current clients, scripts and browsers.
    pub(crate) async fn sessions(&self, user: &UserId) -> [usize; 4] {
        let id = self.id_of(user).await;
        let count = async |kind: &str, filter: &str| {
            let query = format!("{kind}-sessions?filter[status]=active&filter[{filter}]={id}");
            self.list(query).await.len()
        };
        [
            count("compat", "user").await,
            count("oauth2", "user").await,
            count("personal", "actor_user").await,
            count("user", "user").await,
        ]
    }

    /// The token of a new personal session for the client API, and for the scopes in `more`.
    pub(crate) async fn script_token(&self, user: &UserId, more: &str) -> String {
        let scope = format!("urn:matrix:client:api:* {more}");
        let (user, scope) = (self.id_of(user).await, scope.trim());
        let body = json!({"actor_user_id": user, "human_name": "A script", "scope": scope});
        field(&self.post("personal-sessions", body).await, "access_token")
    }

    /// Makes an account. An admin also gets a session, since a password login has no admin rights.
    pub(super) async fn register(
        &self,
        user: &UserId,
        password: &str,
        admin: bool,
    ) -> Option<Value> {
        let made = self.post("users", json!({"username": user.localpart()})).await;
        let id: String = field(&made, "id");
        let password = json!({"password": password, "skip_password_check": true});
        self.post(format!("users/{id}/set-password"), password).await;
        if !admin {
            return None;
        }
        self.post(format!("users/{id}/set-admin"), json!({"admin": true})).await;
        let scopes = format!("urn:matrix:client:device:ADMINDEVICE {}", Self::ADMIN_SCOPE);
        let token = self.script_token(user, &scopes).await;
        Some(json!({"user_id": user, "device_id": "ADMINDEVICE", "access_token": token}))
    }
}

/// An item's attributes, with its `id` among them.
fn flat(item: &Value) -> Value {
    let mut flat = item["attributes"].clone();
    flat["id"] = item["id"].clone();
    flat
}
