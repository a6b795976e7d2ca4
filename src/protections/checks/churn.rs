//! `churn`: joining, leaving or renaming over and over.

use crate::protections::judge::model::{
    CheckInput, Definition, EffectiveSetting, Entry, Hit, Kind, Limit, Outcome, Protection,
    count_within, minutes,
};

#[derive(Default)]
pub(super) struct Churn;

impl Protection for Churn {
    fn definition() -> Definition {
        Definition {
            is_recommended: true,
            limit: Some(Limit { max: 9, max_for_regulars: 14, per: minutes(5) }),
            judges_regulars: true,
            // A bridge that restarts joins all its users again.
            spares_bridged: true,
            ..Definition::new("churn", "Joining, leaving or renaming over and over")
        }
    }

    fn describe(setting: &EffectiveSetting) -> String {
        let limit = count_within(setting.max(false), "time", setting.limit.per);
        format!("someone who joins, leaves or renames in one room more than {limit}")
    }

    fn check(&mut self, input: &CheckInput<'_>) -> Outcome {
        // One new name is an event in every room, so each room is counted by itself.
        let counts = |entry: &Entry| {
            matches!(entry.kind, Kind::Move | Kind::Rename) && entry.room == input.entry.room
        };
        if !counts(input.entry) {
            return Outcome::Nothing;
        }
        let within = input.setting.limit.per;
        let changes = input.lately(within).filter(|(_, entry)| counts(entry));
        let mut changes: Vec<_> = changes.map(|(number, _)| number).collect();
        if changes.len() <= input.max() {
            return Outcome::Nothing;
        }
        let count = count_within(changes.len(), "change", within);
        // Removing a regular's latest change would leave them without a name.
        if input.is_regular {
            changes.remove(0);
        }
        Outcome::Sender(Hit::new(format!("{count} of membership or name"), changes))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{judge::scene::*, *};

    #[test]
    fn coming_and_going_is_found_but_not_one_new_name_in_many_rooms() {
        let mut scene = Scene::new(ProtectionId::CHURN);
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
