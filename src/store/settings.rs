//! Small named values: cursors, pinned identities and the like.

use serde::{Serialize, de::DeserializeOwned};

use super::{
    Db, Result, Tx,
    columns::{Json, one_json},
};

impl Db<'_> {
    pub(crate) fn setting<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        self.row("SELECT value FROM settings WHERE key = ?", [key], one_json)
    }
}

impl Tx<'_> {
    pub(crate) fn set_setting(&self, key: &str, value: &impl Serialize) -> Result<()> {
        self.execute("REPLACE INTO settings (key, value) VALUES (?, ?)", (key, Json(value)))
    }

    pub(crate) fn remove_setting(&self, key: &str) -> Result<()> {
        self.execute("DELETE FROM settings WHERE key = ?", [key])
    }
}
