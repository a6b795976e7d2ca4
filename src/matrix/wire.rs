//! Takes a sync's answer apart by hand, so that an unreadable part doesn't spoil the rest.
//!
//! ruma refuses a whole answer over one odd ID, and anyone in any room can cause one.

use std::collections::BTreeMap;

use ruma::{OneTimeKeyAlgorithm, OwnedRoomId, OwnedUserId, UInt};
use serde::Deserialize;
use serde_json::value::RawValue;

/// An event as it came, not parsed yet.
pub(super) type RawEvent = Box<RawValue>;

/// What has happened between two sync tokens.
#[derive(Debug)]
pub(super) struct News {
    pub until: String,
    pub rooms: BTreeMap<OwnedRoomId, RoomNews>,
    pub keys: KeyNews,
}

#[derive(Debug, Default)]
pub(super) struct RoomNews {
    /// The new events, oldest first, or `None` if the server has left some out.
    pub events: Option<Vec<RawEvent>>,
    /// Whether the state has changed in a way that `events` doesn't show.
    pub has_other_changes: bool,
}

#[derive(Debug, Default)]
pub(super) struct KeyNews {
    pub to_device: Vec<RawEvent>,
    /// The users whose devices have changed.
    pub changed: Vec<OwnedUserId>,
    pub stock: KeyStock,
}

/// The keys that the server still holds for others to start a session with the bot.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct KeyStock {
    pub one_time: BTreeMap<OneTimeKeyAlgorithm, UInt>,
    pub fallback: Option<Vec<OneTimeKeyAlgorithm>>,
}

/// A JSON object whose values stay text until they are asked for.
#[derive(Default)]
struct Fields<'a>(BTreeMap<String, &'a RawValue>);

impl<'a> Fields<'a> {
    fn of(json: &'a str) -> Option<Self> {
        serde_json::from_str(json).ok().map(Self)
    }

    fn get<T: Deserialize<'a>>(&self, name: &str) -> Option<T> {
        serde_json::from_str(self.0.get(name)?.get()).ok()
    }

    fn object(&self, name: &str) -> Self {
        self.0.get(name).and_then(|raw| Self::of(raw.get())).unwrap_or_default()
    }
}

impl News {
    /// Returns `None` if `body` is not the answer to a sync.
    pub(super) fn read(body: &[u8]) -> Option<Self> {
        let body = String::from_utf8_lossy(body);
        let answer = Fields::of(&body)?;
        let sections = answer.object("rooms");
        let mut rooms = BTreeMap::new();
        for (section, has_left) in [("join", false), ("leave", true)] {
            for (id, room) in sections.object(section).0 {
                if let Ok(id) = id.try_into() {
                    let mut news = RoomNews::read(room).unwrap_or_default();
                    news.has_other_changes |= has_left;
                    rooms.insert(id, news);
                }
            }
        }
        let changed: Vec<&RawValue> =
            answer.object("device_lists").get("changed").unwrap_or_default();
        let keys = KeyNews {
            to_device: answer.object("to_device").get("events").unwrap_or_default(),
            changed: changed.iter().filter_map(|id| serde_json::from_str(id.get()).ok()).collect(),
            stock: KeyStock {
                one_time: answer.get("device_one_time_keys_count").unwrap_or_default(),
                fallback: answer.get("device_unused_fallback_key_types"),
            },
        };
        Some(Self { until: answer.get("next_batch")?, rooms, keys })
    }
}

impl RoomNews {
    fn read(room: &RawValue) -> Option<Self> {
        let room = Fields::of(room.get())?;
        let timeline = room.object("timeline");
        let state: Vec<&RawValue> = room.object("state").get("events").unwrap_or_default();
        let events = match timeline.get("limited") {
            Some(true) => None,
            _ if timeline.0.contains_key("events") => timeline.get("events"),
            _ => Some(Vec::new()),
        };
        Some(Self { events, has_other_changes: !state.is_empty() })
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use ruma::room_id;
    use serde_json::json;

    use super::*;
    use crate::{matrix::event, synapse};

    /// Valid JSON that a sender can get into an answer, and that a strict parser refuses.
    fn oddity() -> impl Strategy<Value = String> {
        let literals = [
            "null",
            "1e999",
            "-0.5",
            "123456789012345678901234567890",
            r#""\ud800""#,
            r#""@a\u0000b:example.org""#,
            r#"{"\ud800": 1}"#,
            r#"{"users": {"@a:example.org ": "100"}, "membership": []}"#,
        ];
        prop_oneof![
            prop::sample::select(literals.to_vec()).prop_map(str::to_owned),
            (1..20_000usize).prop_map(|n| format!("{}{}", "[".repeat(n), "]".repeat(n))),
            (100..140usize).prop_map(|n| format!("{}1{}", r#"{"a":"#.repeat(n), "}".repeat(n))),
            (0..70_000usize).prop_map(|n| format!(r#""@{}:example.org""#, "x".repeat(n))),
        ]
    }

    /// A message in which `odd` is the value of the field `place`, if there is such a field.
    fn message(id: &str, place: &str, odd: &str) -> String {
        let field = |name: &str, usual: &str| {
            format!(r#""{name}": {}"#, if name == place { odd } else { usual })
        };
        let content = format!(r#"{{"msgtype": "m.text", "body": "hi", {}}}"#, field("extra", "0"));
        let fields = [
            field("event_id", &format!(r#""{id}""#)),
            field("sender", r#""@a:example.org""#),
            field("type", r#""m.room.message""#),
            field("origin_server_ts", "1"),
            field("state_key", "null"),
            field("redacts", "null"),
            field("unsigned", "{}"),
            field("content", &content),
        ];
        if place == "all" { odd.to_owned() } else { format!("{{{}}}", fields.join(",")) }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(12),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn whatever_an_event_holds_its_neighbours_and_the_keys_are_read(
            odd in oddity(),
            place in prop::sample::select(vec![
                "all", "event_id", "sender", "type", "origin_server_ts", "state_key", "redacts",
                "unsigned", "content", "extra",
            ]),
        ) {
            let events = [("$1", ""), ("$2", place), ("$3", "")];
            let events = events.map(|(id, place)| message(id, place, &odd)).join(",");
            let body = format!(
                r#"{{"next_batch": "next", "presence": {odd}, "to_device": {{"events": [{odd}, 1]}},
                    "device_lists": {{"changed": [{odd}, "@b:example.org"]}},
                    "rooms": {{"invite": {{"!c:example.org": {odd}}}, "join": {{
                        "no room": {odd},
                        "!a:example.org": {{
                            "summary": {odd}, "timeline": {{"events": [{events}]}}
                        }},
                        "!b:example.org": {odd}
                    }}}}}}"#
            );
            let news = News::read(body.as_bytes()).unwrap();
            prop_assert_eq!((news.until.as_str(), news.keys.to_device.len()), ("next", 2));
            prop_assert_eq!(news.keys.changed.last().unwrap(), "@b:example.org");

            let raw = news.rooms[room_id!("!a:example.org")].events.as_ref().unwrap();
            let has_words = |content: &serde_json::Value| content["body"] == "hi";
            let followed = raw.iter().map(|raw| synapse::Event::read(raw).map(|it| it.content));
            let commands = raw.iter().map(|raw| event::Event::read(raw).map(|it| it.content));
            for contents in [followed.collect::<Vec<_>>(), commands.collect()] {
                let is_read: Vec<_> =
                    contents.iter().map(|it| it.as_ref().is_some_and(has_words)).collect();
                prop_assert!(is_read[0] && is_read[2]);
                // An oddity beside the words doesn't hide them.
                prop_assert!(is_read[1] || !["extra", "unsigned", "redacts"].contains(&place));
                // What is read can be stored, and read again.
                let stored = json!({"sealed": {"event": contents}}).to_string();
                prop_assert!(serde_json::from_str::<serde_json::Value>(&stored).is_ok());
            }
        }
    }

    #[test]
    fn a_timeline_that_is_cut_or_unreadable_is_a_gap() {
        let has_gap = |room| {
            let body = json!({"next_batch": "n", "rooms": {"join": {"!a:example.org": room}}});
            let news = News::read(body.to_string().as_bytes()).unwrap();
            news.rooms[room_id!("!a:example.org")].events.is_none()
        };
        assert!(has_gap(json!({"timeline": {"events": [], "limited": true}})));
        assert!(has_gap(json!({"timeline": {"events": 7}})) && has_gap(json!(7)));
        assert!(!has_gap(json!({"timeline": {"events": []}})) && !has_gap(json!({})));
        assert!(News::read(b"<html>").is_none() && News::read(b"{}").is_none());
    }
}
