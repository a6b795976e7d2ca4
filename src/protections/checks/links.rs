//! `links`: a link outside the allowed domains.

use crate::{
    protections::judge::{
        model::{CheckInput, Definition, EffectiveSetting, Outcome, Protection},
        text::{Form, shorten},
    },
    reply::{snippet, words},
};

#[derive(Default)]
pub(super) struct Links;

impl Protection for Links {
    fn definition() -> Definition {
        Definition::new("links", "A link outside the allowed domains")
    }

    fn describe(_: &EffectiveSetting) -> String {
        "a link outside the allowed domains".to_owned()
    }

    fn check(&mut self, input: &CheckInput<'_>) -> Outcome {
        // Many people go by a name such as `alice.dev`.
        let least = if input.event.member().is_some() { Form::Address } else { Form::Domain };
        let links = || input.event.text.links.iter().filter(|link| link.form >= least);
        // Folding also changes an honest `münchen.de`, so folded links count only if there are more
        // of them than literal ones.
        let has_disguised = 2 * links().filter(|link| link.is_literal).count() < links().count();
        let mut counted = links().filter(|link| link.is_literal || has_disguised);
        let link = counted.find(|link| !input.filter.allows(&link.host));
        link.map(|link| input.hit(words!["a link to ", snippet(shorten(&link.host))])).into()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{judge::scene::*, *};

    fn finds(sender: &str, content: serde_json::Value) -> bool {
        let allowed = ["example.org", "münchen.de"].map(|domain| Term::Allowed(domain.into()));
        !Scene::new(ProtectionId::LINKS).filtering(allowed).send(sender, content).is_empty()
    }

    #[test]
    fn a_newcomers_link_is_found_unless_its_domain_is_allowed() {
        for body in [
            "see https://spam.example/x",
            "(spam.com)",
            "https://example.org.spam.com",
            "https://example.org@spam.com",
            "https://ехample.org",
            "ｓｐａｍ．ｃｏｍ",
            "https://matrix.to/#/#spam:example.net",
        ] {
            assert!(finds("new", text(body)) && !finds("regular", text(body)), "{body}");
        }
        assert!(finds(
            "new",
            json!({"body": "this", "formatted_body": "<a href='https:%73pam.com'>this</a>"})
        ));
        for body in [
            "https://docs.example.org/a",
            "https://münchen.de",
            "main.rs and config.toml, v1.2.3, e.g. this",
            "ask @a:example.net in #help:example.net",
            "https://matrix.to/#/@a:example.net",
        ] {
            assert!(!finds("new", text(body)), "{body}");
        }
    }
}
