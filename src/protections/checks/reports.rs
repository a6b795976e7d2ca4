//! `reports`: a message that several regulars have reported.

use hashlink::LruCache;
use ruma::{EventId, OwnedEventId, OwnedUserId, UserId};

use crate::{
    protections::judge::model::{
        DAY, Definition, EffectiveSetting, Input, Limit, Moment, Protection,
    },
    reply::{
        Line,
        human::{count, duration},
    },
};

const MAX_EVENTS: usize = 2_000;

/// Who has reported each event, and when. An event that has had its finding has `None`.
pub(super) struct Reports(LruCache<OwnedEventId, Option<Vec<(Moment, OwnedUserId)>>>);

impl Default for Reports {
    fn default() -> Self {
        Self(LruCache::new(MAX_EVENTS))
    }
}

impl Protection for Reports {
    fn definition() -> Definition {
        Definition {
            input: Input::Reports,
            limit: Some(Limit::new(2, DAY)),
            judges_regulars: true,
            ..Definition::new("reports", "A message that several regulars have reported")
        }
    }

    fn describe(setting: &EffectiveSetting) -> String {
        let regulars = count(setting.limit.max, "regular");
        format!("a message that more than {regulars} report within {}", duration(setting.limit.per))
    }

    fn check_report(
        &mut self,
        setting: &EffectiveSetting,
        event: &EventId,
        reporter: &UserId,
        now: Moment,
    ) -> Option<Line> {
        if !self.0.contains_key(event) {
            self.0.insert(event.to_owned(), Some(Vec::new()));
        }
        let state = self.0.get_mut(event)?;
        let reports = state.as_mut()?;
        reports.retain(|(when, other)| other != reporter && when.is_within(setting.limit.per, now));
        reports.push((now, reporter.to_owned()));
        let reports = state.take_if(|reports| reports.len() > setting.max(false))?;
        Some(format!("reports by {}", count(reports.len(), "regular")).into())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{judge::scene::*, *};

    #[test]
    fn three_different_regulars_remove_a_message_once() {
        let mut scene = Scene::new(ProtectionId::REPORTS);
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
