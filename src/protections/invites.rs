//! `invites`: a new local account that invites many.

use hashlink::LruCache;

use super::kit::{Consequence, DAY, Defaults, Limit, Matched, Moment, Rule, Who};
use crate::reply::human::{count, duration};

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "A new local account that invites many",
    limit: Some(Limit::new(20, DAY)),
    judges_regulars: false,
    then: Some(Consequence::Alert),
    describe: |rule| {
        let (max, per) = (count(rule.limit.max, "invitation"), duration(rule.limit.per));
        format!("a local account that sends more than {max} within {per} of being created")
    },
};

/// For each account that has had a finding: its count at the time, and whether the rule acted.
pub(super) struct Invites(LruCache<Who, (u32, bool)>);

impl Default for Invites {
    fn default() -> Self {
        Self(LruCache::new(10_000))
    }
}

impl Invites {
    /// `invitations` is all that the account has sent, so the same count can come many times.
    pub(super) fn check(
        &mut self,
        rule: &Rule,
        who: Who,
        created: Moment,
        invitations: u32,
        now: Moment,
    ) -> Option<Matched> {
        let told = self.0.get(&who).filter(|(_, acted)| *acted || !rule.acts());
        let since = invitations.saturating_sub(told.map_or(0, |(count, _)| *count));
        (since > rule.limit.max && created.is_within(rule.limit.per, now)).then(|| {
            self.0.insert(who, (invitations, rule.acts()));
            Matched::Invites { invitations }
        })
    }
}

#[cfg(test)]
mod tests {

    use crate::protections::{scene::*, *};

    #[test]
    fn only_a_new_account_is_found_and_only_once() {
        let mut scene = Scene::new(Protection::Invites);
        let long_ago = scene.now;
        let now = scene.wait(2 * 86_400).now;
        for (name, created, count) in
            [("old", long_ago, 99), ("few", now, 20), ("many", now, 21), ("many", now, 25)]
        {
            scene.found.extend(scene.judge.invitations(
                &user(name),
                created,
                count,
                now,
                &scene.cast,
            ));
        }
        assert_eq!(scene.outcome(), "alert many");
    }
}
