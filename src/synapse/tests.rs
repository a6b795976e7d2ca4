//! Tests of what all endpoints share: paths, paging, faults and lenient decoding.

use std::sync::{Arc, Mutex};

use axum::http::{StatusCode, Uri};
use ruma::{room_id, user_id};
use serde_json::{Value, json};

use super::*;

/// A stand-in that gives `answers` in order and records what it was asked.
async fn scripted(answers: Vec<(u16, Value)>) -> (Synapse, Writer, Arc<Mutex<Vec<String>>>) {
    let asked = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&asked);
    let app = axum::Router::new().fallback(move |uri: Uri, _body: String| {
        let mut log = log.lock().unwrap();
        let (status, body) = &answers[log.len()];
        log.push(uri.to_string());
        std::future::ready((StatusCode::from_u16(*status).unwrap(), body.to_string()))
    });
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url: Url = format!("http://{}", listener.local_addr().unwrap()).parse().unwrap();
    tokio::spawn(axum::serve(listener, app).into_future());
    let (synapse, writer) = connect(Endpoints {
        homeserver: url.clone(),
        admin: url.clone(),
        media: url,
        client_token: "client-secret".into(),
        admin_token: "admin-secret".into(),
        server_name: "example.org".try_into().unwrap(),
    })
    .unwrap();
    (synapse, writer, asked)
}

#[test]
fn an_id_is_one_segment_below_the_base_path() {
    let base = "https://example.org/matrix/".parse().unwrap();
    let build = |id| path::build(&base, "admin", "users/{}/media", &[id]);
    assert_eq!(
        build("@a/../b?c#%2e:x").unwrap().path(),
        "/matrix/admin/users/%40a%2F..%2Fb%3Fc%23%252e%3Ax/media"
    );
    for id in ["", ".", ".."] {
        assert!(matches!(build(id), Err(Error::Unsendable(_))));
    }
}

#[tokio::test]
async fn paging_follows_each_kind_of_token_and_drops_repeats_and_odd_rows() {
    let room = |id| json!({ "room_id": id, "name": 7 });
    let (synapse, _, asked) = scripted(vec![
        (200, json!({ "rooms": [room("!a:x"), room("junk")], "next_batch": 2 })),
        (200, json!({ "rooms": [room("!a:x"), room("!b:x")], "next_token": "4" })),
        (200, json!({ "rooms": [room("!c:x")], "end": "4" })),
    ])
    .await;
    let rooms = synapse.rooms(&RoomQuery::default()).await.unwrap();
    assert_eq!(
        rooms.iter().map(|room| room.room_id.as_str()).collect::<Vec<_>>(),
        ["!a:x", "!b:x", "!c:x"]
    );
    assert!(asked.lock().unwrap()[1].ends_with("from=2"));
}

#[tokio::test]
async fn a_read_is_repeated_after_a_fault_but_a_write_only_after_a_rate_limit() {
    let (synapse, writer, asked) = scripted(vec![
        (502, json!("Bad Gateway")),
        (200, json!({ "block": true })),
        (429, json!({ "errcode": "M_LIMIT_EXCEEDED", "retry_after_ms": 1 })),
        (502, json!("Bad Gateway")),
    ])
    .await;
    assert_eq!(synapse.is_blocked(room_id!("!a:x")).await, Ok(true));
    let error = writer.set_blocked(room_id!("!a:x"), false).await.unwrap_err();
    assert!(error.may_have_applied());
    assert_eq!(asked.lock().unwrap().len(), 4);
}

#[tokio::test]
async fn an_old_server_is_not_sent_what_it_would_ignore() {
    let (_, writer, _) =
        scripted(vec![(200, json!({ "server_version": "1.48.0 (b=master)" }))]).await;
    let error = writer.set_locked(user_id!("@spammer:example.org"), true).await.unwrap_err();
    assert_eq!(error.to_string(), "This needs Synapse 1.91 or newer; the server runs 1.48.0.");
}

#[test]
fn errors_tell_causes_apart_and_keep_no_secret() {
    let error = |status, code, text: &str| {
        Error::from_reply(status, &json!({ "errcode": code, "error": text }), &["s3cret"])
    };
    assert!(error(404, "M_UNKNOWN", "No such user").is_not_found());
    assert!(!error(404, "M_UNRECOGNIZED", "").is_not_found());
    assert!(!Error::from_reply(404, &Value::Null, &[]).is_not_found());
    assert_eq!(error(403, "M_FORBIDDEN", "You are not a server admin"), Error::NotAdmin);
    assert_eq!(error(403, "M_FORBIDDEN", "No\ns3cret").to_string(), "Synapse refused: No [hidden]");
    assert!(error(400, "M_UNKNOWN", &"é".repeat(5000)).to_string().chars().count() < 200);
}

#[test]
fn flags_and_times_are_read_in_every_form() {
    let account = json!({
        "name": "@a:x", "admin": 1, "locked": null,
        "creation_ts": 1_700_000_000, "last_seen_ts": 1_700_000_000_000_i64,
    });
    let account: Account = lenient::decode(account).unwrap();
    assert!(account.admin && !account.locked);
    assert_eq!(account.created.unwrap().as_second(), 1_700_000_000);
    assert_eq!(account.created, account.last_seen);
    let never: Account = lenient::decode(json!({ "name": "@a:x", "creation_ts": 0 })).unwrap();
    assert_eq!(never.created, None);
}

#[test]
fn a_deeply_nested_event_leaves_its_neighbours_readable() {
    let nested = "[".repeat(500) + "]".repeat(500).as_str();
    let answer = format!(r#"{{"chunk":[{{"content":{{"body":"spam","x":{nested}}}}},1]}}"#);
    assert_eq!(
        lenient::parse(answer.as_bytes()),
        Some(json!({ "chunk": [{ "content": { "body": "spam", "x": nested } }, 1] }))
    );
}

#[test]
fn creators_outrank_everyone_from_room_version_12() {
    let levels = |version| {
        let event = |kind, content| {
            json!({
                "event_id": "$e", "sender": "@creator:x",
                "type": kind, "state_key": "", "content": content,
            })
        };
        PowerLevels::from_state(&lenient::readable(vec![
            event("m.room.create", json!({ "room_version": version })),
            event("m.room.power_levels", json!({ "users": { "@moderator:x": "50" } })),
        ]))
    };
    assert_eq!(levels("12").of(user_id!("@creator:x")), Power::Creator);
    assert_eq!(levels("10").of(user_id!("@creator:x")), Power::Level(0));
    assert_eq!(levels("10").of(user_id!("@moderator:x")), Power::Level(50));
}
