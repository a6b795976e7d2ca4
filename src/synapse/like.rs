//! Search terms for Synapse, which puts them into SQL's `LIKE '%…%'` in lower case and unescaped.
//!
//! Each term finds at least what was meant, on SQLite and on PostgreSQL. It may find more, so the
//! caller checks the rows.

/// Whether `LIKE` finds exactly the rows that contain `text`, whatever their letter case.
pub(super) fn is_exact(text: &str) -> bool {
    text.is_ascii() && !text.contains(['%', '_', '\\'])
}

/// The term for part of a name. The database ignores the case of ASCII letters only.
pub(super) fn name(text: &str) -> String {
    let has_case = |c: char| c.is_lowercase() || c.is_uppercase();
    text.chars().map(|c| if c.is_ascii() || has_case(c) { in_ascii(c) } else { c }).collect()
}

/// The term for part of a user ID, in which Synapse refuses anything but ASCII.
pub(super) fn id(text: &str) -> String {
    text.chars().map(in_ascii).collect()
}

/// The term for a glob over whole user IDs. PostgreSQL would never match a capital, so capitals
/// become wildcards. The server's name, which all accounts share, is left out.
pub(super) fn glob(glob: &str) -> String {
    let localpart = glob.split_inclusive(':').next().unwrap_or_default();
    let translate = |c: char| match c {
        '*' => '%',
        '?' | 'A'..='Z' => '_',
        _ => in_ascii(c),
    };
    localpart.chars().map(translate).collect()
}

fn in_ascii(c: char) -> char {
    match c {
        // A backslash is an escape on PostgreSQL, but not on SQLite.
        '\\' => '_',
        _ if c.is_ascii() => c,
        _ => '%',
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_database_might_miss_becomes_a_wildcard() {
        assert_eq!(glob("@spam*:Example.org:8448"), "@spam%:");
        assert_eq!(glob("@*Bot-??\\é:*"), "@%_ot-___%:");
        assert_eq!(name("Ärger 垃圾"), "%rger 垃圾");
        assert_eq!(id("垃a"), "%a");
        assert!(is_exact("Spam 1") && !is_exact("a_b") && !is_exact("ä"));
    }
}
