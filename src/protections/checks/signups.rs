//! `signups`: a wave of new local accounts.

use std::collections::VecDeque;

use ruma::{OwnedUserId, UserId};

use crate::{
    protections::judge::model::{
        Consequence, Definition, EffectiveSetting, Input, Limit, Moment, Protection, count_within,
        minutes,
    },
    reply::Line,
};

const MAX_ACCOUNTS: usize = 1_000;

/// The latest accounts, newest first.
#[derive(Default)]
pub(super) struct Signups(VecDeque<Account>);

struct Account {
    user: OwnedUserId,
    created: Moment,
    has_finding: bool,
}

impl Protection for Signups {
    fn definition() -> Definition {
        Definition {
            input: Input::Signups,
            is_recommended: true,
            limit: Some(Limit::new(10, minutes(10))),
            highest_max: 1_000,
            then: Some(Consequence::Alert),
            ..Definition::new("signups", "A wave of new local accounts")
        }
    }

    fn describe(setting: &EffectiveSetting) -> String {
        let limit = count_within(setting.max(false), "new local account", setting.limit.per);
        format!("more than {limit}")
    }

    fn check_signup(
        &mut self,
        setting: &EffectiveSetting,
        user: &UserId,
        created: Moment,
    ) -> Vec<(OwnedUserId, Line)> {
        if self.0.iter().any(|account| account.user == user) {
            return Vec::new();
        }
        self.0.truncate(MAX_ACCOUNTS);
        self.0.push_front(Account { user: user.to_owned(), created, has_finding: false });
        let within = setting.limit.per;
        let oldest_first = self.0.iter_mut().rev();
        let near: Vec<_> =
            oldest_first.filter(|it| it.created.is_within(within, created)).collect();
        if near.len() <= setting.max(false) {
            return Vec::new();
        }
        let matched = Line::from(count_within(near.len(), "new account", within));
        let mut found = Vec::new();
        for account in near.into_iter().filter(|account| !account.has_finding) {
            account.has_finding = true;
            found.push((account.user.clone(), matched.clone()));
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use crate::protections::{judge::scene::*, *};

    #[test]
    fn a_rush_of_accounts_is_one_wave_that_names_each_once() {
        let mut scene = Scene::new(ProtectionId::SIGNUPS);
        for (name, gap) in [("slow", 120), ("bridged", 1), ("rush", 1)] {
            scene.wait(3_600);
            for n in (0..15).flat_map(|n| [n, n]) {
                let now = scene.wait(gap).now;
                scene.found.extend(scene.judge.signup(
                    &user(format!("{name}{n}")),
                    now,
                    now,
                    &scene.cast,
                ));
            }
        }
        let expected: Vec<_> = (0..15).map(|n| format!("alert rush{n}")).collect();
        assert_eq!((scene.outcome(), scene.waves()), (expected.join(", "), 1));
    }
}
