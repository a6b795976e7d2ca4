//! Puts state events straight into Synapse's database. Its API would take hours over as many.

use std::{collections::HashMap, fs, process::Command};

use ruma::OwnedRoomId;
use serde::Serialize;
use serde_json::Value;

use crate::harness::Server;

#[derive(Serialize)]
pub(crate) struct Draft {
    #[serde(rename = "type")]
    pub(crate) kind: &'static str,
    pub(crate) state_key: String,
    pub(crate) sender: String,
    pub(crate) content: Value,
}

/// Restarts the server, which would not notice the rows otherwise.
pub(crate) async fn insert_state(server: &Server, drafts: HashMap<&OwnedRoomId, Vec<Draft>>) {
    const FILE: &str = "drafts.json";
    server.stop().await;
    fs::write(server.dir().join(FILE), serde_json::to_vec(&drafts).unwrap()).unwrap();
    let status = Command::new(server.python())
        .args(["-c", include_str!("insert_state.py"), FILE])
        .current_dir(server.dir())
        .status();
    assert!(status.expect("Synapse's interpreter").success(), "could not insert the events");
    server.start().await;
}
