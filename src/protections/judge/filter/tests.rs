use super::*;

fn matches(term: &Term, text: &str) -> bool {
    let (filter, refused) = Filter::new([term.clone()]);
    assert_eq!(refused, []);
    filter.find_in_text(text).is_some()
}

#[track_caller]
fn check(term: Term, found: &[&str], spared: &[&str]) {
    found.iter().for_each(|text| assert!(matches(&term, text), "{term:?} misses {text}"));
    spared.iter().for_each(|text| assert!(!matches(&term, text), "{term:?} matches {text}"));
}

#[test]
fn a_word_matches_whole_words_through_disguises() {
    check(
        Term::Word("ass".into()),
        &["ASS!", "you аѕѕ", "a s s", "a\u{200B}ss"],
        &["class", "c l a s s", "a55"],
    );
    check(
        Term::Word("Free money".into()),
        &["free\nmoney", "FREE-MONEY", "fr33 m0ney", "g e t f r e e m o n e y"],
        &["free of money", "carefree money"],
    );
    check(Term::Word("c++".into()), &["in C++, yes"], &["in c, yes", "abc++"]);
    check(Term::Word("🍆".into()), &["a🍆b"], &["🍅"]);
    check(Term::Word("免费".into()), &["这是免费的"], &["免除费用"]);
    check(Term::Word("казино".into()), &["КАЗИНО", "kaзинo"], &["казиноман"]);
}

#[test]
fn a_domain_covers_what_is_below_it() {
    check(
        Term::Domain("https://Spam.example/page".into()),
        &[
            "spam.example",
            "http://a.SPAM.example:80/x",
            "sраm.example",
            "spam[.]example",
            "spam dot example",
        ],
        &["nospam.example", "spam.example.org", "spam example"],
    );
    check(
        Term::Domain("bücher.example".into()),
        &["https://xn--bcher-kva.example", "Bücher.example"],
        &[],
    );
    check(Term::Allowed("example.org".into()), &[], &["example.org"]);
}

#[test]
fn an_expression_sees_the_text_as_sent_and_folded() {
    check(
        Term::Regex(r"\bwin \d+ coins\b".into()),
        &["WIN 50 coins", "wіn ５0 cöins"],
        &["twin 50 coins"],
    );
    check(Term::Regex(r"\p{Cyrillic}{5}".into()), &["привет"], &["hello"]);
}

#[test]
fn a_bad_term_is_refused_with_the_reason_and_the_rest_still_work() {
    use {BadTerm::*, Term::*};
    for (term, reason) in [
        (Word(" \u{200B}".into()), MatchesEverything),
        (Word("*".into()), MatchesEverything),
        (Word("word ".repeat(33)), TooLong),
        (Regex(".*".into()), MatchesEverything),
        (Regex("spam|".into()), MatchesEverything),
        (Regex(r"\w+".into()), MatchesEverything),
        (Regex("(a{1000}){1000}".into()), TooLarge),
        (Regex("(spam".into()), Syntax("unclosed group".into())),
        (Regex(r"\bспам".into()), ForeignBoundary),
        (Domain("*.co.uk".into()), PublicSuffix),
        (Allowed("not a domain".into()), NotADomain),
    ] {
        assert_eq!(term.checked(), Err(reason.clone()), "{term:?}");
        let (filter, refused) = Filter::new([term.clone(), Word("casino".into())]);
        assert_eq!(refused, [(term, reason)]);
        assert!(filter.find_in_text("casino").is_some());
    }
}

#[test]
fn a_term_is_stored_in_one_spelling() {
    let term = Term::Domain("*.Spam.Example.".into()).checked().unwrap();
    assert_eq!(serde_json::to_string(&term).unwrap(), r#"{"kind":"domain","text":"spam.example"}"#);
}
