//! Decoding that survives the differences between releases and databases, and what users send.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Deserializer, de::DeserializeOwned};
use serde_json::{Value, value::RawValue};

use super::{Error, Result};

/// A smaller number is a time in seconds: in milliseconds it would be before 1974.
const LEAST_MILLISECONDS: i64 = 100_000_000_000;
/// The start of 2010. Matrix is younger, so anything earlier stands for "never".
const EARLIEST_MILLISECOND: i64 = 1_262_304_000_000;
/// How deep to look for readable parts: as far as the fields of an event's content, in any answer.
const SALVAGE_DEPTH: u8 = 4;
/// The deepest nesting that is kept. No real event comes near it, and it can be stored and reread.
const MAX_DEPTH: u8 = 32;

/// Reads any event. A part that serde_json refuses, or that is nested too deep, becomes null.
pub(crate) fn read_loosely(raw: &RawValue) -> Value {
    let mut event = salvage(raw, SALVAGE_DEPTH, |_| Value::Null);
    prune(&mut event, MAX_DEPTH);
    event
}

fn prune(value: &mut Value, depth: u8) {
    match value {
        Value::Array(_) | Value::Object(_) if depth == 0 => *value = Value::Null,
        Value::Array(items) => items.iter_mut().for_each(|item| prune(item, depth - 1)),
        Value::Object(fields) => fields.values_mut().for_each(|field| prune(field, depth - 1)),
        _ => {}
    }
}

/// Parses an answer. serde_json refuses some valid JSON, such as a field that a spammer nested
/// hundreds of levels deep. Such a part is kept as text, since it may name files.
pub(super) fn parse(bytes: &[u8]) -> Option<Value> {
    let salvaged = || {
        let answer = serde_json::from_slice(bytes).ok()?;
        Some(salvage(answer, SALVAGE_DEPTH, |json| json.into()))
    };
    serde_json::from_slice(bytes).ok().or_else(salvaged)
}

/// Parses as much of `raw` as possible. `stand_in` replaces each part that serde_json refuses.
fn salvage(raw: &RawValue, depth: u8, stand_in: fn(&str) -> Value) -> Value {
    let json = raw.get();
    let part = |part| salvage(part, depth - 1, stand_in);
    if let Ok(value) = serde_json::from_str(json) {
        value
    } else if depth == 0 {
        stand_in(json)
    } else if let Ok(items) = serde_json::from_str::<Vec<&RawValue>>(json) {
        items.into_iter().map(part).collect()
    } else if let Ok(fields) = serde_json::from_str::<BTreeMap<String, &RawValue>>(json) {
        fields.into_iter().map(|(name, field)| (name, part(field))).collect()
    } else {
        stand_in(json)
    }
}

/// Decodes a required value. serde's error message is dropped because it quotes the data.
pub(super) fn decode<T: DeserializeOwned>(value: Value) -> Result<T> {
    serde_json::from_value(value).map_err(|_| {
        tracing::warn!(expected = std::any::type_name::<T>(), "Synapse sent something unreadable");
        Error::Malformed
    })
}

/// Decodes a list, skipping the rows that can't be read.
pub(super) fn readable<T: DeserializeOwned>(rows: Vec<Value>) -> Vec<T> {
    rows.into_iter().filter_map(|row| decode(row).ok()).collect()
}

/// A field that holds a list; see [`readable`].
pub(super) fn rows<'de, D: Deserializer<'de>, T: DeserializeOwned>(
    field: D,
) -> Result<Vec<T>, D::Error> {
    or_default(field).map(readable)
}

/// A field that counts as absent if it is null or of another type.
pub(super) fn or_default<'de, D: Deserializer<'de>, T: DeserializeOwned + Default>(
    field: D,
) -> Result<T, D::Error> {
    Ok(serde_json::from_value(Value::deserialize(field)?).unwrap_or_default())
}

/// A text that counts as absent if it is empty.
pub(super) fn text<'de, D: Deserializer<'de>>(field: D) -> Result<Option<String>, D::Error> {
    Ok(or_default::<_, Option<String>>(field)?.filter(|text| !text.is_empty()))
}

/// A boolean, which old releases and SQLite give as 0 or 1.
pub(super) fn flag<'de, D: Deserializer<'de>>(field: D) -> Result<bool, D::Error> {
    let value = Value::deserialize(field)?;
    Ok(value == true || value.as_i64().is_some_and(|number| number != 0))
}

/// A time in seconds or milliseconds: `creation_ts` comes as either.
pub(super) fn time<'de, D: Deserializer<'de>>(field: D) -> Result<Option<Timestamp>, D::Error> {
    Ok(integer(&Value::deserialize(field)?)
        .map(|time| if time < LEAST_MILLISECONDS { time.saturating_mul(1000) } else { time })
        .filter(|time| *time >= EARLIEST_MILLISECOND)
        .and_then(|time| Timestamp::from_millisecond(time).ok()))
}

/// A whole number, also if it is written as a string or with a fraction.
pub(super) fn integer(value: &Value) -> Option<i64> {
    match value {
        Value::String(text) => text.trim().parse().ok(),
        _ => value.as_i64().or_else(|| value.as_f64().map(|number| number as i64)),
    }
}
