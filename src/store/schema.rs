//! The format version of the database, and the migrations between versions.

use rusqlite::Connection;

use super::{Error, Result};

/// Migration `n` takes format `n - 1` to format `n`. A released one is never edited.
const MIGRATIONS: &[&str] = &[
    include_str!("migrations/001.sql"),
    include_str!("migrations/002.sql"),
    include_str!("migrations/003.sql"),
    include_str!("migrations/004.sql"),
];

/// Reads the format version, and refuses one that this release doesn't know.
pub(super) fn version(connection: &Connection) -> Result<usize> {
    let found = connection.pragma_query_value(None, "user_version", |row| row.get(0))?;
    if found > MIGRATIONS.len() {
        return Err(Error::TooNew { found, known: MIGRATIONS.len() });
    }
    Ok(found)
}

pub(super) fn migrate(connection: &mut Connection) -> Result<()> {
    for (index, migration) in MIGRATIONS.iter().enumerate().skip(version(connection)?) {
        let transaction = connection.transaction()?;
        transaction.execute_batch(migration)?;
        transaction.pragma_update(None, "user_version", index + 1)?;
        transaction.commit()?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reputations_and_trust_from_format_3_become_people() {
        let mut connection = Connection::open_in_memory().unwrap();
        connection.execute_batch(&MIGRATIONS[..3].concat()).unwrap();
        let rows = r#"PRAGMA user_version = 3;
            INSERT INTO judged VALUES ('@a:b', '{"standing":["@a:b",{"harmless":1}]}', NULL),
                ('@both:b', '{"standing":["@both:b",{"harmless":2}]}', NULL), ('7', '{}', 9);
            INSERT INTO trusted VALUES ('@both:b'), ('@c:b');"#;
        connection.execute_batch(rows).unwrap();
        migrate(&mut connection).unwrap();

        let text =
            |sql: &str| -> String { connection.query_row(sql, [], |row| row.get(0)).unwrap() };
        let people = "SELECT json_group_array(json_array(user, json(reputation), is_trusted))
                      FROM people";
        let expected =
            r#"[["@a:b",{"harmless":1},0],["@both:b",{"harmless":2},1],["@c:b",null,1]]"#;
        assert_eq!(text(people), expected);
        assert_eq!(text("SELECT group_concat(key) FROM judged"), "7");
    }

    #[test]
    fn a_preview_from_format_2_is_still_about_its_action() {
        let mut connection = Connection::open_in_memory().unwrap();
        connection.execute_batch(&MIGRATIONS[..2].concat()).unwrap();
        let rows = "PRAGMA user_version = 2; PRAGMA foreign_keys = OFF;
            INSERT INTO outbox (id, txn_id) VALUES (1, 'a'), (2, 'b');
            INSERT INTO prompts (message, action) VALUES (2, 7);";
        connection.execute_batch(rows).unwrap();
        migrate(&mut connection).unwrap();

        let about = |id: i64| -> Option<i64> {
            let sql = "SELECT action FROM outbox WHERE id = ?";
            connection.query_row(sql, [id], |row| row.get(0)).unwrap()
        };
        assert_eq!((about(1), about(2)), (None, Some(7)));
    }
}
