//! `flood`: too many events from one sender.

use std::time::Duration;

use super::kit::{Case, Defaults, Entry, Hit, Kind, Limit, MINUTE, Matched, minutes};
use crate::reply::human::{count, duration};

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "Too many events from one sender",
    limit: Some(Limit { max: 20, max_for_regulars: 25, per: MINUTE }),
    judges_regulars: true,
    then: None,
    describe: |rule| {
        format!(
            "more than {} from one sender within {}",
            count(rule.limit.max, "event"),
            duration(rule.limit.per)
        )
    },
};

/// With the default limit, a newcomer may not send more than this many messages at once either.
const BURST: (usize, Duration) = (11, Duration::from_secs(10));
/// Nor more than this many in a row that address nobody and are long, or carry links or files.
const MONOLOGUE: (usize, Duration) = (14, minutes(5));
const LONG_LETTERS: usize = 60;

pub(super) fn check(case: &Case<'_>) -> Option<Hit> {
    let counts = |entry: &Entry| !matches!(entry.kind, Kind::Move | Kind::Rename | Kind::Uncounted);
    if !counts(case.entry) {
        return None;
    }
    // Most events follow a pause, and then there is nothing to count.
    let per = case.rule.limit.per;
    if case.entry.previous.latest < case.entry.at.minus(per) {
        return None;
    }
    let is_strict = case.rule.has_default_limit && !case.is_regular;
    let lately = case.lately(if is_strict { MONOLOGUE.1 } else { per });
    let lately: Vec<_> = lately.filter(|(_, entry)| counts(entry)).collect();
    let within =
        |span| lately.iter().filter(move |(_, entry)| entry.at.is_within(span, case.entry.at));
    let messages = |span| within(span).filter(|(_, entry)| entry.kind == Kind::Message);
    let is_monologue = || {
        let size = |entry: &Entry| {
            let has_more = entry.print.site.is_some() || !entry.files.is_empty();
            entry.print.size().min(2 * LONG_LETTERS) + if has_more { LONG_LETTERS / 2 } else { 0 }
        };
        let sizes: Vec<_> = messages(MONOLOGUE.1).map(|(_, entry)| size(entry)).collect();
        sizes.len() > MONOLOGUE.0
            && sizes.iter().sum::<usize>() >= LONG_LETTERS * sizes.len()
            && messages(MONOLOGUE.1).all(|(_, entry)| entry.named.is_empty())
    };
    // An emoji is one tap, so it counts half.
    let is_tap = |entry: &Entry| {
        case.rule.has_default_limit && entry.kind == Kind::Reaction && entry.print.size() == 0
    };
    let halves: usize = within(per).map(|(_, entry)| if is_tap(entry) { 1 } else { 2 }).sum();
    // A client sends an album all at once.
    let is_own_file = |(number, entry): &(u64, &Entry)| {
        let is_same =
            |other: &(u64, &Entry)| other.0 != *number && other.1.print.shares_file(&entry.print);
        !entry.print.files.is_empty() && !entry.print.is_common && !messages(BURST.1).any(is_same)
    };
    let span = match () {
        () if halves > 2 * case.max() => per,
        () if !is_strict || lately.len() <= BURST.0 => return None,
        () if messages(BURST.1).filter(|it| !is_own_file(it)).count() > BURST.0 => BURST.1,
        () if is_monologue() => MONOLOGUE.1,
        () => return None,
    };
    let entries: Vec<_> = within(span).map(|(number, _)| *number).collect();
    Some(Hit::new(Matched::Flood { events: entries.len(), within: span }, entries))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{scene::*, *};

    #[test]
    fn a_flood_goes_whole_and_its_sender_is_sanctioned_once() {
        for (sender, outcome, seconds) in
            [("new", "ban new", 86_400), ("regular", "mute regular", 600)]
        {
            let mut scene = Scene::new(Protection::Flood);
            (0..40).for_each(|n| drop(scene.wait(1).say(sender, n)));
            assert_eq!((scene.outcome().as_str(), scene.removed().len()), (outcome, 40));
            assert_eq!((scene.found[0].lasting.as_secs(), scene.waves()), (seconds, 1));
        }
    }

    #[test]
    fn a_fast_typist_a_pasted_log_and_a_clean_up_are_no_flood() {
        let mut scene = Scene::new(Protection::Flood);
        (0..100).for_each(|n| drop(scene.wait(4).say("typist", format!("and another thing, {n}"))));
        (0..20).for_each(|n| drop(scene.say("regular", format!("kernel: line {n}"))));
        for sender in ["regular2", "mod"] {
            (0..100).for_each(|_| drop(scene.emit(sender, json!({"type": "m.room.redaction"}))));
        }
        (0..100).for_each(|n| drop(scene.say("mod", n)));
        assert_eq!(scene.outcome(), "");
    }

    #[test]
    fn stickers_reactions_and_what_is_still_encrypted_count_across_rooms() {
        let mut scene =
            Scene::with(&[Protection::Flood], Setting { max: Some(2), ..Setting::default() });
        for kind in ["m.sticker", "m.reaction", "m.room.encrypted"] {
            scene.room = room(kind);
            scene.emit("new", json!({"type": kind}));
        }
        assert_eq!(scene.removed(), ["$1", "$2", "$3"]);
    }

    #[test]
    fn a_newcomers_burst_or_string_of_links_is_a_flood_below_the_limit() {
        let mut scene = Scene::new(Protection::Flood);
        (0..12).for_each(|n| drop(scene.say("burst", n)));
        (0..15).for_each(|n| {
            drop(scene.wait(15).say("drip", format!("{ADVERT} https://spam.example/{n}")))
        });
        assert_eq!((scene.outcome().as_str(), scene.removed().len()), ("ban burst, ban drip", 27));
    }

    #[test]
    fn an_album_a_round_of_reactions_and_a_live_location_are_no_flood() {
        let mut scene = Scene::new(Protection::Flood);
        let photo = |n| json!({"msgtype": "m.image", "body": "a.jpg", "url": format!("mxc://example.org/{n}")});
        let reaction = json!({"type": "m.reaction", "content": {"m.relates_to": {"key": "👍"}}});
        (0..20).for_each(|n| drop(scene.send("album", photo(n))));
        (0..40).for_each(|_| drop(scene.emit("fan", reaction.clone())));
        for kind in ["m.beacon", "org.matrix.msc3672.beacon"] {
            (0..60).for_each(|_| drop(scene.emit("regular", json!({"type": kind}))));
        }
        assert_eq!(scene.outcome(), "");
        scene.send("album", photo(20));
        scene.emit("fan", reaction);
        (0..12).for_each(|_| drop(scene.send("same", photo(99))));
        assert_eq!(scene.outcome(), "ban album, ban fan, ban same");
    }
}
