//! `links`: a link outside the allowed domains.

use super::{
    filter::Filter,
    kit::{Case, Defaults, Hit, Matched},
    text::{Form, shorten},
};

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "A link outside the allowed domains",
    limit: None,
    judges_regulars: false,
    then: None,
    describe: |_| "a link outside the allowed domains".to_owned(),
};

pub(super) fn check(case: &Case<'_>, filter: &Filter) -> Option<Hit> {
    // Many people go by a name such as `alice.dev`.
    let least = if case.event.member().is_some() { Form::Address } else { Form::Domain };
    let links = || case.event.text.links.iter().filter(|link| link.form >= least);
    // Folding also changes an honest `münchen.de`, so a folded link counts only if it is an extra one.
    let has_disguised = 2 * links().filter(|link| link.is_literal).count() < links().count();
    let link =
        links().find(|link| (link.is_literal || has_disguised) && !filter.allows(&link.host))?;
    Some(case.hit(Matched::Link { host: shorten(&link.host) }))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{scene::*, *};

    fn finds(sender: &str, content: serde_json::Value) -> bool {
        let allowed = ["example.org", "münchen.de"].map(|domain| Term::Allowed(domain.into()));
        !Scene::new(Protection::Links).filtering(allowed).send(sender, content).is_empty()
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
