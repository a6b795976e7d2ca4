//! The mass-change limit: when what the lists ask for has to wait for a person.

use std::{
    collections::{BTreeSet, HashMap},
    time::{Duration, Instant},
};

use crate::target::Target;

/// Changes within this time count together, or a list could stay under the limit a rule at a time.
const WINDOW: Duration = Duration::from_secs(60);
/// People add rules in runs, and a run is one question. It ends with a pause, or after a while.
const PAUSE: Duration = Duration::from_secs(1);
const LONGEST_RUN: Duration = Duration::from_secs(10);
/// While a question is open, the next one collects for this long.
const BETWEEN_QUESTIONS: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ruling {
    Go,
    /// Over the limit, and more may be coming.
    Wait,
    Ask,
}

#[derive(Default)]
pub(super) struct Limit {
    /// Whom the lists have hit unasked, and when.
    recent: HashMap<Target, Instant>,
    run: Option<Run>,
    last_question: Option<Instant>,
}

struct Run {
    began: Instant,
    grew: Instant,
    size: usize,
}

impl Limit {
    /// Rules on a change that hits `hit`, and counts it if it may go.
    pub(super) fn rule(
        &mut self,
        hit: &BTreeSet<Target>,
        most: usize,
        is_asking: bool,
        now: Instant,
    ) -> Ruling {
        self.recent.retain(|_, at| now - *at < WINDOW);
        let new = hit.iter().filter(|target| !self.recent.contains_key(target)).count();
        // What has been found to be too much doesn't get through by waiting for the window to pass.
        if new == 0 || self.run.is_none() && new + self.recent.len() <= most {
            self.run = None;
            self.recent.extend(hit.iter().map(|target| (target.clone(), now)));
            return Ruling::Go;
        }
        let run = self.run.get_or_insert(Run { began: now, grew: now, size: new });
        if new > run.size {
            (run.grew, run.size) = (now, new);
        }
        let is_over = now - run.grew >= PAUSE || now - run.began >= LONGEST_RUN;
        let is_too_soon =
            is_asking && self.last_question.is_some_and(|at| now - at < BETWEEN_QUESTIONS);
        if !is_over || is_too_soon {
            return Ruling::Wait;
        }
        (self.run, self.last_question) = (None, Some(now));
        Ruling::Ask
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::{Ruling::*, *};

    /// The rulings, with a limit of 3, on changes at these milliseconds.
    fn rulings(changes: &[(u64, Range<u32>)], is_asking: bool) -> Vec<Ruling> {
        let (mut limit, start) = (Limit::default(), Instant::now());
        let rule = |(at, hit): &(u64, Range<u32>)| {
            let hit = hit.clone().map(|n| Target::Pattern(n.to_string())).collect();
            limit.rule(&hit, 3, is_asking, start + Duration::from_millis(*at))
        };
        changes.iter().map(rule).collect()
    }

    #[test]
    fn rules_that_come_one_by_one_count_together_and_make_one_question() {
        let changes = [
            (0, 0..1),
            (10, 1..2),
            (20, 2..3),
            (30, 3..4),
            (900, 3..5),
            (1500, 3..5),
            (1900, 3..5),
        ];
        assert_eq!(rulings(&changes, false), [Go, Go, Go, Wait, Wait, Wait, Ask]);
    }

    #[test]
    fn someone_counts_once_and_for_a_minute() {
        assert_eq!(rulings(&[(0, 0..3), (10, 0..3), (61_000, 3..6)], false), [Go, Go, Go]);
    }

    #[test]
    fn an_endless_run_is_asked_about_but_not_again_and_again() {
        let changes =
            [(0, 0..4), (10_000, 0..9), (11_000, 9..20), (13_000, 9..20), (40_000, 9..20)];
        assert_eq!(rulings(&changes, true), [Wait, Ask, Wait, Wait, Ask]);
    }
}
