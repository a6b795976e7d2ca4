//! A room in which tests let people join and talk.

use std::{collections::BTreeMap, time::Duration};

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};
use serde_json::{Value, json};

use super::model::Moment;
use crate::protections::*;

pub(crate) const ADVERT: &str = "Double your savings overnight, ask our broker how it works";

/// A user's name says who they are: `regular…`, `mod…` for the exempt, or `bridged…`. Everyone
/// else is a newcomer.
#[derive(Default)]
pub(crate) struct Cast {
    pub(crate) power_holders: Vec<PowerHolder>,
    pub(crate) knows_no_reputation: bool,
    reputations: BTreeMap<OwnedUserId, Value>,
}

impl Facts for Cast {
    fn is_exempt(&self, _: Option<&RoomId>, user: &UserId) -> bool {
        user.localpart().starts_with("mod")
    }

    fn is_bridged(&self, user: &UserId) -> bool {
        user.localpart().starts_with("bridged")
    }

    fn reputation(&self, user: &UserId) -> Option<Reputation> {
        match self.reputations.get(user) {
            _ if self.knows_no_reputation => None,
            Some(stored) => Some(serde_json::from_value(stored.clone()).unwrap()),
            None if user.localpart().starts_with("regular") => Some(Reputation::regular()),
            None => Some(Reputation::default()),
        }
    }
}

pub(crate) struct Scene {
    pub(crate) judge: Judge,
    pub(crate) cast: Cast,
    pub(crate) settings: Settings,
    pub(crate) room: OwnedRoomId,
    pub(crate) now: Moment,
    /// All findings so far.
    pub(crate) found: Vec<Finding>,
    pub(crate) records: BTreeMap<String, Value>,
    sent: usize,
}

pub(crate) fn user(name: impl ToString) -> OwnedUserId {
    format!("@{}:example.org", name.to_string()).try_into().unwrap()
}

pub(crate) fn room(name: impl ToString) -> OwnedRoomId {
    format!("!{}:example.org", name.to_string()).try_into().unwrap()
}

pub(crate) fn text(body: impl ToString) -> Value {
    json!({"msgtype": "m.text", "body": body.to_string()})
}

/// The fields of an event that changes the membership of `name`.
pub(crate) fn member(name: impl ToString, before: impl Into<Value>, content: Value) -> Value {
    json!({
        "type": "m.room.member",
        "state_key": user(name),
        "content": content,
        "unsigned": {"prev_content": {"membership": before.into()}},
    })
}

pub(crate) fn event(kind: &str, content: Value) -> Event {
    let event = json!({"event_id": "$one", "sender": user("a"), "type": kind, "content": content});
    Event::read(&event.to_string()).unwrap()
}

impl Scene {
    pub(crate) fn new(protection: ProtectionId) -> Self {
        Self::with(&[protection], Setting::default())
    }

    pub(crate) fn with(protections: &[ProtectionId], setting: Setting) -> Self {
        let settings: Settings = setting.spread(protections).unwrap().into_iter().collect();
        Self {
            judge: Judge::new(ProtectionId::ALL, &settings, Default::default()),
            cast: Cast::default(),
            settings,
            room: room("hall"),
            now: Moment(1_800_000_000_000),
            records: BTreeMap::new(),
            found: Vec::new(),
            sent: 0,
        }
    }

    pub(crate) fn filtering(mut self, terms: impl IntoIterator<Item = Term>) -> Self {
        let (filter, refused) = Filter::new(terms);
        assert_eq!(refused, []);
        self.judge.set_filter(filter.into());
        self
    }

    /// Stores what has changed, and goes on with a new judge that has no filter.
    pub(crate) fn restart(&mut self) {
        let changes = self.judge.drain();
        for (user, reputation) in changes.reputations {
            self.cast.reputations.insert(user, json!(reputation));
        }
        for record in changes.records {
            self.records.insert(record.key, record.value);
        }
        self.judge = Judge::new(&self.judge.ids, &self.settings, Default::default());
        for stored in self.records.values() {
            self.judge.restore(stored);
        }
    }

    pub(crate) fn wait(&mut self, seconds: u64) -> &mut Self {
        self.now = self.now.plus(Duration::from_secs(seconds));
        self
    }

    pub(crate) fn live(&self) -> Arrival {
        Arrival { now: self.now, is_local: false, unread_since: None }
    }

    /// The next event, with these fields laid over it. Its ID is `$1`, `$2` and so on.
    pub(crate) fn make(&mut self, sender: impl ToString, fields: Value) -> Event {
        self.sent += 1;
        let mut event = json!({
            "event_id": format!("${}", self.sent),
            "sender": user(sender),
            "origin_server_ts": self.now,
            "type": "m.room.message",
        });
        event.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        Event::read(&event.to_string()).unwrap()
    }

    pub(crate) fn show(&mut self, event: &Event, arrival: Arrival) -> Vec<Finding> {
        let observation = Observation { power_holders: Some(self.cast.power_holders.clone()) };
        let found = self.judge.judge(&self.room, event, arrival, &observation, &self.cast);
        self.found.extend(found.clone());
        found
    }

    /// Returns whether a gate that has observed nothing refuses the event.
    pub(crate) fn screen(&mut self, event: &Event, arrival: Arrival) -> bool {
        let observation = Observation::default();
        let screening = self.judge.screen(&self.room, event, arrival, &observation, &self.cast);
        self.found.extend(screening.findings);
        screening.is_refused
    }

    pub(crate) fn emit(&mut self, sender: impl ToString, fields: Value) -> Vec<Finding> {
        let event = self.make(sender, fields);
        self.show(&event, self.live())
    }

    pub(crate) fn send(&mut self, sender: impl ToString, content: Value) -> Vec<Finding> {
        self.emit(sender, json!({"content": content}))
    }

    pub(crate) fn say(&mut self, sender: impl ToString, body: impl ToString) -> Vec<Finding> {
        self.send(sender, text(body))
    }

    pub(crate) fn member(
        &mut self,
        sender: impl ToString,
        before: &str,
        content: Value,
    ) -> Vec<Finding> {
        let fields = member(sender.to_string(), before, content);
        self.emit(sender, fields)
    }

    pub(crate) fn join(&mut self, sender: impl ToString) -> Vec<Finding> {
        self.member(sender, "leave", json!({"membership": "join"}))
    }

    /// What has followed for whom, as in `ban a, mute b`.
    pub(crate) fn outcome(&self) -> String {
        let new = self.found.iter().filter(|finding| !finding.is_further);
        let line = |it: &Finding| match &it.user {
            Some(user) => format!("{} {}", it.then, user.localpart()),
            None => it.then.to_string(),
        };
        new.map(line).collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn removed(&self) -> Vec<&str> {
        self.found.iter().flat_map(|finding| &finding.events).map(|it| it.event.as_str()).collect()
    }

    pub(crate) fn waves(&self) -> usize {
        self.found.iter().map(|it| it.wave).collect::<std::collections::BTreeSet<_>>().len()
    }
}
