//! Edits the `deny` list of a room's server ACL, and keeps the rest as people left it.

use std::collections::HashSet;

use ruma::ServerName;
use serde_json::{Map, Value, json};

use super::glob::PreparedId;

pub(crate) const ACL_EVENT: &str = "m.room.server_acl";
/// An event may have 65,536 bytes. The rest is for its IDs, hashes and signatures.
const MAX_CONTENT_BYTES: usize = 62_000;

#[derive(Clone, Debug)]
pub(crate) struct Acl {
    others: Map<String, Value>,
    deny: Vec<Value>,
}

impl Acl {
    /// `content` is `None` in a room without an ACL.
    pub(crate) fn new(content: Option<Value>) -> Self {
        let mut others = match content {
            Some(Value::Object(fields)) => fields,
            _ => Map::new(),
        };
        // Without `allow`, an ACL shuts out every server.
        if !others.get("allow").is_some_and(Value::is_array) {
            others.insert("allow".to_owned(), json!(["*"]));
        }
        let deny = match others.remove("deny") {
            Some(Value::Array(entries)) => entries,
            _ => Vec::new(),
        };
        Self { others, deny }
    }

    /// The entries of `deny`, in lower case.
    pub(crate) fn denied(&self) -> HashSet<String> {
        self.deny.iter().filter_map(lowered).collect()
    }

    pub(crate) fn lift(&mut self, entries: &[String]) {
        let entries: HashSet<_> = entries.iter().collect();
        self.deny.retain(|entry| lowered(entry).is_none_or(|entry| !entries.contains(&entry)));
    }

    /// Adds the missing entries in order, and returns those that don't fit into the event.
    #[must_use]
    pub(crate) fn deny(&mut self, entries: &[String]) -> Vec<String> {
        let mut denied = self.denied();
        let mut left_out = Vec::new();
        let mut bytes = self.content().to_string().len();
        for entry in entries {
            let grown = bytes + entry.len() + r#""","#.len();
            if !denied.insert(entry.clone()) {
                continue;
            }
            if grown > MAX_CONTENT_BYTES {
                left_out.push(entry.clone());
            } else {
                bytes = grown;
                self.deny.push(entry.as_str().into());
            }
        }
        left_out
    }

    pub(crate) fn content(&self) -> Value {
        let mut content = self.others.clone();
        content.insert("deny".to_owned(), self.deny.clone().into());
        content.into()
    }
}

/// Whether a lower-case entry of `deny` shuts `server` out. The server's port is ignored.
pub(crate) fn denies(entry: &str, server: &ServerName) -> bool {
    PreparedId::new(&server.host().to_ascii_lowercase()).is_some_and(|host| host.matches(entry))
}

fn lowered(entry: &Value) -> Option<String> {
    entry.as_str().map(str::to_ascii_lowercase)
}
