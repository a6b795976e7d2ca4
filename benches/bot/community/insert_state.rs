//! Puts state events straight into Synapse's database. Its API would take hours over as many.

use std::{collections::HashMap, fs, path::Path, process::Command};

use ruma::OwnedRoomId;
use serde::Serialize;
use serde_json::Value;

use crate::harness::{Server, Version};

#[derive(Serialize)]
pub(super) struct Draft {
    #[serde(rename = "type")]
    pub(super) kind: &'static str,
    pub(super) state_key: String,
    pub(super) sender: String,
    pub(super) content: Value,
}

/// Restarts the server, which would not notice the rows otherwise.
pub(super) async fn insert_state(server: &Server, drafts: HashMap<&OwnedRoomId, Vec<Draft>>) {
    const FILE: &str = "drafts.json";
    server.stop().await;
    fs::write(server.dir().join(FILE), serde_json::to_vec(&drafts).unwrap()).unwrap();
    let python = format!("synapse-{}/bin/python", Version::Current.number());
    let status = Command::new(Path::new(env!("CARGO_TARGET_TMPDIR")).join(python))
        .args(["-c", include_str!("insert_state.py"), FILE])
        .current_dir(server.dir())
        .status();
    assert!(status.expect("Synapse's interpreter").success(), "could not insert the events");
    server.start().await;
}
