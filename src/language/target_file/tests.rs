//! Files as people save them, and the targets that they must give.

use proptest::prelude::*;
use ruma::server_name;

use super::*;
use crate::language::tests::seeded;

fn read_users(bytes: impl AsRef<[u8]>) -> Result<TargetFile, FileError> {
    read(bytes.as_ref(), server_name!("s.org"), &[RefKind::User, RefKind::Pattern])
}

#[track_caller]
fn gives_both(bytes: impl AsRef<[u8]>) -> Vec<usize> {
    let file = read_users(bytes).unwrap();
    assert_eq!(
        file.targets.iter().map(Ref::to_string).collect::<Vec<_>>(),
        ["@a:s.org", "@b:s.org"]
    );
    file.unreadable.iter().map(|(line, _)| *line).collect()
}

#[test]
fn every_layout_gives_the_same_targets() {
    for text in [
        "@a:s.org\n@b:s.org\n@a:s.org",
        "# wave\r\r@a\r// more\r#@c:s.org\r https://matrix.to/#/%40b%3As.org ",
        "- @a:s.org first seen today\n- @b:s.org # same",
        "display_name,user_id\r\n'@c:s.org,'@a:s.org\r\n\"B, b\",'@b:s.org\r\n",
        "sep=;\nSpam wave;;\n;;\n#;Account;Notes\n1;@a:s.org;@c:s.org\n2;\"@b:s.org\";a, b, c, d",
        "@a:s.org\tharassed @c:s.org\n@b:s.org\tspam",
        r#"[{"by": "@c:s.org", "target": "@a:s.org"}, {"target": "@b:s.org", "count": 2}]"#,
        r#"["@a:s.org", "@b:s.org"]"#,
        "```json\n// wave\n[\"@a:s.org\", \"@b:s.org\"]\n```\n",
        "```\n@a:s.org\0\0,x\0\n@b:s.org\n```",
    ] {
        assert!(gives_both(text).is_empty(), "{text}");
    }
}

#[test]
fn a_comma_in_an_old_name_picks_no_other_user() {
    let file = read_users("@a:s.org\n@x,y:old.org\n").unwrap();
    let targets: Vec<_> = file.targets.iter().map(Ref::to_string).collect();
    assert_eq!(targets, ["@a:s.org", "@x,y:old.org"]);
}

#[test]
fn every_encoding_gives_the_same_targets() {
    let text = "user_id;note\n@a:s.org;café\n@b:s.org;\n";
    for text in [text.to_owned(), format!("\u{FEFF}{text}")] {
        gives_both(&text);
        gives_both(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        gives_both(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    gives_both(encoding_rs::WINDOWS_1252.encode(text).0);
}

#[test]
fn no_line_is_dropped_in_silence() {
    assert_eq!(
        gives_both("bob\n@a:s.org\n\n\n@spam*:s.org\n#room:s.org\n@b:s.org\n@c:s.org @d:s.org"),
        [1, 5, 6, 8]
    );
    assert_eq!(gives_both("@a:s.org,x\n@b:s.org,\"never closed\n@c:s.org,x\n"), [3]);
}

#[test]
fn a_column_is_never_guessed() {
    let error = read_users("from,to\n@a:s.org,@b:s.org").unwrap_err();
    assert_eq!(error, FileError::TwoColumns("column “from”".into(), "column “to”".into()));
    assert!(matches!(read_users("a,x\nb,@c:s.org\nd,y"), Err(FileError::SparseColumn(_))));
    for text in ["name,notes\na,@c:s.org", "room_id,creator\n!r:s.org,@c:s.org", ""] {
        assert_eq!(read_users(text), Err(FileError::NoTargets("a user".into())));
    }
}

#[test]
fn what_is_too_large_or_not_text_is_refused() {
    assert_eq!(read_users(vec![b'\n'; MAX_BYTES + 1]), Err(FileError::TooLarge));
    assert_eq!(read_users(b"PK\x03\x04\x14\0\x06\0@a:s.org and so on"), Err(FileError::NotText));
    let many: String = (0..=MAX_TARGETS).map(|number| format!("@u{number}:s\n")).collect();
    assert_eq!(read_users(many), Err(FileError::TooManyTargets));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_file_gives_only_users_or_an_error(
        text in r#"(@a:s|@\*|user_id|notes|[,;\t"'#\n\r\[\]{}: é\x00])*"#,
        noise in prop::collection::vec(any::<u8>(), 0..4),
    ) {
        if let Ok(file) = read_users([noise, text.into_bytes()].concat()) {
            prop_assert!(!file.targets.is_empty());
            prop_assert!(file.targets.iter().all(|target| target.kind() == RefKind::User));
        }
    }
}
