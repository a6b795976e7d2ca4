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
pub(super) enum LimitDecision {
    Go,
    /// The change is over the limit, and more may be coming. Decide again at this time.
    WaitUntil(Instant),
    Ask,
}

#[derive(Default)]
pub(super) struct Limit {
    /// Whom the lists have hit unasked, and when.
    recent: HashMap<Target, Instant>,
    run: Option<Run>,
    last_question: Option<Instant>,
}

/// A series of rules that is over the limit.
struct Run {
    began: Instant,
    grew: Instant,
    size: usize,
}

impl Limit {
    /// Decides about a change that hits `hit`, and counts it if it may go.
    pub(super) fn decide(
        &mut self,
        hit: &BTreeSet<Target>,
        most: usize,
        is_asking: bool,
        now: Instant,
    ) -> LimitDecision {
        self.recent.retain(|_, at| now - *at < WINDOW);
        let new = hit.iter().filter(|target| !self.recent.contains_key(target)).count();
        // What has been found to be too much doesn't get through by waiting for the window to pass.
        if new == 0 || self.run.is_none() && new + self.recent.len() <= most {
            self.run = None;
            self.recent.extend(hit.iter().map(|target| (target.clone(), now)));
            return LimitDecision::Go;
        }
        let run = self.run.get_or_insert(Run { began: now, grew: now, size: new });
        if new > run.size {
            run.grew = now;
            run.size = new;
        }
        let mut ask_at = (run.grew + PAUSE).min(run.began + LONGEST_RUN);
        if is_asking && let Some(last_question) = self.last_question {
            ask_at = ask_at.max(last_question + BETWEEN_QUESTIONS);
        }
        if now < ask_at {
            return LimitDecision::WaitUntil(ask_at);
        }
        self.run = None;
        self.last_question = Some(now);
        LimitDecision::Ask
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use super::*;

    /// The decisions, with a limit of 3, about changes at these milliseconds.
    fn decisions(changes: &[(u64, Range<u32>)], is_asking: bool) -> String {
        let mut limit = Limit::default();
        let start = Instant::now();
        let decide = |(at, hit): &(u64, Range<u32>)| {
            let hit = hit.clone().map(|n| Target::Pattern(n.to_string())).collect();
            match limit.decide(&hit, 3, is_asking, start + Duration::from_millis(*at)) {
                LimitDecision::Go => "go".to_owned(),
                LimitDecision::WaitUntil(then) => format!("until {}", (then - start).as_millis()),
                LimitDecision::Ask => "ask".to_owned(),
            }
        };
        changes.iter().map(decide).collect::<Vec<_>>().join(", ")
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
        assert_eq!(
            decisions(&changes, false),
            "go, go, go, until 1030, until 1900, until 1900, ask"
        );
    }

    #[test]
    fn someone_counts_once_and_for_a_minute() {
        assert_eq!(decisions(&[(0, 0..3), (10, 0..3), (61_000, 3..6)], false), "go, go, go");
    }

    #[test]
    fn an_endless_run_is_asked_about_but_not_again_and_again() {
        let changes =
            [(0, 0..4), (10_000, 0..9), (11_000, 9..20), (13_000, 9..20), (40_000, 9..20)];
        assert_eq!(decisions(&changes, true), "until 1000, ask, until 40000, until 40000, ask");
    }
}
