//! `words`: a term of the filter.

use crate::{
    protections::judge::{
        filter::Term,
        model::{CheckInput, Definition, EffectiveSetting, Outcome, Protection},
    },
    reply::{quoted, snippet, words},
};

#[derive(Default)]
pub(super) struct Words;

impl Protection for Words {
    fn definition() -> Definition {
        let summary = "A term of the filter: a word or phrase, a domain, a regular expression";
        Definition {
            is_recommended: true,
            judges_regulars: true,
            ..Definition::new("words", summary)
        }
    }

    fn describe(_: &EffectiveSetting) -> String {
        "a term of the filter".to_owned()
    }

    fn check(&mut self, input: &CheckInput<'_>) -> Outcome {
        let Some((term, found)) = input.filter.find_in_event(input.event) else {
            return Outcome::Nothing;
        };
        let kind = match term {
            Term::Word(_) => "the term ",
            Term::Domain(_) | Term::Allowed(_) => "the domain ",
            Term::Regex(_) => "the expression ",
        };
        let spelling = (found != term.text()).then(|| words![", as ", snippet(&found)]);
        Outcome::Sender(input.hit(words![kind, quoted(term.text()), spelling]))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{judge::scene::*, *};

    #[test]
    fn a_finding_says_which_term_matched_what() {
        let term = Term::Regex("pills?[0-9]+".into());
        let mut scene = Scene::new(ProtectionId::WORDS).filtering([term]);
        let found = scene.say("new", "Buy PILLS24\nnow");
        assert_eq!(found[0].matched.to_string(), "the expression “pills?[0-9]+”, as “PILLS24”");
        assert_eq!(found[0].sample, "Buy PILLS24 now");
    }

    #[test]
    fn a_name_is_held_against_its_bearer_and_a_quotation_against_nobody() {
        let mut scene = Scene::new(ProtectionId::WORDS).filtering([Term::Word("casino".into())]);
        let name = |membership| json!({"membership": membership, "displayname": "Best Casino"});
        scene.emit(
            "regular",
            json!({"type": "m.room.member", "state_key": user("new"), "content": name("invite")}),
        );
        scene.member("new", "invite", name("join"));
        scene.send(
            "regular",
            json!({
                "body": "> <@new:example.org> casino\n\ngo away",
                "formatted_body": "<mx-reply>casino</mx-reply>go away",
                "m.relates_to": {"m.in_reply_to": {"event_id": "$2"}},
            }),
        );
        assert_eq!(scene.outcome(), "ban new");
    }

    #[test]
    fn an_edit_takes_only_its_senders_own_message_along() {
        let mut scene = Scene::new(ProtectionId::WORDS).filtering([Term::Word("casino".into())]);
        let edit = |id| {
            let relation = json!({"rel_type": "m.replace", "event_id": id});
            json!({"m.new_content": text("casino"), "m.relates_to": relation})
        };
        scene.say("regular", "hello");
        scene.say("new", "hello");
        scene.send("new", edit("$2"));
        scene.send("forger", edit("$1"));
        assert_eq!(scene.removed(), ["$2", "$3", "$4"]);
    }
}
