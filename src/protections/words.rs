//! `words`: a term of the filter.

use super::{
    filter::Filter,
    kit::{Case, Defaults, Hit, Matched},
};

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "A term of the filter: a word or phrase, a domain, a regular expression",
    limit: None,
    judges_regulars: true,
    then: None,
    describe: |_| "a term of the filter".to_owned(),
};

pub(super) fn check(case: &Case<'_>, filter: &Filter) -> Option<Hit> {
    let (term, found) = filter.find_in_event(case.event)?;
    Some(case.hit(Matched::Term { term: term.clone(), found }))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{scene::*, *};

    #[test]
    fn a_finding_says_which_term_matched_what() {
        let term = Term::Regex(r"pills?\d+".into());
        let mut scene = Scene::new(Protection::Words).filtering([term.clone()]);
        let found = scene.say("new", "Buy PILLS24\nnow");
        assert_eq!(found[0].matched, Matched::Term { term, found: "PILLS24".into() });
        assert_eq!(found[0].sample, "Buy PILLS24 now");
    }

    #[test]
    fn a_name_is_held_against_its_bearer_and_a_quotation_against_nobody() {
        let mut scene = Scene::new(Protection::Words).filtering([Term::Word("casino".into())]);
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
        let mut scene = Scene::new(Protection::Words).filtering([Term::Word("casino".into())]);
        let edit = |id| json!({"m.new_content": text("casino"), "m.relates_to": {"rel_type": "m.replace", "event_id": id}});
        scene.say("regular", "hello");
        scene.say("new", "hello");
        scene.send("new", edit("$2"));
        scene.send("forger", edit("$1"));
        assert_eq!(scene.removed(), ["$2", "$3", "$4"]);
    }
}
