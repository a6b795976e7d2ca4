//! A room in which tests let people join and talk.

use std::{collections::BTreeMap, time::Duration};

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};
use serde_json::{Value, json};

use super::*;

pub(super) const ADVERT: &str = "Double your savings overnight, ask our broker how it works";

/// Names say who is who: `regular…`, `mod…` is exempt, `bridged…`, and the rest are newcomers.
#[derive(Default)]
pub(super) struct Cast {
    pub(super) staff: Vec<Staff>,
    pub(super) stored: BTreeMap<String, String>,
}

impl Facts for Cast {
    fn is_exempt(&self, _: Option<&RoomId>, user: &UserId) -> bool {
        user.localpart().starts_with("mod")
    }

    fn is_bridged(&self, user: &UserId) -> bool {
        user.localpart().starts_with("bridged")
    }

    fn staff(&self, _: &RoomId) -> Vec<Staff> {
        self.staff.clone()
    }

    fn standing(&self, user: &UserId) -> Standing {
        match self.stored.get(user.as_str()).map(|json| serde_json::from_str(json).unwrap()) {
            Some(Kept::Standing(_, standing)) => standing,
            _ if user.localpart().starts_with("regular") => Standing::regular(),
            _ => Standing::default(),
        }
    }
}

pub(super) struct Scene {
    pub(super) judge: Judge,
    pub(super) cast: Cast,
    pub(super) settings: Settings,
    pub(super) room: OwnedRoomId,
    pub(super) now: Moment,
    /// All findings so far.
    pub(super) found: Vec<Finding>,
    sent: usize,
}

pub(super) fn user(name: impl ToString) -> OwnedUserId {
    format!("@{}:example.org", name.to_string()).try_into().unwrap()
}

pub(super) fn room(name: impl ToString) -> OwnedRoomId {
    format!("!{}:example.org", name.to_string()).try_into().unwrap()
}

pub(super) fn text(body: impl ToString) -> Value {
    json!({"msgtype": "m.text", "body": body.to_string()})
}

pub(super) fn event(kind: &str, content: Value) -> Event {
    let event = json!({"event_id": "$one", "sender": user("a"), "type": kind, "content": content});
    Event::read(&event.to_string()).unwrap()
}

impl Scene {
    pub(super) fn new(protection: Protection) -> Self {
        Self::with(&[protection], Setting::default())
    }

    pub(super) fn with(protections: &[Protection], setting: Setting) -> Self {
        let settings: Settings = setting.spread(protections).unwrap().into_iter().collect();
        let (judge, now) = (Judge::new(&settings, Default::default()), Moment(1_800_000_000_000));
        Self {
            judge,
            cast: Cast::default(),
            settings,
            room: room("hall"),
            now,
            found: Vec::new(),
            sent: 0,
        }
    }

    pub(super) fn filtering(mut self, terms: impl IntoIterator<Item = Term>) -> Self {
        let (filter, refused) = Filter::new(terms);
        assert_eq!(refused, []);
        self.judge.set_filter(filter.into());
        self
    }

    /// Stores what has changed, and goes on with a new judge that has no filter.
    pub(super) fn restart(&mut self) {
        for kept in self.judge.drain() {
            self.cast.stored.insert(kept.key(), serde_json::to_string(&kept).unwrap());
        }
        self.judge = Judge::new(&self.settings, Default::default());
        for (_, json) in self.cast.stored.iter().filter(|(key, _)| !key.starts_with('@')) {
            self.judge.restore(serde_json::from_str(json).unwrap());
        }
    }

    pub(super) fn wait(&mut self, seconds: u64) -> &mut Self {
        self.now = self.now.plus(Duration::from_secs(seconds));
        self
    }

    pub(super) fn live(&self) -> Arrival {
        Arrival { now: self.now, is_local: false, unread_since: None }
    }

    /// The next event, with these fields laid over it. Its ID is `$1`, `$2` and so on.
    pub(super) fn make(&mut self, sender: impl ToString, fields: Value) -> Event {
        self.sent += 1;
        let (id, sender) = (format!("${}", self.sent), user(sender));
        let mut event = json!({"event_id": id, "sender": sender, "origin_server_ts": self.now, "type": "m.room.message"});
        event.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
        Event::read(&event.to_string()).unwrap()
    }

    pub(super) fn show(&mut self, event: &Event, arrival: Arrival) -> Vec<Finding> {
        let found = self.judge.judge(&self.room, event, arrival, &self.cast);
        self.found.extend(found.clone());
        found
    }

    pub(super) fn emit(&mut self, sender: impl ToString, fields: Value) -> Vec<Finding> {
        let event = self.make(sender, fields);
        self.show(&event, self.live())
    }

    pub(super) fn send(&mut self, sender: impl ToString, content: Value) -> Vec<Finding> {
        self.emit(sender, json!({"content": content}))
    }

    pub(super) fn say(&mut self, sender: impl ToString, body: impl ToString) -> Vec<Finding> {
        self.send(sender, text(body))
    }

    pub(super) fn member(
        &mut self,
        sender: impl ToString,
        before: &str,
        content: Value,
    ) -> Vec<Finding> {
        let (key, before) =
            (user(sender.to_string()), json!({"prev_content": {"membership": before}}));
        self.emit(sender, json!({"type": "m.room.member", "state_key": key, "content": content, "unsigned": before}))
    }

    pub(super) fn join(&mut self, sender: impl ToString) -> Vec<Finding> {
        self.member(sender, "leave", json!({"membership": "join"}))
    }

    /// What has followed for whom, as in `ban a, mute b`.
    pub(super) fn outcome(&self) -> String {
        let new = self.found.iter().filter(|finding| !finding.is_further);
        let line = |it: &Finding| match &it.user {
            Some(user) => format!("{} {}", it.then, user.localpart()),
            None => it.then.to_string(),
        };
        new.map(line).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn removed(&self) -> Vec<&str> {
        self.found.iter().flat_map(|finding| &finding.events).map(|it| it.event.as_str()).collect()
    }

    pub(super) fn waves(&self) -> usize {
        self.found.iter().map(|it| it.wave).collect::<std::collections::BTreeSet<_>>().len()
    }
}
