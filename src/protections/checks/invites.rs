//! `invites`: a new local account that invites many, and with the gate also one on another server.

use hashlink::LruCache;

use crate::{
    protections::judge::model::{
        Consequence, DAY, Definition, EffectiveSetting, Input, Limit, Moment, Protection, UserKey,
        count_within,
    },
    reply::{Line, human},
    synapse::Feature,
};

const MAX_INVITERS: usize = 10_000;

pub(super) struct Invites {
    /// The latest finding about each local account.
    found: LruCache<UserKey, Found>,
    /// Whom each remote account has invited since its last finding, and when.
    invited: LruCache<UserKey, Vec<(UserKey, Moment)>>,
}

struct Found {
    invitations: u32,
    was_acted_on: bool,
}

impl Default for Invites {
    fn default() -> Self {
        Self { found: LruCache::new(MAX_INVITERS), invited: LruCache::new(MAX_INVITERS) }
    }
}

impl Protection for Invites {
    fn definition() -> Definition {
        Definition {
            input: Input::Invitations,
            is_recommended: true,
            requires: Some(Feature::ActivityCounts),
            limit: Some(Limit::new(20, DAY)),
            highest_max: 1_000,
            then: Some(Consequence::Alert),
            ..Definition::new("invites", "A new account that invites many")
        }
    }

    fn describe(setting: &EffectiveSetting) -> String {
        let limit = count_within(setting.max(false), "invitation", setting.limit.per);
        format!(
            "a local account that sends more than {limit} of being created, and with the gate, \
             a newcomer on another server who sends as many to this one's users"
        )
    }

    fn check_invitation_count(
        &mut self,
        setting: &EffectiveSetting,
        inviter: UserKey,
        created: Moment,
        count: u32,
        now: Moment,
    ) -> Option<Line> {
        // Invitations that the team was only told of count again once the protection acts.
        let dealt_with = match self.found.get(&inviter) {
            Some(found) if found.was_acted_on || !setting.acts() => found.invitations,
            _ => 0,
        };
        let is_new = created.is_within(setting.limit.per, now);
        if !is_new || count.saturating_sub(dealt_with) <= setting.limit.max {
            return None;
        }
        self.found.insert(inviter, Found { invitations: count, was_acted_on: setting.acts() });
        Some(format!("{} by a new account", human::count(count, "invitation")).into())
    }

    fn check_invitation(
        &mut self,
        setting: &EffectiveSetting,
        inviter: UserKey,
        invitee: UserKey,
        now: Moment,
    ) -> Option<Line> {
        let within = setting.limit.per;
        let mut invited = self.invited.remove(&inviter).unwrap_or_default();
        invited.retain(|(other, at)| *other != invitee && at.is_within(within, now));
        invited.push((invitee, now));
        if invited.len() > setting.max(false) {
            let users = count_within(invited.len(), "user", within);
            return Some(format!("invitations to {users}").into());
        }
        self.invited.insert(inviter, invited);
        None
    }

    fn forgive(&mut self, user: UserKey) {
        self.invited.remove(&user);
    }
}

#[cfg(test)]
mod tests {
    use crate::protections::{judge::scene::*, *};

    #[test]
    fn only_a_new_account_is_found_and_only_once() {
        let mut scene = Scene::new(ProtectionId::INVITES);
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
