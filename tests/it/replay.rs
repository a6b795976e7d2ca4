//! `synmod replay` judges saved chat, with neither a config nor a server.

use std::{
    fs::{self, File},
    io::Write,
    process::Command,
};

use flate2::{Compression, write::GzEncoder};
use itertools::Itertools;
use serde_json::{Value, json};

use crate::harness::{Output, scratch};

const ADVERT: &str = "Double your savings overnight, ask our broker in the café how it works";

/// Runs it in a folder with these files, the first of which is also its standard input.
fn replay(files: &[(&str, &[u8])], arguments: &str) -> Output {
    let dir = scratch();
    for (name, bytes) in files {
        fs::write(dir.path().join(name), bytes).unwrap();
    }
    let program =
        std::env::var_os("SYNMOD_TEST_BINARY").unwrap_or(env!("CARGO_BIN_EXE_synmod").into());
    let output = Command::new(program)
        .arg("replay")
        .args(arguments.split(' '))
        .current_dir(dir.path())
        .stdin(File::open(dir.path().join(files[0].0)).unwrap())
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Output { status: output.status, stdout: text(output.stdout), stderr: text(output.stderr) }
}

fn findings(output: &Output) -> Vec<Value> {
    output.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn message(id: impl ToString, sender: &str, second: u64, body: &str) -> Value {
    json!({
        "event_id": format!("${}", id.to_string()),
        "room_id": "!hall:example.org",
        "sender": format!("@{sender}:example.org"),
        "origin_server_ts": 1_800_000_000_000 + 1_000 * second,
        "type": "m.room.message",
        "content": {"msgtype": "m.text", "body": body},
    })
}

fn join(sender: &str, second: u64) -> Value {
    let mut event = message(format!("join-{sender}"), sender, second, "");
    event["type"] = "m.room.member".into();
    event["state_key"] = event["sender"].clone();
    event["content"] = json!({"membership": "join"});
    event
}

/// A regular talks, and three newcomers post one text.
fn wave() -> Vec<Value> {
    let spam = ["a", "b", "c"]
        .into_iter()
        .zip(1..)
        .flat_map(|(it, at)| [join(it, at), message(it, it, at, ADVERT)]);
    [message("talk", "regular", 0, "Braces } and \"quotes\" are [only text")]
        .into_iter()
        .chain(spam)
        .collect()
}

fn wave_findings() -> [Value; 3] {
    ["a", "b", "c"].map(|name| {
        let (user, event) = (format!("@{name}:example.org"), format!("${name}"));
        json!({"protection": "copies", "user": user, "then": "ban", "lasting": 86400, "events": [event]})
    })
}

fn lines(events: &[Value]) -> String {
    events.iter().map(|event| format!("{event}\n")).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_wave_is_found_however_the_file_was_saved() {
    let plain = lines(&wave());
    let export =
        format!(r#"{{"room_name": "Hall", "topic": "[{{", "messages": {}}}"#, json!(wave()));
    let utf16 = "\u{FEFF}".encode_utf16().chain(plain.encode_utf16()).flat_map(u16::to_le_bytes);
    let forms: [(&str, Vec<u8>); 10] = [
        ("plain", plain.clone().into()),
        ("gzip", gzip(&plain)),
        ("Windows", format!("\u{FEFF}{}", plain.replace('\n', "\r\n\r\n")).into()),
        ("old Mac", plain.trim().replace('\n', "\r").into()),
        ("UTF-16", utf16.collect()),
        ("fenced export", format!("```json\n{export}\n```").into()),
        ("export", export.into()),
        (
            "indented export",
            format!("{:#}", json!({"export_date": "1/2/2027", "messages": wave()})).into(),
        ),
        ("array", json!(wave()).to_string().into()),
        ("indented events", wave().iter().map(|event| format!("{event:#}")).join("\n").into()),
    ];
    for (form, bytes) in forms {
        for arguments in ["chat", "-"] {
            let output = replay(&[("chat", &bytes)], arguments);
            assert_eq!(findings(output.succeeded()), wave_findings(), "{form}");
            output.has("Judged 7 events.").has("copies, then ban: 3 findings, 3 events to remove.");
        }
    }
}

#[test]
fn a_malformed_line_is_named_and_the_rest_is_judged() {
    let huge = message("huge", "regular", 0, &"a".repeat(5 << 20));
    let text = format!("{{\"event_id\": \"$cut\n{{}}\n{huge}\n{}", lines(&wave()));
    let output = replay(&[("chat", text.as_bytes())], "chat");
    output.succeeded().has("chat, line 1: skipped").has("line 2: skipped, because its `event_id`");
    output.has("line 3: skipped, because it is over 4 MiB").has("skipped 3 malformed lines");
    assert_eq!(findings(&output), wave_findings());
}

#[test]
fn files_are_merged_by_time_and_an_event_in_both_counts_once() {
    let (events, late) = (wave(), message("late", "c", 4, "and one more thing"));
    let (first, second) = (lines(&events[..5]), lines(&[&events[3..], &[late]].concat()));
    let output =
        replay(&[("first", first.as_bytes()), ("second", second.as_bytes())], "second first");
    let mut expected = wave_findings();
    expected[2]["events"] = json!(["$c", "$late"]);
    assert_eq!(findings(output.succeeded()), expected);
}

#[test]
fn a_lockdown_has_no_user() {
    let joins = lines(&(0..40).map(|n| join(&format!("u{n}"), 0)).collect_vec());
    let output = replay(&[("chat", joins.as_bytes())], "chat");
    assert_eq!(
        findings(&output),
        [json!({"protection": "raid", "then": "lockdown", "lasting": 1800, "events": []})]
    );
}

#[test]
fn flags_choose_the_protections_their_settings_and_the_terms() {
    let chat = lines(&wave());
    let files = [("chat", chat.as_bytes()), ("terms", b"casino, only text\r\n")];
    let output =
        replay(&files, "chat --enable words flood --filter terms --then kick --lasting 1h");
    let expected = json!({"protection": "words", "user": "@regular:example.org", "then": "kick", "lasting": 3600, "events": ["$talk"]});
    assert_eq!(findings(output.succeeded()), [expected]);
}

#[test]
fn each_mistake_names_its_remedy() {
    let chat = lines(&wave());
    let packed = gzip(&chat);
    let files = [
        ("chat", chat.as_bytes()),
        ("page", b"<html>\n</html>"),
        ("zip", b"PK\x03\x04"),
        ("cut", &packed[..packed.len() - 4]),
        ("terms", b"spam\n.*\n"),
    ];
    for (arguments, reason) in [
        ("missing", "Can't read missing"),
        ("page", "export the chat from Element in the JSON format"),
        ("zip", "Unpack it"),
        ("cut", "Get a whole copy"),
        ("chat --enable flod", "Choose from copies, flood"),
        ("--enable flood chat", "Put the files before --enable"),
        ("chat --max 0", "A limit of zero"),
        (
            "chat --filter-regexes terms",
            "terms, line 2: the term is refused. It would match nearly every",
        ),
    ] {
        replay(&files, arguments).failed().has(reason);
    }
}
