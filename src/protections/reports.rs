//! `reports`: a message that several regulars have reported.

use hashlink::LruCache;
use ruma::{EventId, OwnedEventId, OwnedUserId, UserId};

use super::kit::{DAY, Defaults, Limit, Matched, Moment, Rule};
use crate::reply::human::{count, duration};

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "A message that several regulars have reported",
    limit: Some(Limit::new(2, DAY)),
    judges_regulars: true,
    then: None,
    describe: |rule| {
        let (max, per) = (count(rule.limit.max, "regular"), duration(rule.limit.per));
        format!("a message that more than {max} report within {per}")
    },
};

/// Who has reported each event. An event that has had its finding has `None`.
pub(super) struct Reports(LruCache<OwnedEventId, Option<Vec<(Moment, OwnedUserId)>>>);

impl Default for Reports {
    fn default() -> Self {
        Self(LruCache::new(2_000))
    }
}

impl Reports {
    /// Counts a regular's report.
    pub(super) fn check(
        &mut self,
        rule: &Rule,
        event: &EventId,
        reporter: &UserId,
        at: Moment,
    ) -> Option<Matched> {
        if !self.0.contains_key(event) {
            self.0.insert(event.to_owned(), Some(Vec::new()));
        }
        let place = self.0.get_mut(event)?;
        let reports = place.as_mut()?;
        reports.retain(|(when, other)| other != reporter && when.is_within(rule.limit.per, at));
        reports.push((at, reporter.to_owned()));
        let reports = place.take_if(|reports| reports.len() > rule.max(false))?;
        Some(Matched::Reports { reporters: reports.into_iter().map(|(_, user)| user).collect() })
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{scene::*, *};

    #[test]
    fn three_different_regulars_remove_a_message_once() {
        let mut scene = Scene::new(Protection::Reports);
        let reported = scene.make("new", json!({"content": text(ADVERT)}));
        let mut report = |reporter| {
            scene.judge.report(&scene.room, &reported, &user(reporter), scene.now, &scene.cast)
        };
        for reporter in ["a", "b", "c", "regular1", "regular1", "regular2"] {
            assert_eq!(report(reporter), []);
        }
        let found = report("regular3");
        assert_eq!((found[0].then, &found[0].events[0].event), (Consequence::Ban, &reported.id));
        assert_eq!(report("regular4"), []);
    }
}
