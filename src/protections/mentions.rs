//! `mentions`: too many people named, in one message or a few.

use std::{ops::Range, time::Duration};

use super::{
    event::Event,
    kit::{Case, Defaults, Hit, Limit, MINUTE, Matched, Moment, People, Who, minutes},
};
use crate::reply::human::duration;

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "Too many people named, in one message or a few",
    limit: Some(Limit { max: 8, max_for_regulars: 15, per: MINUTE }),
    judges_regulars: true,
    then: None,
    describe: |rule| {
        format!(
            "a sender who names more than {} within {}",
            people(rule.limit.max),
            duration(rule.limit.per)
        )
    },
};

/// With the default limit, a newcomer's messages that each name a group add up over a longer time.
const SLOWLY: (usize, Duration) = (3, minutes(10));
/// A name may also be a word, so bare names count only where this many stand in a row.
const ROW: usize = 3;
/// Of one message. It is above the highest limit that can be set.
const MAX_NAMED: usize = 256;

fn people(count: u32) -> String {
    if count == 1 { "1 person".to_owned() } else { format!("{count} people") }
}

pub(super) fn check(case: &Case<'_>) -> Option<Hit> {
    let over = |least: usize, within: Duration| {
        let naming = || case.lately(within).filter(|(_, entry)| entry.named.len() >= least);
        if case.entry.named.len() < least {
            return None;
        }
        let mut named: Vec<Who> = Vec::new();
        for (_, entry) in naming() {
            named.extend(&entry.named);
            if named.len() > case.max() {
                named.sort_unstable();
                named.dedup();
            }
            if named.len() > case.max() {
                let entries = naming().map(|(number, _)| number).collect();
                return Some(Hit::new(Matched::Mentions { people: named.len(), within }, entries));
            }
        }
        None
    };
    let is_strict = case.rule.has_default_limit && !case.is_regular;
    over(1, case.rule.limit.per).or_else(|| is_strict.then(|| over(SLOWLY.0, SLOWLY.1))?)
}

/// Whom the event names, and where in its folded text it addresses the first of them.
pub(super) fn named(
    event: &Event,
    people: &People,
    is_regular: bool,
    at: Moment,
) -> (Box<[Who]>, Range<usize>) {
    let (folded, words) = (&event.text.folded, &event.text.words[..]);
    let (mut written, mut row, mut addressee) = (Vec::new(), Vec::new(), None);
    let end_row = |row: &mut Vec<Who>, written: &mut Vec<Who>| {
        written.extend(row.iter().filter(|_| row.len() >= ROW));
        row.clear();
    };
    let mut place = 0;
    while let Some(word) = words.get(place) {
        let has_sigil = folded.as_bytes()[..word.span.start].last() == Some(&b'@');
        if let Some(id) = has_sigil.then(|| user_id(&folded[word.span.start - 1..])).flatten() {
            let span = word.span.start - 1..word.span.start - 1 + id.len();
            written.push(people.who(id));
            place += words[place..].iter().take_while(|word| word.span.start < span.end).count();
            addressee.get_or_insert(span);
            continue;
        }
        // Anyone can join under the name of a common word, so against a regular only regulars' names count.
        let counts =
            |who| !is_regular || people.get(who).is_none_or(|it| it.standing.is_regular(at));
        match people.named(&words[place..]).filter(|(_, who)| counts(*who)) {
            Some((length, who)) => {
                if place == 0 || place + length == words.len() {
                    addressee.get_or_insert(word.span.start..words[place + length - 1].span.end);
                }
                if has_sigil { &mut written } else { &mut row }.push(who);
                place += length;
            }
            None => {
                end_row(&mut row, &mut written);
                place += 1;
            }
        }
    }
    end_row(&mut row, &mut written);
    // In a pasted log, user IDs are a small part of the text.
    if is_regular && (event.content.has_code || 8 * written.len() < words.len()) {
        written.clear();
    }
    written.extend(event.content.mentioned.iter().map(|user| people.who(user)));
    if !written.is_empty() {
        let sender = people.who(event.sender.as_str());
        written.retain(|who| *who != sender);
        written.sort_unstable();
        written.dedup();
        written.truncate(MAX_NAMED);
    }
    (written.into(), addressee.unwrap_or(0..0))
}

/// The `@name:server` that `text` begins with.
fn user_id(text: &str) -> Option<&str> {
    let fits = |byte: &u8| byte.is_ascii_alphanumeric() || b"._=-/+:".contains(byte);
    let length = text.bytes().skip(1).take(254).take_while(fits).count();
    let id = text[..1 + length].trim_end_matches(['.', ':']);
    id.contains(':').then_some(id)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{scene::*, *};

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
            let mut scene = Scene::new(Protection::Mentions);
            for (n, name) in names.iter().enumerate() {
                scene.judge.introduce(&user(format!("member{n}")), Some(name));
            }
            scene.send("new", content.clone());
            assert_eq!(scene.outcome(), "ban new", "{content}");
        }
    }

    #[test]
    fn a_few_messages_add_up_but_the_same_people_count_once() {
        let mut scene = Scene::new(Protection::Mentions);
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
            Scene::with(&[Protection::Mentions], Setting { max: Some(3), ..Setting::default() });
        let sentence = "the server will restart after midnight";
        sentence.split(' ').for_each(|word| drop(scene.join(word)));
        scene.say("regular", sentence);
        scene.say("regular", format!("```\n{}\n```", ids(0..30).join(" logged in\n")));
        assert_eq!(scene.outcome(), "");
        scene.say("regular", ids(0..4).join(" "));
        assert_eq!(scene.outcome(), "mute regular");
    }
}
