//! `mentions`: too many people named, in one message or a few.

use std::time::Duration;

use crate::{
    protections::judge::model::{
        CheckInput, Definition, EffectiveSetting, Hit, Limit, MINUTE, Outcome, Protection, UserKey,
        count_within, minutes,
    },
    reply::human::duration,
};

/// With the default limit, a newcomer's messages that each name a group of this size add up over
/// a longer time.
const GROUP_SIZE: usize = 3;
const GROUPS_WITHIN: Duration = minutes(10);

#[derive(Default)]
pub(super) struct Mentions;

impl Protection for Mentions {
    fn definition() -> Definition {
        Definition {
            is_recommended: true,
            limit: Some(Limit { max: 8, max_for_regulars: 15, per: MINUTE }),
            judges_regulars: true,
            ..Definition::new("mentions", "Too many people named, in one message or a few")
        }
    }

    fn describe(setting: &EffectiveSetting) -> String {
        let Limit { max, per, .. } = setting.limit;
        let people = if max == 1 { "person" } else { "people" };
        format!("a sender who names more than {max} {people} within {}", duration(per))
    }

    fn check(&mut self, input: &CheckInput<'_>) -> Outcome {
        let mut hit = over_limit(input, 1, input.setting.limit.per);
        if hit.is_none() && input.setting.has_default_limit && !input.is_regular {
            hit = over_limit(input, GROUP_SIZE, GROUPS_WITHIN);
        }
        hit.into()
    }
}

/// Counts the people in the sender's messages that each name at least `least`.
fn over_limit(input: &CheckInput<'_>, least: usize, within: Duration) -> Option<Hit> {
    if input.entry.named.len() < least {
        return None;
    }
    let messages = || input.lately(within).filter(|(_, entry)| entry.named.len() >= least);
    let mut named: Vec<UserKey> = Vec::new();
    for (_, entry) in messages() {
        named.extend(&entry.named);
        // Duplicates matter only once the limit seems to be passed.
        if named.len() > input.max() {
            named.sort_unstable();
            named.dedup();
        }
        if named.len() > input.max() {
            let entries = messages().map(|(number, _)| number).collect();
            return Some(Hit::new(count_within(named.len(), "mention", within), entries));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{judge::scene::*, *};

    fn ids(range: std::ops::Range<usize>) -> Vec<String> {
        range.map(|n| user(format!("member{n}")).to_string()).collect()
    }

    #[test]
    fn people_count_however_they_are_named() {
        let pills: String = ids(0..9)
            .iter()
            .map(|id| format!("<a href='https://matrix.to/#/{id}'>.</a>"))
            .collect();
        let names = ["Ash", "Birch", "Cedar", "Elm Tree", "Fir", "Hazel", "Larch", "Maple", "Oak"];
        for content in [
            json!({"body": "look", "m.mentions": {"user_ids": ids(0..9)}}),
            json!({"body": "look", "formatted_body": pills}),
            text(ids(0..9).join(", ")),
            text(format!("{} look", names.join(" "))),
        ] {
            let mut scene = Scene::new(ProtectionId::MENTIONS);
            for (n, name) in names.iter().enumerate() {
                scene.judge.introduce(&user(format!("member{n}")), Some(name));
            }
            scene.send("new", content.clone());
            assert_eq!(scene.outcome(), "ban new", "{content}");
        }
    }

    #[test]
    fn a_few_messages_add_up_but_the_same_people_count_once() {
        let mut scene = Scene::new(ProtectionId::MENTIONS);
        for n in 0..3 {
            scene
                .wait(100)
                .send("slow", json!({"m.mentions": {"user_ids": ids(3 * n..3 * n + 3)}}));
            scene.send(
                "chatty",
                json!({"body": ids(0..5).join(" "), "m.mentions": {"user_ids": ids(0..5)}}),
            );
        }
        assert_eq!(
            (scene.outcome().as_str(), scene.removed()),
            ("ban slow", vec!["$1", "$3", "$5"])
        );
    }

    #[test]
    fn a_regular_may_paste_a_log_and_use_words_that_newcomers_are_named_after() {
        let mut scene =
            Scene::with(&[ProtectionId::MENTIONS], Setting { max: Some(3), ..Setting::default() });
        let sentence = "the server will restart after midnight";
        sentence.split(' ').for_each(|word| drop(scene.join(word)));
        scene.say("regular", sentence);
        scene.say("regular", format!("```\n{}\n```", ids(0..30).join(" logged in\n")));
        assert_eq!(scene.outcome(), "");
        scene.say("regular", ids(0..4).join(" "));
        assert_eq!(scene.outcome(), "mute regular");
    }
}
