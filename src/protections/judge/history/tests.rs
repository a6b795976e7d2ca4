use serde_json::{Value, json};

use crate::protections::{judge::scene::*, *};

/// Judges events as a history: each is its sender, its time in seconds, and its other fields.
fn outcome(protections: &[ProtectionId], events: Vec<(String, i64, Value)>) -> String {
    let mut scene = Scene::with(protections, Setting::default());
    let mut history = History::default();
    let mut dated = Vec::new();
    for (sender, seconds, mut fields) in events {
        fields["origin_server_ts"] = (scene.now.0 + 1_000 * seconds).into();
        dated.push((room("hall"), scene.make(sender, fields)));
    }
    for (room, event, arrival) in Timeline::new(dated.into_iter()) {
        history.add(&room, &event);
        let observation = history.observe(&room, &scene.judge.needs(&room, &event));
        scene.found.extend(scene.judge.judge(&room, &event, arrival, &observation, &history));
    }
    scene.outcome()
}

fn at_start(name: &str, content: Value, before: Value) -> (String, i64, Value) {
    (name.into(), 0, member(name, before, content))
}

#[test]
fn only_a_first_join_makes_a_newcomer() {
    let change =
        |name, membership, before| at_start(name, json!({"membership": membership}), before);
    let mut events = vec![
        change("joined", "join", Value::Null),
        change("renamed", "join", "join".into()),
        change("back", "leave", Value::Null),
        change("back", "join", "leave".into()),
    ];
    let link = |name: &str| (name.to_owned(), 0, json!({"content": text("https://spam.example")}));
    events.extend(["joined", "renamed", "back", "unseen"].map(link));
    assert_eq!(outcome(&[ProtectionId::LINKS], events), "ban joined");
}

#[test]
fn power_and_names_are_read_from_the_events() {
    let join = |name| {
        at_start(name, json!({"membership": "join", "displayname": "Helpline"}), Value::Null)
    };
    let content = json!({"users": {user("chief"): 50}});
    let levels = json!({"type": "m.room.power_levels", "state_key": "", "content": content});
    let link = json!({"content": text("https://spam.example")});
    let events =
        vec![join("chief"), ("chief".into(), 0, levels), ("chief".into(), 0, link), join("new")];
    assert_eq!(outcome(&[ProtectionId::LINKS, ProtectionId::IMPERSONATION], events), "alert new");
}

#[test]
fn forged_times_hide_no_flood_and_make_none_of_the_talk_around_them() {
    for step in [3_600, -3_600] {
        let talk =
            |from: i64| (from..from + 90).map(|n| (format!("talker{}", n % 3), 10 * n, json!({})));
        let forged = (1..=60).map(|n| ("forger".to_owned(), 900 + n * step, json!({})));
        let events = talk(0).chain(forged).chain(talk(91)).collect();
        assert_eq!(outcome(&[ProtectionId::FLOOD], events), "mute forger", "{step}");
    }
}
