//! How much of a rule waits for a person. A question that is only about suspensions, blocks or
//! redactions leaves the rule's bans in force, or a raid could switch them off.

use crate::{policy::Rule, store::Holds};

/// The name under which a rule's measures alone are held. It is stored.
pub(super) fn measures_of(entity: &str) -> String {
    format!("measures of {entity}")
}

pub(crate) fn bans_are_held(holds: &Holds, rule: &Rule) -> bool {
    holds.contains_key(&rule.entity)
}

/// `Some` if any of the rule is on hold, with whether its question is still open.
pub(crate) fn hold_on(holds: &Holds, rule: &Rule) -> Option<bool> {
    if holds.is_empty() {
        return None;
    }
    let hold = holds.get(&rule.entity).or_else(|| holds.get(&measures_of(&rule.entity)));
    hold.map(|hold| hold.is_waiting)
}
