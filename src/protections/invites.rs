//! `invites`: a new local account that invites many, and with the gate also one on another server.

use hashlink::LruCache;

use super::kit::{Consequence, DAY, Defaults, Limit, Matched, Moment, Rule, Who};
use crate::reply::human::{count, duration};

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "A new account that invites many",
    limit: Some(Limit::new(20, DAY)),
    judges_regulars: false,
    then: Some(Consequence::Alert),
    describe: |rule| {
        let (max, per) = (count(rule.limit.max, "invitation"), duration(rule.limit.per));
        format!(
            "a local account that sends more than {max} within {per} of being created, and with the gate, a newcomer on another server who sends as many to this one's users"
        )
    },
};

const MAX_INVITERS: usize = 10_000;

pub(super) struct Invites {
    /// For each local account that has had a finding: its count at the time, and whether the rule acted.
    told: LruCache<Who, (u32, bool)>,
    /// For each remote account: whom it has invited since its last finding, and when.
    invited: LruCache<Who, Vec<(Who, Moment)>>,
}

impl Default for Invites {
    fn default() -> Self {
        Self { told: LruCache::new(MAX_INVITERS), invited: LruCache::new(MAX_INVITERS) }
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
        let told = self.told.get(&who).filter(|(_, acted)| *acted || !rule.acts());
        let since = invitations.saturating_sub(told.map_or(0, |(count, _)| *count));
        (since > rule.limit.max && created.is_within(rule.limit.per, now)).then(|| {
            self.told.insert(who, (invitations, rule.acts()));
            Matched::Invites { invitations }
        })
    }

    /// Counts an invitation from another server. Each invitee counts once.
    pub(super) fn count(
        &mut self,
        rule: &Rule,
        who: Who,
        invitee: Who,
        now: Moment,
    ) -> Option<Matched> {
        let (mut invited, within) = (self.invited.remove(&who).unwrap_or_default(), rule.limit.per);
        invited.retain(|(other, at)| *other != invitee && at.is_within(within, now));
        invited.push((invitee, now));
        if invited.len() > rule.max(false) {
            return Some(Matched::Invitees { people: invited.len(), within });
        }
        self.invited.insert(who, invited);
        None
    }

    pub(super) fn forget(&mut self, who: Who) {
        self.invited.remove(&who);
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
