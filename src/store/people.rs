//! What the protections know of each user: their reputation, and whether the team trusts them.

use ruma::{OwnedUserId, ServerName, UserId};
use serde::{Serialize, de::DeserializeOwned};

use super::{
    Db, Result, Tx,
    columns::{Json, Text},
};

impl Db<'_> {
    pub(crate) fn reputation<T: DeserializeOwned>(&self, user: &UserId) -> Result<Option<T>> {
        let sql = "SELECT reputation FROM people WHERE user = ? AND reputation NOT NULL";
        self.row(sql, [Text(user)], |row| Ok(row.get::<_, Json<T>>(0)?.0))
    }

    pub(crate) fn reputations<T: DeserializeOwned>(
        &self,
        limit: usize,
    ) -> Result<Vec<(OwnedUserId, T)>> {
        let sql = "SELECT user, reputation FROM people WHERE reputation NOT NULL LIMIT ?";
        self.rows(sql, [limit], |row| {
            Ok((row.get::<_, Text<_>>(0)?.0, row.get::<_, Json<T>>(1)?.0))
        })
    }

    pub(crate) fn reputations_on_server<T: DeserializeOwned>(
        &self,
        server: &ServerName,
    ) -> Result<Vec<T>> {
        let sql = "SELECT reputation FROM people
                   WHERE reputation NOT NULL AND substr(user, instr(user, ':') + 1) = ?";
        self.rows(sql, [server.as_str()], |row| Ok(row.get::<_, Json<T>>(0)?.0))
    }

    pub(crate) fn trusted(&self) -> Result<Vec<OwnedUserId>> {
        let sql = "SELECT user FROM people WHERE is_trusted";
        self.rows(sql, [], |row| Ok(row.get::<_, Text<_>>(0)?.0))
    }

    pub(crate) fn is_trusted(&self, user: &UserId) -> Result<bool> {
        let sql = "SELECT is_trusted FROM people WHERE user = ?";
        Ok(self.row(sql, [Text(user)], |row| row.get(0))?.unwrap_or(false))
    }
}

impl Tx<'_> {
    pub(crate) fn set_reputation(&self, user: &UserId, reputation: &impl Serialize) -> Result<()> {
        let sql = "INSERT INTO people (user, reputation) VALUES (?1, ?2)
                   ON CONFLICT DO UPDATE SET reputation = ?2";
        self.execute(sql, (Text(user), Json(reputation)))?;
        Ok(())
    }

    pub(crate) fn set_trusted(&self, user: &UserId, on: bool) -> Result<()> {
        let sql = "INSERT INTO people (user, is_trusted) VALUES (?1, ?2)
                   ON CONFLICT DO UPDATE SET is_trusted = ?2";
        self.execute(sql, (Text(user), on))?;
        Ok(())
    }
}
