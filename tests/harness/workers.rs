//! What makes a Synapse a deployment of several processes: Redis, three workers and nginx.

use std::{fs, path::Path, process::Command};

use serde_json::{Value, json};

use super::process::Port;

/// What Synapse needs to talk to Redis.
pub(super) const PACKAGES: [&str; 2] = ["txredisapi<1.6", "hiredis"];

const REDIS_SOCKET: &str = "redis.sock";

pub(super) struct Workers {
    main: Instance,
    sync: Instance,
    persister: Instance,
    media: Instance,
}

/// One process of Synapse.
struct Instance {
    name: &'static str,
    resource: &'static str,
    port: Port,
}

impl Instance {
    fn url(&self) -> String {
        format!("http://{}", self.port.address)
    }

    fn listeners(&self) -> Value {
        json!([{
            "port": self.port.address.port(), "bind_addresses": ["127.0.0.1"], "type": "http",
            "x_forwarded": true, "resources": [{"names": [self.resource, "replication"]}],
        }])
    }

    fn place(&self) -> Value {
        json!({"host": "127.0.0.1", "port": self.port.address.port()})
    }
}

impl Workers {
    pub(super) fn reserve() -> Self {
        let instance = |name, resource| Instance { name, resource, port: Port::reserve() };
        Self {
            main: instance("main", "client"),
            sync: instance("sync", "client"),
            persister: instance("persister", "health"),
            media: instance("media", "media"),
        }
    }

    /// For `admin_api.url` and `admin_api.media_url`.
    pub(super) fn admin_urls(&self) -> (String, String) {
        (self.main.url(), self.media.url())
    }

    /// Each answers once its process is up.
    pub(super) fn health_urls(&self) -> [String; 4] {
        [&self.main, &self.sync, &self.persister, &self.media].map(|it| it.url() + "/health")
    }

    /// The settings that all processes share, in place of those for one process.
    pub(super) fn config(&self, dir: &Path) -> Value {
        json!({
            "listeners": self.main.listeners(),
            "redis": {"enabled": true, "path": dir.join(REDIS_SOCKET)},
            "instance_map": {
                "main": self.main.place(),
                "persister": self.persister.place(),
                "media": self.media.place(),
            },
            "stream_writers": {"events": "persister", "quarantined_media_changes": "media"},
            "enable_media_repo": false,
            "media_instance_running_background_jobs": "media",
        })
    }

    /// The main process needs it from its start.
    pub(super) fn redis() -> Command {
        let mut redis = Command::new("redis-server");
        redis.args(["--port", "0", "--unixsocket", REDIS_SOCKET, "--save", ""]);
        redis.args(["--loglevel", "warning"]);
        redis
    }

    /// Writes their settings, and gives the processes that start once the database is ready.
    pub(super) fn commands(&self, python: &Path, dir: &Path, front: &Port) -> Vec<Command> {
        let worker = |instance: &Instance, app: &str| {
            let file = format!("{}.yaml", instance.name);
            let config = json!({
                "worker_app": app, "worker_name": instance.name,
                "worker_listeners": instance.listeners(),
            });
            fs::write(dir.join(&file), config.to_string()).expect("a worker's configuration");
            let mut command = Command::new(python);
            command.args(["-m", app]);
            for file in ["homeserver.yaml", "database.yaml", "extra.yaml", &file] {
                command.args(["-c", file]);
            }
            command
        };

        let mut routes = include_str!("nginx.conf").replace("{front}", &front.address.to_string());
        for Instance { name, port, .. } in [&self.main, &self.sync, &self.media] {
            routes = routes.replace(&format!("{{{name}}}"), &port.address.to_string());
        }
        fs::write(dir.join("nginx.conf"), routes).expect("nginx's configuration");
        let mut nginx = Command::new("nginx");
        nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(dir);

        vec![
            worker(&self.sync, "synapse.app.generic_worker"),
            worker(&self.persister, "synapse.app.generic_worker"),
            worker(&self.media, "synapse.app.media_repository"),
            nginx,
        ]
    }
}
