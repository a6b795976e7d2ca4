//! Rules, matching and ACLs.

use proptest::{prelude::*, test_runner::RngSeed};
use serde_json::json;
use wildmatch::WildMatch;

use super::{glob::PreparedId, *};

fn list_of(entities: impl IntoIterator<Item = String>) -> List {
    let mut list = List::default();
    for (key, entity) in entities.into_iter().enumerate() {
        let content = Rule::new(Kind::User, &entity, None).content();
        list.set("m.policy.rule.user", &key.to_string(), &content);
    }
    list
}

#[test]
fn old_forms_are_read_removed_rules_are_gone_and_malformed_ones_are_counted() {
    let mut list = List::default();
    let old = json!({"entity": "Spam.Example:8448", "recommendation": "org.matrix.mjolnir.ban"});
    list.set("org.matrix.mjolnir.rule.server", "a", &old);
    list.set("m.room.rule.server", "a", &old);
    for (key, content) in [
        json!({"entity": 7, "recommendation": "m.ban"}),
        json!({"entity": "spam", "recommendation": "m.ban"}),
        json!({"entity": "@a:b", "recommendation": "org.example.praise"}),
        json!({"entity": format!("@{}", "*".repeat(255)), "recommendation": "m.ban"}),
    ]
    .iter()
    .enumerate()
    {
        list.set("m.policy.rule.user", &key.to_string(), content);
    }
    assert_eq!(list.unusable(), 4);
    assert_eq!(list.matching(Kind::Server, "spam.example:443").len(), 2);

    list.set("m.room.rule.server", "a", &json!({}));
    list.set("m.policy.rule.user", "0", &json!({}));
    assert_eq!(list.unusable(), 3);
    assert_eq!(list.matching(Kind::Server, "spam.example").len(), 1);
}

#[test]
fn a_hashed_rule_matches_its_id_alone_and_is_written_as_it_was_read() {
    // From `printf '@spam:example.org' | openssl sha256 -binary | base64`.
    let hash = "EtLV7xXMVDUyMgRW3WFJW+4aQHIGIQUvQHL4jNArksg=";
    let content = |hash: &str| {
        json!({
            "org.matrix.msc4205.hashes": {"sha256": hash},
            "recommendation": "org.matrix.msc4204.takedown",
        })
    };
    let mut list = List::default();
    for (key, hash) in [("a", hash), ("b", hash.trim_end_matches('=')), ("c", "c2hvcnQ=")] {
        list.set("m.policy.rule.user", key, &content(hash));
    }
    let found = list.matching(Kind::User, "@spam:example.org");
    assert_eq!((found.len(), list.unusable()), (2, 1));
    assert_eq!(found[0].content(), content(hash));
    assert!(list.matching(Kind::User, "@spam2:example.org").is_empty());
    assert!(list.matching(Kind::Room, "@spam:example.org").is_empty());
    assert_eq!(list.slots_of(&Rule::new(Kind::User, "@spam:example.org", None)).len(), 2);
}

#[test]
fn only_takedowns_and_bans_for_spam_or_advertising_ask_to_redact() {
    for (recommendation, reason, redacts) in [
        ("m.takedown", "", true),
        ("m.ban", " Spam ", true),
        ("m.ban", "advertising", true),
        ("m.ban", "not spam, just rude", false),
        ("m.ban", "", false),
    ] {
        let content = json!({"entity": "@a:b", "recommendation": recommendation, "reason": reason});
        assert_eq!(Rule::read(Kind::User, &content).unwrap().asks_to_redact(), redacts, "{reason}");
    }
}

#[test]
fn a_rule_that_is_read_again_keeps_its_age() {
    let mut list = List::default();
    let content = Rule::new(Kind::User, "@a:b", None).content();
    assert!(list.set("m.policy.rule.user", "a", &content));
    let first = list.revision();
    assert!(!list.set("m.policy.rule.user", "a", &content));
    assert!(list.set("m.policy.rule.user", "b", &content));
    let is_old: Vec<_> = list.rules().map(|rule| rule.since <= first).collect();
    assert_eq!(is_old, [true, false]);
}

#[test]
fn among_50_000_rules_a_join_is_tried_against_the_few_that_could_match() {
    let list = list_of((0..50_000).map(|n| match n % 3 {
        0 => format!("@spam{n}:example.org"),
        1 => format!("@*wave{n}x*:example.org"),
        _ => format!("@*:host{n}.example"),
    }));
    let tried = |id| list.index(Kind::User).candidates(id).len();
    assert_eq!(tried("@bystander:example.org"), 0);
    assert_eq!(tried("@a-wave49999x:example.org"), 1);
    for id in ["@spam300:example.org", "@a-wave49999x:example.org", "@b:host5.example"] {
        assert_eq!(list.matching(Kind::User, id).len(), 1, "{id}");
    }
}

#[test]
fn a_glob_built_to_backtrack_is_matched_against_the_longest_id() {
    let id = PreparedId::new(&"a".repeat(255)).unwrap();
    assert!(!id.matches(&format!("{}b", "*a".repeat(127))));
    assert!(id.matches(&"*a".repeat(127)));
    assert!(id.matches(&"?".repeat(255)));
    assert!(!id.matches(&format!("*{}", "?".repeat(256))));
}

#[test]
fn an_acl_keeps_what_people_put_there_and_names_what_does_not_fit() {
    let by_hand = json!({"allow": ["*.org"], "allow_ip_literals": false, "deny": ["Hand.org"]});
    let mut acl = Acl::new(Some(by_hand.clone()));
    let entries = ["hand.org".to_owned(), "spam.org".to_owned()];
    assert!(acl.deny(&entries).is_empty());
    assert_eq!(acl.content()["deny"], json!(["Hand.org", "spam.org"]));
    acl.lift(&entries[1..]);
    assert_eq!(acl.content(), by_hand);

    let many: Vec<_> = (0..5_000).map(|n| format!("host{n}.example")).collect();
    let mut acl = Acl::new(None);
    let left_out = acl.deny(&many);
    assert_eq!(acl.content()["allow"], json!(["*"]));
    assert_eq!(left_out.len() + acl.denied().len(), many.len());
    assert!((61_000..=62_000).contains(&acl.content().to_string().len()));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_index_finds_what_trying_every_rule_would(
        globs in prop::collection::vec("[@*?][abé*?]{0,6}", 1..30),
        id in "@([abé]{0,6}|[ab]{120,200})",
    ) {
        let list = list_of(globs.clone());
        let found = list.matching(Kind::User, &id);
        let mut found: Vec<_> = found.iter().map(|rule| &rule.entity).collect();
        let mut wanted: Vec<_> =
            globs.iter().filter(|glob| WildMatch::new(glob).matches(&id)).collect();
        found.sort();
        wanted.sort();
        prop_assert_eq!(found, wanted);
    }
}
