//! `signups`: a wave of new local accounts.

use std::collections::VecDeque;

use ruma::{OwnedUserId, UserId};

use super::kit::{Consequence, Defaults, Limit, Matched, Moment, Rule, minutes};
use crate::reply::human::{count, duration};

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "A wave of new local accounts",
    limit: Some(Limit::new(10, minutes(10))),
    judges_regulars: false,
    then: Some(Consequence::Alert),
    describe: |rule| {
        format!(
            "more than {} within {}",
            count(rule.limit.max, "new local account"),
            duration(rule.limit.per)
        )
    },
};

const MAX_ACCOUNTS: usize = 1_000;

/// The latest accounts, and whether each has had its finding.
#[derive(Default)]
pub(super) struct Signups(VecDeque<(Moment, OwnedUserId, bool)>);

impl Signups {
    /// Counts an account. In a wave, returns those that have had no finding yet.
    pub(super) fn check(
        &mut self,
        rule: &Rule,
        user: &UserId,
        created: Moment,
    ) -> Option<(Vec<OwnedUserId>, Matched)> {
        if self.0.iter().any(|(_, known, _)| known == user) {
            return None;
        }
        self.0.truncate(MAX_ACCOUNTS);
        self.0.push_front((created, user.to_owned(), false));
        let within = rule.limit.per;
        let near: Vec<_> =
            self.0.iter_mut().rev().filter(|(when, ..)| when.is_within(within, created)).collect();
        let accounts = near.len();
        (accounts > rule.max(false)).then(|| {
            let new = near.into_iter().filter_map(|(_, user, is_told)| {
                (!std::mem::replace(is_told, true)).then(|| user.clone())
            });
            (new.collect(), Matched::Signups { accounts, within })
        })
    }
}

#[cfg(test)]
mod tests {

    use crate::protections::{scene::*, *};

    #[test]
    fn a_rush_of_accounts_is_one_wave_that_names_each_once() {
        let mut scene = Scene::new(Protection::Signups);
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
