//! The wrapper in which MAS sends each resource: an ID and its attributes.

use std::ops::Deref;

use serde::{Deserialize, Serialize};

/// A ULID.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Id(String);

impl Id {
    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Item<T> {
    pub id: Id,
    pub attributes: T,
}

impl<T> Deref for Item<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.attributes
    }
}
