//! What the protections have found, so that the team can look up why someone was hit.

use std::time::Duration;

use jiff::Timestamp;
use ruma::{OwnedEventId, OwnedRoomId, OwnedUserId, UserId};

use super::{
    Db, Result, Tx,
    columns::{Json, Millis, Text},
};
use crate::reply::Line;

const KEPT_FOR: Duration = Duration::from_secs(30 * 86_400);
const MAX_EXCERPT_CHARACTERS: usize = 200;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct StoredFinding {
    pub at: Timestamp,
    pub user: Option<OwnedUserId>,
    pub room: Option<OwnedRoomId>,
    pub event: Option<OwnedEventId>,
    pub protection: String,
    pub matched: Line,
    /// The start of the user's own text, or nothing.
    pub excerpt: String,
    pub consequence: String,
    pub is_watch_only: bool,
    pub wave: i64,
}

impl Db<'_> {
    /// The findings about a user that have not expired, newest first.
    pub(crate) fn findings_about(&self, user: &UserId) -> Result<Vec<StoredFinding>> {
        let sql = "SELECT * FROM findings WHERE user = ? AND at > ? ORDER BY id DESC";
        self.rows(sql, (Text(user), Millis(self.now() - KEPT_FOR)), |row| {
            Ok(StoredFinding {
                at: row.get::<_, Millis>("at")?.0,
                user: row.get::<_, Text<_>>("user")?.0,
                room: row.get::<_, Text<_>>("room")?.0,
                event: row.get::<_, Text<_>>("event")?.0,
                protection: row.get("protection")?,
                matched: row.get::<_, Json<_>>("matched")?.0,
                excerpt: row.get("excerpt")?,
                consequence: row.get("consequence")?,
                is_watch_only: row.get("is_watch_only")?,
                wave: row.get("wave")?,
            })
        })
    }
}

impl Tx<'_> {
    pub(crate) fn add_finding(&self, finding: &StoredFinding) -> Result<()> {
        let excerpt: String = finding.excerpt.chars().take(MAX_EXCERPT_CHARACTERS).collect();
        self.execute(
            "INSERT INTO findings (at, user, room, event, protection, matched, excerpt, consequence,
                 is_watch_only, wave)
             VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                Millis(finding.at),
                Text(&finding.user),
                Text(&finding.room),
                Text(&finding.event),
                &finding.protection,
                Json(&finding.matched),
                excerpt,
                &finding.consequence,
                finding.is_watch_only,
                finding.wave,
            ),
        )?;
        Ok(())
    }

    pub(crate) fn remove_expired_findings(&self) -> Result<()> {
        self.execute("DELETE FROM findings WHERE at <= ?", [Millis(self.now() - KEPT_FOR)])?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use ruma::user_id;

    use super::*;
    use crate::{clock::Clock, store::Store};

    #[test]
    fn a_finding_keeps_a_short_excerpt_for_thirty_days() {
        let clock = Clock::stopped_at(Timestamp::UNIX_EPOCH + KEPT_FOR);
        let store = Store::temporary(clock.clone());
        let user = user_id!("@spam:example.org");
        let finding = StoredFinding {
            at: clock.now(),
            user: Some(user.to_owned()),
            room: None,
            event: None,
            protection: "words".to_owned(),
            matched: "a term".into(),
            excerpt: "é".repeat(201),
            consequence: "ban".to_owned(),
            is_watch_only: true,
            wave: 1,
        };
        store.write(|tx| tx.set_story(1, &()).and(tx.add_finding(&finding))).unwrap();
        let rows_after_tidying = || {
            store.write(|tx| tx.remove_expired_findings()).unwrap();
            store.read(|db| db.rows("SELECT 1 FROM findings", [], |_| Ok(()))).unwrap().len()
        };

        clock.advance(KEPT_FOR - Duration::from_secs(1));
        assert_eq!(rows_after_tidying(), 1);
        let shortened = StoredFinding { excerpt: "é".repeat(200), ..finding };
        assert_eq!(store.read(|db| db.findings_about(user)).unwrap(), [shortened]);

        clock.advance(Duration::from_secs(1));
        assert_eq!(store.read(|db| db.findings_about(user)).unwrap(), []);
        assert_eq!(rows_after_tidying(), 0);
    }
}
