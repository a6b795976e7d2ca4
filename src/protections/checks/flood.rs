//! `flood`: too many events from one sender.

use std::time::Duration;

use crate::{
    protections::judge::model::{
        CheckInput, Definition, EffectiveSetting, Entry, Hit, Kind, Limit, MINUTE, Outcome,
        Protection, count_within, minutes,
    },
    reply::human::{count, duration},
};

/// With the default limit, a newcomer also may not send more than this many messages at once.
const MAX_BURST: usize = 11;
const BURST_WITHIN: Duration = Duration::from_secs(10);
/// With the default limit, a newcomer also may not send more than this many messages that address
/// nobody and are long, or carry links or files.
const MAX_MONOLOGUE: usize = 14;
const MONOLOGUE_WITHIN: Duration = minutes(5);
const LONG_LETTERS: usize = 60;

#[derive(Default)]
pub(super) struct Flood;

impl Protection for Flood {
    fn definition() -> Definition {
        Definition {
            is_recommended: true,
            limit: Some(Limit { max: 20, max_for_regulars: 25, per: MINUTE }),
            judges_regulars: true,
            counts_repeats: true,
            ..Definition::new("flood", "Too many events from one sender")
        }
    }

    fn describe(setting: &EffectiveSetting) -> String {
        let events = count(setting.limit.max, "event");
        format!("more than {events} from one sender within {}", duration(setting.limit.per))
    }

    fn check(&mut self, input: &CheckInput<'_>) -> Outcome {
        let per = input.setting.limit.per;
        // Most events follow a pause, and then there is nothing to count.
        let follows_pause = input.entry.previous.latest < input.entry.at.minus(per);
        if follows_pause || !is_counted(input.entry) {
            return Outcome::Nothing;
        }
        let is_strict = input.setting.has_default_limit && !input.is_regular;
        let lately = input.lately(if is_strict { MONOLOGUE_WITHIN } else { per });
        let sent = Sent { input, entries: lately.filter(|(_, entry)| is_counted(entry)).collect() };
        let span = if sent.is_over_limit() {
            per
        } else if !is_strict || sent.entries.len() <= MAX_BURST {
            return Outcome::Nothing;
        } else if sent.is_burst() {
            BURST_WITHIN
        } else if sent.is_monologue() {
            MONOLOGUE_WITHIN
        } else {
            return Outcome::Nothing;
        };
        let entries: Vec<_> = sent.within(span).map(|(number, _)| number).collect();
        Outcome::Sender(Hit::new(count_within(entries.len(), "event", span), entries))
    }
}

fn is_counted(entry: &Entry) -> bool {
    !matches!(entry.kind, Kind::Move | Kind::Rename | Kind::Uncounted)
}

/// The sender's latest events that count.
struct Sent<'a> {
    input: &'a CheckInput<'a>,
    entries: Vec<(u64, &'a Entry)>,
}

impl Sent<'_> {
    fn within(&self, span: Duration) -> impl Iterator<Item = (u64, &Entry)> {
        let at = self.input.entry.at;
        self.entries.iter().copied().filter(move |(_, entry)| entry.at.is_within(span, at))
    }

    fn messages(&self, span: Duration) -> impl Iterator<Item = &Entry> {
        self.within(span).map(|(_, entry)| entry).filter(|entry| entry.kind == Kind::Message)
    }

    fn is_over_limit(&self) -> bool {
        let setting = self.input.setting;
        let mut halves = 0;
        for (_, entry) in self.within(setting.limit.per) {
            // An emoji is one tap, so it counts half.
            let is_emoji = entry.kind == Kind::Reaction && entry.fingerprint.size() == 0;
            halves += if is_emoji && setting.has_default_limit { 1 } else { 2 };
        }
        halves > 2 * self.input.max()
    }

    fn is_burst(&self) -> bool {
        // A client sends an album all at once, so files that differ from each other don't count.
        let is_in_album = |entry: &Entry| {
            let own = &entry.fingerprint;
            let is_same =
                |other: &Entry| other.id != entry.id && other.fingerprint.shares_file(own);
            !own.files.is_empty() && !own.is_common && !self.messages(BURST_WITHIN).any(is_same)
        };
        self.messages(BURST_WITHIN).filter(|entry| !is_in_album(entry)).count() > MAX_BURST
    }

    fn is_monologue(&self) -> bool {
        let mut messages = 0;
        let mut letters = 0;
        for entry in self.messages(MONOLOGUE_WITHIN) {
            if !entry.named.is_empty() {
                return false;
            }
            messages += 1;
            letters += entry.fingerprint.size().min(2 * LONG_LETTERS);
            if entry.fingerprint.site.is_some() || !entry.files.is_empty() {
                letters += LONG_LETTERS / 2;
            }
        }
        messages > MAX_MONOLOGUE && letters >= LONG_LETTERS * messages
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{judge::scene::*, *};

    #[test]
    fn a_flood_goes_whole_and_its_sender_is_sanctioned_once() {
        for (sender, outcome, seconds) in
            [("new", "ban new", 86_400), ("regular", "mute regular", 600)]
        {
            let mut scene = Scene::new(ProtectionId::FLOOD);
            (0..40).for_each(|n| drop(scene.wait(1).say(sender, n)));
            assert_eq!((scene.outcome().as_str(), scene.removed().len()), (outcome, 40));
            assert_eq!((scene.found[0].lasting.as_secs(), scene.waves()), (seconds, 1));
        }
    }

    #[test]
    fn a_fast_typist_a_pasted_log_and_a_clean_up_are_no_flood() {
        let mut scene = Scene::new(ProtectionId::FLOOD);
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
            Scene::with(&[ProtectionId::FLOOD], Setting { max: Some(2), ..Setting::default() });
        for kind in ["m.sticker", "m.reaction", "m.room.encrypted"] {
            scene.room = room(kind);
            scene.emit("new", json!({"type": kind}));
        }
        assert_eq!(scene.removed(), ["$1", "$2", "$3"]);
    }

    #[test]
    fn a_newcomers_burst_or_string_of_links_is_a_flood_below_the_limit() {
        let mut scene = Scene::new(ProtectionId::FLOOD);
        (0..12).for_each(|n| drop(scene.say("burst", n)));
        (0..15).for_each(|n| {
            drop(scene.wait(15).say("drip", format!("{ADVERT} https://spam.example/{n}")))
        });
        assert_eq!((scene.outcome().as_str(), scene.removed().len()), ("ban burst, ban drip", 27));
    }

    #[test]
    fn an_album_a_round_of_reactions_and_a_live_location_are_no_flood() {
        let mut scene = Scene::new(ProtectionId::FLOOD);
        let url = |n| format!("mxc://example.org/{n}");
        let photo = |n| json!({"msgtype": "m.image", "body": "a.jpg", "url": url(n)});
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
