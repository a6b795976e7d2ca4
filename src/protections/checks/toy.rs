//! `shouting`: a toy protection, which shows that the judge needs no change for a new one. It is
//! not in the list, so its test hands it to the judge.

use crate::protections::judge::model::{
    CheckInput, Definition, EffectiveSetting, Outcome, Protection,
};

const MIN_LETTERS: usize = 10;

#[derive(Default)]
pub(super) struct Shouting;

impl Protection for Shouting {
    fn definition() -> Definition {
        Definition { judges_regulars: true, ..Definition::new("shouting", "A message in capitals") }
    }

    fn describe(_: &EffectiveSetting) -> String {
        "a message in capitals".to_owned()
    }

    fn check(&mut self, input: &CheckInput<'_>) -> Outcome {
        let text = &input.event.text.shown;
        let capitals = text.chars().filter(|c| c.is_uppercase()).count();
        if capitals < MIN_LETTERS || text.contains(char::is_lowercase) {
            return Outcome::Nothing;
        }
        Outcome::Sender(input.hit(format!("{capitals} capitals")))
    }
}

#[cfg(test)]
mod tests {
    use super::Shouting;
    use crate::protections::{judge::scene::*, *};

    #[test]
    fn the_judge_runs_a_protection_that_it_has_never_heard_of() {
        let shouting = ProtectionId::new::<Shouting>(ProtectionId::ALL.len());
        let list = [ProtectionId::ALL, &[shouting]].concat();
        let mut scene = Scene::new(shouting);
        scene.judge = Judge::new(&list, &scene.settings, Default::default());

        scene.say("calm", "Is anyone here?");
        for sender in ["new", "regular", "mod"] {
            scene.say(sender, "IS ANYONE HERE?");
        }
        assert_eq!(scene.outcome(), "ban new, mute regular");
        assert_eq!(scene.removed(), ["$2", "$3"]);
        assert_eq!(scene.found[0].protection.name(), "shouting");
        assert_eq!(scene.found[0].matched.to_string(), "12 capitals");
        assert_eq!(
            Setting::default().effective(shouting).describe(),
            "Finds a message in capitals. Newcomers: ban for 1 day. Regulars: mute for 10 minutes."
        );
    }
}
