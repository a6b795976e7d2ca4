use proptest::{prelude::*, test_runner::RngSeed};
use serde_json::json;

use crate::protections::{judge::scene::*, *};

fn has_casino(event: &Event) -> bool {
    Filter::new([Term::Word("casino".into())]).0.find_in_event(event).is_some()
}

#[test]
fn text_is_whatever_a_reader_would_see() {
    let answer = json!({"answers": [{"org.matrix.msc1767.text": "casino"}]});
    for (kind, content) in [
        ("m.room.message", json!({"body": "hi", "formatted_body": "ca<b>si</b>&#110;o"})),
        ("m.room.message", json!({"formatted_body": "<a href='https://a.example/casino'>hi</a>"})),
        ("m.room.message", json!({"formatted_body": "<img alt=casino>"})),
        ("m.room.message", json!({"formatted_body": "<mx-reply>casino</mx-reply>no reply"})),
        ("m.room.message", json!({"body": "* hi", "m.new_content": {"body": "casino"}})),
        (
            "m.room.message",
            json!({"body": "hi", "filename": "casino.pdf", "url": "mxc://a.example/a"}),
        ),
        ("m.sticker", json!({"body": "casino"})),
        ("m.reaction", json!({"m.relates_to": {"key": "casino"}})),
        ("m.poll.start", json!({"m.poll": {"question": {"m.text": [{"body": "casino"}]}}})),
        ("org.matrix.msc3381.poll.start", json!({"org.matrix.msc3381.poll.start": answer})),
        ("m.room.redaction", json!({"reason": "casino"})),
    ] {
        assert!(has_casino(&event(kind, content.clone())), "{content}");
    }
}

#[test]
fn an_odd_field_hides_no_other() {
    let deep = format!("{}{}", "[".repeat(20_000), "]".repeat(20_000));
    for odd in [&deep, "1e999", r#""\ud800""#, r#"{"body": 7, "m.mentions": []}"#] {
        let content = format!(r#"{{"x": {odd}, "\ud800": 1, "body": "\udc00 casino"}}"#);
        let json = format!(
            r#"{{"event_id":"$a","sender":"@a:b","type":"m.room.message","content":{content}}}"#
        );
        assert!(has_casino(&Event::read(&json).unwrap()));
    }
}

#[test]
fn what_is_no_event_says_why() {
    let reason = |json| Event::read(json).unwrap_err();
    assert_eq!(reason(r#"{"event_id": "$a""#), Malformed::Cut);
    assert_eq!(reason("[1]"), Malformed::NotAnObject);
    assert_eq!(reason(r#"{"event_id": "$a", "sender": "a"}"#), Malformed::Field("sender"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(12),
        cases: 32,
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_text_around_a_term_hides_it(
        noise in r"(\PC|[ .@:/<>\n]|https://|a\.com|<a href=){0,40}"
    ) {
        let scene = Scene::with(ProtectionId::ALL, Setting::default());
        let mut scene = scene.filtering([Term::Word("casino".into())]);
        let body = format!("{noise} casino {noise}");
        let found = scene.send("new", json!({"body": body, "formatted_body": noise}));
        prop_assert_eq!(found[0].protection, ProtectionId::WORDS);
    }
}
