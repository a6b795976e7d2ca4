//! Ban rules, as a list's curator writes them.

use std::fmt::Display;

use serde_json::{Value, json};

pub(crate) const USER: &str = "m.policy.rule.user";
pub(crate) const SERVER: &str = "m.policy.rule.server";

/// Only its owner may set a state key that starts with `@`, hence the prefix.
pub(crate) fn key(entity: impl Display) -> String {
    format!("rule:{entity}")
}

pub(crate) fn ban(entity: impl Display) -> Value {
    json!({"entity": entity.to_string(), "recommendation": "m.ban", "reason": "harassment"})
}
