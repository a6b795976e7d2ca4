//! A rule is on hold while its mass change waits for the team. If the team was only asked about the
//! rule's measures (suspensions, blocks or redactions), its bans stay in force. Otherwise a raid
//! could switch them off.

use crate::{policy::Rule, store::Holds};

/// The name under which a rule's measures alone are held. The name is stored.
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
