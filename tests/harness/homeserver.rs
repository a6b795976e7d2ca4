//! Configures and runs one Synapse.

use std::{env, fs, mem, path::PathBuf, process::Command, sync::Mutex};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{
    Mas, Server, Version, http, install,
    process::{Port, Process, read_log, scratch, tail},
    wait::Patience,
    workers::{self, Workers},
};

pub(super) const REGISTRATION_SECRET: &str = "test-secret";
pub(super) const BRIDGE_TOKEN: &str = "test-bridge";

/// Spelled out, since Synapse consults no whitelist for a server that is named by its address.
const ALL_BUT_LOOPBACK: [&str; 9] = [
    "0.0.0.0/2",
    "64.0.0.0/3",
    "96.0.0.0/4",
    "112.0.0.0/5",
    "120.0.0.0/6",
    "124.0.0.0/7",
    "126.0.0.0/8",
    "128.0.0.0/1",
    "::/0",
];

/// Tests spare Synapse the work that none of them can see. Benchmarks, which are optimised,
/// measure it as people run it.
const THRIFTY: bool = cfg!(debug_assertions);

/// Describes a server of one test's own. It takes a few seconds to start.
#[derive(Debug, Clone, Default)]
pub(crate) struct ServerBuilder {
    pub(super) version: Version,
    pub(super) plain_names: bool,
    yaml: String,
    rate_limits: bool,
    federation: bool,
    by_address: bool,
    antispam: bool,
    mas: bool,
}

impl ServerBuilder {
    pub(crate) fn version(self, version: Version) -> Self {
        Self { version, ..self }
    }

    /// More of Synapse's configuration. A top-level key replaces the harness's.
    pub(crate) fn yaml(self, yaml: impl AsRef<str>) -> Self {
        Self { yaml: format!("{}{}\n", self.yaml, yaml.as_ref()), ..self }
    }

    /// Keeps the rate limits of a new installation, which the harness otherwise lifts.
    pub(crate) fn default_rate_limits(self) -> Self {
        Self { rate_limits: true, ..self }
    }

    /// Federates with other such servers, on loopback only. Its name is `localhost:PORT`.
    /// It also has a bridge, for [`Server::bridged_user`].
    pub(crate) fn federating(self) -> Self {
        Self { federation: true, ..self }
    }

    /// Like [`Self::federating`], but named `127.0.0.1:PORT`, since server rules ignore ports.
    pub(crate) fn federating_by_address(self) -> Self {
        Self { by_address: true, ..self.federating() }
    }

    /// Installs the gate's module, which [`Server::restart_with`] can then load.
    pub(crate) fn with_antispam(self) -> Self {
        Self { antispam: true, ..self }
    }

    /// Hands the accounts to Matrix Authentication Service. It also has a bridge.
    pub(crate) fn with_mas(self) -> Self {
        Self { mas: true, ..self }
    }

    /// Names users `@spammer` instead of `@spammer-0042`, so each name works once.
    pub(crate) fn plain_names(self) -> Self {
        Self { plain_names: true, ..self }
    }

    pub(crate) async fn start(self) -> Server {
        Server::new(Homeserver::create(self).await).await
    }
}

pub(super) struct Homeserver {
    pub(super) options: ServerBuilder,
    pub(super) name: String,
    pub(super) url: String,
    pub(super) python: PathBuf,
    pub(super) workers: Option<Workers>,
    pub(super) mas: Option<Mas>,
    /// In the order of their start.
    processes: Mutex<Vec<Process>>,
    client_port: Port,
    federation_port: Port,
    pub(super) dir: TempDir,
}

impl Homeserver {
    async fn create(options: ServerBuilder) -> Self {
        let version = options.version;
        let postgres = is_set("SYNMOD_TEST_POSTGRES");
        let mut extras = Vec::from_iter(postgres.then_some("psycopg2-binary"));
        extras.extend(options.antispam.then_some("synapse-http-antispam==0.5.1"));
        let has_workers =
            is_set("SYNMOD_TEST_WORKERS") && version == Version::Current && !options.federation;
        if has_workers {
            assert!(postgres, "workers need SYNMOD_TEST_POSTGRES; `.ci/soak workers` sets both");
            extras.extend(workers::PACKAGES);
        }
        let python = tokio::task::spawn_blocking(move || install::python_with(version, &extras))
            .await
            .unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()));

        let (client_port, federation_port) = (Port::reserve(), Port::reserve());
        let mut homeserver = Self {
            name: if options.federation {
                let host = if options.by_address { "127.0.0.1" } else { "localhost" };
                format!("{host}:{}", federation_port.address.port())
            } else {
                "test.local".into()
            },
            url: format!("http://{}", client_port.address),
            options,
            python,
            workers: has_workers.then(Workers::reserve),
            mas: None,
            processes: Mutex::default(),
            client_port,
            federation_port,
            dir: scratch(),
        };
        if homeserver.options.mas {
            let mas = Mas::new(&homeserver.python, &homeserver.name, &homeserver.url);
            homeserver.mas.insert(mas).start().await;
        }
        let log = json!({
            "version": 1,
            "handlers": {"file": {"class": "logging.FileHandler", "filename": "synapse.log"}},
            "root": {"level": "WARNING", "handlers": ["file"]},
            "disable_existing_loggers": false,
        });
        let bridge = json!({
            "id": "bridge", "url": null, "as_token": BRIDGE_TOKEN, "hs_token": "unused",
            "sender_localpart": "bridge", "rate_limited": false,
            "namespaces": {"users": [{"exclusive": true, "regex": "@bridged-.*"}]},
        });
        // JSON is YAML. Synapse complains of an empty file, hence the harmless key.
        let extra = match homeserver.options.yaml.as_str() {
            "" => "report_stats: false",
            yaml => yaml,
        };
        for (name, text) in [
            ("launch.py", include_str!("launch.py")),
            ("homeserver.yaml", &homeserver.config().to_string()),
            ("log.yaml", &log.to_string()),
            ("bridge.yaml", &bridge.to_string()),
            ("extra.yaml", extra),
        ] {
            fs::write(homeserver.dir.path().join(name), text).expect("Synapse's configuration");
        }
        homeserver.start().await;
        homeserver
    }

    /// The keys and secrets are public test values.
    fn config(&self) -> Value {
        let listener = |port: &Port, resource: &str, tls: bool| {
            json!({
                "port": port.address.port(), "bind_addresses": ["127.0.0.1"],
                "type": "http", "tls": tls, "resources": [{"names": [resource]}],
            })
        };
        let client = listener(&self.client_port, "client", false);
        let base = json!({
            "server_name": self.name,
            "report_stats": false,
            "signing_key": "ed25519 a_test AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA",
            "macaroon_secret_key": "test-macaroon",
            "registration_shared_secret": REGISTRATION_SECRET,
            "media_store_path": "media",
            "log_config": "log.yaml",
            "trusted_key_servers": [],
            "ip_range_blacklist": ALL_BUT_LOOPBACK,
            "ip_range_whitelist": ["::1/128"],
            "bcrypt_rounds": 4,
            "presence": {"enabled": false},
            "allow_guest_access": true,
            "server_notices": {"system_mxid_localpart": "notices"},
            "room_list_publication_rules": [{"action": "allow"}],
        });
        let network = if self.options.federation {
            json!({
                "listeners": [client, listener(&self.federation_port, "federation", true)],
                "tls_certificate_path": "tls.crt",
                "tls_private_key_path": "tls.key",
                "federation_verify_certificates": false,
            })
        } else {
            json!({"listeners": [client], "federation_domain_whitelist": []})
        };
        let bridge = (self.options.federation || self.options.mas)
            .then(|| json!({"app_service_config_files": ["bridge.yaml"]}));
        let limits = (!self.options.rate_limits).then(lifted_rate_limits);
        let savings = THRIFTY.then(|| {
            json!({
                "push": {"enabled": false},
                "update_user_directory_from_worker": "nobody",
                "caches": {"global_factor": 4},
            })
        });
        [base, network]
            .into_iter()
            .chain(limits)
            .chain(savings)
            .chain(self.mas.as_ref().map(Mas::for_synapse))
            .chain(bridge)
            .chain(self.workers.as_ref().map(|workers| workers.config(self.dir.path())))
            .flat_map(|part| part.as_object().cloned().unwrap_or_default())
            .collect()
    }

    pub(super) async fn start(&self) {
        let dir = self.dir.path();
        let ready = dir.join("ready");
        let _ = fs::remove_file(&ready);
        let mut main = Command::new(&self.python);
        // The port is ours alone, so it also keeps PostgreSQL databases apart.
        main.args(["launch.py", &format!("synmod_test_{}", self.client_port.address.port())])
            .args(THRIFTY.then_some("--thrifty"));

        let redis = self.workers.as_ref().map(|_| Workers::redis());
        let mut processes: Vec<_> =
            redis.into_iter().chain([main]).map(|it| self.spawn(it)).collect();
        self.wait_until(&mut processes, async || ready.exists()).await;

        let mut urls = Vec::new();
        if let Some(workers) = &self.workers {
            let commands = workers.commands(&self.python, dir, &self.client_port);
            processes.extend(commands.into_iter().map(|command| self.spawn(command)));
            urls.extend(workers.health_urls());
        }
        urls.push(format!("{}/_matrix/client/versions", self.url));
        for url in urls {
            let answers = async || http::client().get(&url).send().await.is_ok();
            self.wait_until(&mut processes, answers).await;
        }
        *self.processes.lock().unwrap() = processes;
    }

    pub(super) async fn stop(&self) {
        let processes = mem::take(&mut *self.processes.lock().unwrap());
        assert!(!processes.is_empty(), "Synapse is not running");
        for process in processes.into_iter().rev() {
            process.terminate().await;
        }
    }

    fn spawn(&self, mut command: Command) -> Process {
        command.current_dir(self.dir.path()).env("no_proxy", "*");
        Process::logged(&mut command, &self.log_path())
            .unwrap_or_else(|error| panic!("{:?} doesn't run: {error}", command.get_program()))
    }

    async fn wait_until(&self, processes: &mut [Process], is_up: impl AsyncFn() -> bool) {
        let mut patience = Patience::new("Synapse to start");
        while !is_up().await {
            if let Some(status) = processes.iter_mut().find_map(Process::exit_status) {
                let log = tail(&read_log(&self.log_path()));
                panic!("Synapse ended while starting ({status}):\n{log}");
            }
            patience.pause().await;
        }
    }

    pub(super) fn log_path(&self) -> PathBuf {
        self.dir.path().join("synapse.log")
    }
}

pub(super) fn is_set(variable: &str) -> bool {
    env::var_os(variable).is_some_and(|value| !value.is_empty())
}

fn lifted_rate_limits() -> Value {
    let fast = json!({"per_second": 10_000, "burst_count": 10_000});
    json!({
        "rc_message": fast,
        "rc_registration": fast,
        "rc_room_creation": fast,
        "rc_reports": fast,
        "rc_joins_per_room": fast,
        "rc_key_requests": fast,
        "rc_login": {"address": fast, "account": fast, "failed_attempts": fast},
        "rc_joins": {"local": fast, "remote": fast},
        "rc_invites": {"per_room": fast, "per_user": fast, "per_issuer": fast},
        "rc_federation": {"sleep_limit": 10_000},
    })
}
