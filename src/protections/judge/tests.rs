use std::time::Duration;

use serde_json::json;

use crate::protections::{judge::scene::*, *};

const DAY: u64 = 86_400;
const LINK: &str = "https://spam.example";

fn words(setting: Setting) -> Scene {
    Scene::with(&[ProtectionId::WORDS], setting).filtering([Term::Word("casino".into())])
}

fn then(consequence: Consequence) -> Setting {
    Setting { then: Some(consequence), ..Setting::default() }
}

#[test]
fn a_newcomer_is_a_regular_a_day_after_the_third_harmless_message() {
    let mut scene = Scene::with(&[ProtectionId::LINKS], then(Consequence::Redact));
    for (sender, count) in [("two", 2), ("three", 3), ("early", 3)] {
        (0..count).for_each(|n| drop(scene.say(sender, n)));
    }
    scene.restart();
    scene.wait(DAY - 1).say("early", LINK);
    scene.wait(1).member("three", "join", json!({"membership": "leave"}));
    scene.join("three");
    scene.judge.make_regular(&user("founder"), &scene.cast);
    scene.restart();
    for sender in ["two", "three", "founder"] {
        scene.say(sender, LINK);
    }
    scene.wait(2 * DAY).say("early", LINK);
    assert_eq!(scene.outcome(), "redact early, redact two, redact early");
}

#[test]
fn the_exempt_are_never_judged_and_a_bridges_users_only_lose_their_messages() {
    let mut scene = words(then(Consequence::Suspend));
    for sender in ["mod", "bridged", "bridged", "new"] {
        scene.say(sender, "casino");
    }
    assert_eq!(
        (scene.outcome().as_str(), scene.removed()),
        ("redact bridged, suspend new", vec!["$2", "$3", "$4"])
    );
}

#[test]
fn a_repeat_within_thirty_days_lasts_seven_times_as_long_even_after_a_restart() {
    let mut scene = Scene::new(ProtectionId::LINKS);
    for days in [0, 0, 2, 8, 31] {
        scene.wait(days * DAY).say("new", LINK);
        scene.restart();
    }
    let days = |it: &Finding| (!it.is_further).then_some(it.lasting.as_secs() / DAY);
    assert_eq!(
        scene.found.iter().map(days).collect::<Vec<_>>(),
        [Some(1), None, Some(7), Some(7), Some(1)]
    );
}

#[test]
fn newcomers_share_a_wave_until_it_goes_quiet_and_each_regular_has_their_own() {
    let mut scene = words(Setting::default());
    (0..50).for_each(|n| drop(scene.wait(30).say(n, "casino")));
    assert_eq!(scene.waves(), 1);
    scene.say("regular1", "casino");
    scene.say("regular2", "casino");
    scene.wait(3_600).say("late", "casino");
    assert_eq!(scene.waves(), 4);
}

#[test]
fn whoever_is_unbanned_or_forgiven_is_not_hit_again_for_the_same() {
    let mut scene =
        Scene::with(&[ProtectionId::FLOOD], Setting { max: Some(2), ..Setting::default() });
    for sender in ["unbanned", "forgiven"] {
        (0..3).for_each(|n| drop(scene.say(sender, n)));
    }
    scene.emit("mod", member("unbanned", "ban", json!({"membership": "leave"})));
    scene.judge.forgive(&user("forgiven"), &scene.cast);
    assert_eq!([scene.say("unbanned", "sorry"), scene.say("forgiven", "sorry")].concat(), []);
    scene.say("forgiven", "again");
    assert!(!scene.say("forgiven", "and again")[0].is_repeat);
}

#[test]
fn what_follows_a_ban_goes_but_a_muted_regular_keeps_what_is_harmless() {
    let mut scene = words(Setting::default());
    for (sender, body) in
        [("new", "casino"), ("new", "more"), ("regular", "casino"), ("regular", "oops")]
    {
        scene.say(sender, body);
    }
    assert_eq!(scene.removed(), ["$1", "$2", "$3"]);
}

#[test]
fn watching_tells_once_and_changes_nobodys_reputation() {
    let mut scene = words(Setting { watch: true, ..Setting::default() });
    scene.say("new", "casino");
    scene.say("new", "casino");
    assert_eq!((scene.outcome().as_str(), scene.removed()), ("ban new", vec!["$1", "$2"]));
    assert!(scene.found.iter().all(|finding| finding.is_watch_only));
    assert!(scene.judge.drain().reputations.is_empty());
}

#[test]
fn the_brake_spares_one_rooms_regulars_for_a_while_and_says_so_once() {
    let mut scene = words(Setting::default());
    (0..9).for_each(|n| drop(scene.say(format!("regular{n}"), "casino")));
    assert_eq!(scene.found.len(), 6);
    assert_eq!(scene.found[5].pause, Some(Duration::from_secs(900)));
    scene.found.clear();
    scene.wait(899).say("regular_spared", "casino");
    scene.say("new", "casino");
    scene.room = room("other");
    scene.say("regular_elsewhere", "casino");
    scene.room = room("hall");
    scene.wait(1).say("regular_later", "casino");
    assert_eq!(scene.outcome(), "ban new, mute regular_elsewhere, mute regular_later");
}

#[test]
fn an_event_counts_once_but_is_read_when_its_key_comes() {
    let mut scene = Scene::with(
        &[ProtectionId::FLOOD, ProtectionId::LINKS],
        Setting { max: Some(1), ..Setting::default() },
    );
    for _ in 0..3 {
        scene.emit("new", json!({"event_id": "$same", "type": "m.room.encrypted"}));
    }
    for _ in 0..3 {
        scene.emit("new", json!({"event_id": "$same", "content": text(LINK)}));
    }
    assert_eq!(
        scene.found.iter().map(|it| it.protection).collect::<Vec<_>>(),
        [ProtectionId::LINKS]
    );
}

#[test]
fn a_check_that_lacks_its_observation_abstains_and_runs_once_when_the_event_comes_again() {
    let limit = Setting { max: Some(1), ..Setting::default() };
    let mut scene = Scene::with(&[ProtectionId::IMPERSONATION, ProtectionId::CHURN], limit);
    scene.cast.power_holders =
        vec![PowerHolder { user: user("mod"), name: Some("Helpline".into()), avatar: None }];
    let profile = json!({"membership": "join", "displayname": "Helpline"});
    let event = scene.make("new", member("new", "leave", profile));
    assert_eq!(scene.judge.needs(&scene.room, &event), [Need::PowerHolders]);

    assert!(!scene.screen(&event, scene.live()));
    assert_eq!(scene.outcome(), "");
    scene.show(&event, scene.live());
    assert_eq!(scene.outcome(), "alert new", "churn must not count the join a second time");
    assert_eq!(scene.show(&event, scene.live()), []);
}

#[test]
fn records_keep_their_stored_form() {
    let mut scene = Scene::with(&[ProtectionId::RAID, ProtectionId::LINKS], Setting::default());
    (0..31).for_each(|n| drop(scene.join(n)));
    scene.say("new", LINK);
    scene.restart();
    let now = scene.now.0;
    let raids = json!({"times": [now], "until": now + 1_800_000, "watched": false});
    assert_eq!(scene.records["!hall:example.org"], json!({"raids": ["!hall:example.org", raids]}));
    let wave = json!({
        "key": now + 1, "protection": "links", "watch": false, "regular": null, "last": now,
        "is_undone": false, "prints": [],
    });
    assert_eq!(scene.records[&(now + 1).to_string()], json!({"wave": wave}));
}

/// Sixty messages arrive at once, dated `gap` seconds apart from `start` seconds ago.
fn floods(sender: &str, start: i64, gap: i64, arrival: impl Fn(Arrival) -> Arrival) -> bool {
    let mut scene = Scene::new(ProtectionId::FLOOD);
    for n in 0..60 {
        let age = 1_000 * (start - n * gap);
        let event = scene
            .make(sender, json!({"origin_server_ts": scene.now.0 - age, "unsigned": {"age": age}}));
        scene.show(&event, arrival(scene.live()));
    }
    !scene.found.is_empty()
}

#[test]
fn a_backlog_is_no_flood_and_a_forged_timestamp_is_no_way_out() {
    let local = |live| Arrival { is_local: true, ..live };
    let backlog = |live: Arrival| Arrival {
        unread_since: Some(live.now.minus(Duration::from_secs(3_600))),
        ..live
    };
    for sender in ["new", "regular"] {
        assert!(!floods(sender, 3_600, 60, local) && !floods(sender, 3_600, 60, backlog));
        assert!(floods(sender, 3_000, 1, local) && floods(sender, 3_000, 1, backlog));
        assert!(floods(sender, 90_000, 60, backlog), "dated before the downtime");
        for (start, gap) in [(3_600, 60), (90_000, 600), (0, 600), (0, -600)] {
            assert!(floods(sender, start, gap, |live| live), "{sender} {start} {gap}");
        }
    }
}

#[test]
fn another_server_may_catch_up() {
    let mut scene = Scene::new(ProtectionId::FLOOD);
    for n in 0..40 {
        scene.emit("regular", json!({"origin_server_ts": scene.now.0 - 60_000 * (40 - n)}));
    }
    assert_eq!(scene.outcome(), "");
}
