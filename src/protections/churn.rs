//! `churn`: joining, leaving or renaming over and over.

use super::kit::{Case, Defaults, Entry, Hit, Kind, Limit, Matched, minutes};
use crate::reply::human::{count, duration};

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "Joining, leaving or renaming over and over",
    limit: Some(Limit { max: 9, max_for_regulars: 14, per: minutes(5) }),
    judges_regulars: true,
    then: None,
    describe: |rule| {
        let (max, per) = (count(rule.limit.max, "time"), duration(rule.limit.per));
        format!("someone who joins, leaves or renames in one room more than {max} within {per}")
    },
};

pub(super) fn check(case: &Case<'_>) -> Option<Hit> {
    // One new name is an event in every room, so each room is counted by itself.
    let counts = |entry: &Entry| {
        matches!(entry.kind, Kind::Move | Kind::Rename) && entry.room == case.entry.room
    };
    if !counts(case.entry) {
        return None;
    }
    let within = case.rule.limit.per;
    let changes: Vec<_> =
        case.lately(within).filter(|(_, entry)| counts(entry)).map(|(number, _)| number).collect();
    let matched = Matched::Churn { changes: changes.len(), within };
    // Removing a regular's latest change would leave them without a name.
    let kept = usize::from(case.is_regular);
    (changes.len() > case.max()).then(|| Hit::new(matched, changes[kept..].to_vec()))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{scene::*, *};

    #[test]
    fn coming_and_going_is_found_but_not_one_new_name_in_many_rooms() {
        let mut scene = Scene::new(Protection::Churn);
        for _ in 0..5 {
            for sender in ["new", "bridged"] {
                scene.wait(5).join(sender);
                scene.member(sender, "join", json!({"membership": "leave"}));
            }
        }
        for n in 0..30 {
            scene.room = room(n);
            scene.member("regular", "join", json!({"membership": "join", "displayname": "Away"}));
        }
        assert_eq!(scene.outcome(), "ban new");
        for n in 0..15 {
            scene.member(
                "regular",
                "join",
                json!({"membership": "join", "displayname": n.to_string()}),
            );
        }
        assert_eq!(scene.outcome(), "ban new, mute regular");
    }
}
