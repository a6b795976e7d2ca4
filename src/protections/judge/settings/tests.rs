use std::time::Duration;

use crate::protections::{judge::scene::*, *};

fn setting(json: &str) -> Setting {
    serde_json::from_str(json).unwrap()
}

#[test]
fn a_bad_setting_is_refused_with_the_reason() {
    for (protection, json, reason) in [
        ("flood", r#"{"max": 0}"#, "A limit of zero"),
        ("flood", r#"{"max": 9999}"#, "--max 250 or less"),
        ("flood", r#"{"per_seconds": 0}"#, "--per of zero"),
        ("flood", r#"{"kinds": ["image"]}"#, "only for media"),
        ("flood", r#"{"then": "alert", "lasting_seconds": 5}"#, "only alerts"),
        ("words", r#"{"max": 3}"#, "counts nothing"),
        ("raid", r#"{"then": "ban"}"#, "alert, lockdown"),
        ("signups", r#"{"everyone": true}"#, "only new accounts"),
    ] {
        let error = setting(json).check(protection.parse().unwrap()).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn each_of_several_protections_takes_the_flags_that_suit_it() {
    let flags = setting(r#"{"max": 4, "then": "mute"}"#);
    let settings: Settings =
        flags.spread(&ProtectionId::recommended()).unwrap().into_iter().collect();
    assert_eq!(settings.general[&ProtectionId::FLOOD], flags);
    assert_eq!(settings.general[&ProtectionId::WORDS], setting(r#"{"then": "mute"}"#));
    assert_eq!(settings.general[&ProtectionId::SIGNUPS], setting(r#"{"max": 4}"#));
    assert_eq!(serde_json::from_value::<Settings>(serde_json::json!(settings)).unwrap(), settings);
}

#[test]
fn an_effective_setting_describes_itself() {
    assert_eq!(
        Setting::default().effective(ProtectionId::FLOOD).describe(),
        "Finds more than 20 events from one sender within 1 minute (25 for a regular). \
         Newcomers: ban for 1 day. Regulars: mute for 10 minutes."
    );
}

#[test]
fn a_rooms_setting_beats_the_general_one() {
    let mut scene = Scene::with(&[ProtectionId::FLOOD], setting(r#"{"max": 2}"#));
    let own = Setting {
        max: Some(4),
        then: Some(Consequence::Mute),
        lasting: Some(Duration::from_secs(5)),
        ..Setting::default()
    };
    scene.settings.rooms.insert(room("off"), [(ProtectionId::FLOOD, None)].into());
    scene.settings.rooms.insert(room("own"), [(ProtectionId::FLOOD, Some(own))].into());
    scene.judge.set_settings(&scene.settings);
    for (name, sender, count) in
        [("off", "a", 9), ("hall", "a", 2), ("own", "b", 4), ("own", "c", 5), ("hall", "d", 3)]
    {
        scene.room = room(name);
        (0..count).for_each(|n| drop(scene.say(sender, n)));
    }
    assert_eq!(scene.outcome(), "mute c, ban d");
    assert_eq!(scene.found[0].lasting.as_secs(), 5);
}
