//! Reads JSON one level at a time, so that a field that is odd or nested deep costs only itself.

use std::{borrow::Cow, fmt};

use serde::{
    Deserialize, Deserializer,
    de::{MapAccess, Visitor},
};
use serde_json::value::RawValue;

#[derive(Clone, Copy)]
pub(super) struct Json<'a>(&'a RawValue);

#[derive(Default)]
pub(super) struct Object<'a>(pub(super) Vec<(Cow<'a, str>, Json<'a>)>);

impl<'a> Json<'a> {
    pub(super) fn text(self) -> Option<Cow<'a, str>> {
        let [b'"', inner @ .., b'"'] = self.0.get().as_bytes() else { return None };
        if memchr::memchr(b'\\', inner).is_none() {
            return self.0.get().get(1..=inner.len()).map(Cow::Borrowed);
        }
        // The text is read as bytes, because half a surrogate pair would fail as a string.
        let mut reader = serde_json::Deserializer::from_str(self.0.get());
        reader.deserialize_bytes(Lossy).ok().map(Cow::Owned)
    }

    /// An empty object gives `None` too, which saves parsing it.
    pub(super) fn object(self) -> Option<Object<'a>> {
        let is_filled = matches!(self.0.get().as_bytes(), [b'{', _, _, ..]);
        if is_filled { serde_json::from_str(self.0.get()).ok() } else { None }
    }

    pub(super) fn items(self) -> impl Iterator<Item = Json<'a>> {
        let mut items: Vec<&RawValue> = Vec::new();
        if self.0.get().starts_with('[') {
            items = serde_json::from_str(self.0.get()).unwrap_or_default();
        }
        items.into_iter().map(Json)
    }

    /// Tools that rewrite JSON also write a number as `1.7e12` or `"17"`.
    pub(super) fn integer(self) -> Option<i64> {
        let digits = self.0.get().trim_matches('"');
        let rounded = || digits.parse::<f64>().ok().filter(|n| n.is_finite()).map(|n| n as i64);
        digits.parse().ok().or_else(rounded)
    }
}

impl<'a> Object<'a> {
    pub(super) fn get(&self, key: &str) -> Option<Json<'a>> {
        self.0
            .iter()
            .rev()
            .find(|(name, _)| name.len() == key.len() && name.bytes().eq(key.bytes()))
            .map(|(_, value)| *value)
    }

    pub(super) fn text(&self, key: &str) -> Option<Cow<'a, str>> {
        self.get(key)?.text()
    }

    pub(super) fn integer(&self, key: &str) -> Option<i64> {
        self.get(key)?.integer()
    }

    /// The result is empty if the field is missing or is no object.
    pub(super) fn object(&self, key: &str) -> Object<'a> {
        self.get(key).and_then(Json::object).unwrap_or_default()
    }

    pub(super) fn raw(&self, key: &str) -> Option<&'a RawValue> {
        Some(self.get(key)?.0)
    }
}

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: Deserializer<'a>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_map(Fields)
    }
}

struct Fields;

impl<'a> Visitor<'a> for Fields {
    type Value = Object<'a>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Object<'a>, M::Error> {
        let mut fields = Vec::with_capacity(8);
        while let Some((key, value)) = map.next_entry()? {
            if let Some(key) = Json(key).text() {
                fields.push((key, Json(value)));
            }
        }
        Ok(Object(fields))
    }
}

struct Lossy;

impl Visitor<'_> for Lossy {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<String, E> {
        Ok(bytes.utf8_chunks().map(|chunk| chunk.valid()).collect())
    }
}
