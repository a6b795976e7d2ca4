//! Flags typed as words, tried on every command of the registry.

use itertools::Itertools;
use ruma::{room_id, user_id};

use super::{all, support::Command};
use crate::language::{self, KnownRoom, Message, Mistake, ParseContext, Parsed, Secrecy};

/// The command in its standard spelling, or the mistake.
fn read(body: &str) -> Result<String, Mistake> {
    let bot = user_id!("@synmod:s.org");
    let now = "2026-06-10T12:00:00Z".parse().unwrap();
    let rooms = [
        KnownRoom::new(room_id!("!1:s.org"), Some("The Front Door 🚪"), Some("#lobby:s.org")),
        KnownRoom::new(room_id!("!2:s.org"), Some("Off-topic"), Some("#ot:s.org")),
        KnownRoom::new(room_id!("!3:s.org"), Some("Help"), None),
        KnownRoom::new(room_id!("!4:s.org"), Some("Help"), None),
    ];
    let context =
        ParseContext { topic: None, rooms: &rooms, prefix: "!", bot, bot_name: None, now };
    let message = Message { body: body.to_owned(), html: None, is_reply: false };
    match language::parse(&message, &context, all()) {
        Parsed::Command { command, values } => Ok(command.syntax.spell(&values, &[])),
        Parsed::Mistake { mistake, .. } => Err(mistake),
        Parsed::NotACommand => panic!("{body} is not a command"),
    }
}

/// Each change that takes a reason, with its first example up to any reason or flag.
fn changes() -> impl Iterator<Item = (&'static Command, String)> {
    let changes = all().iter().filter(|command| command.is_change());
    changes.filter_map(|command| {
        let words = command.examples[0].split(' ').collect_vec();
        let mut starts = (1..=words.len()).map(|count| format!("!{}", words[..count].join(" ")));
        let is_whole = |start: &String| {
            let needs_target = command.syntax.takes_selection && !start.contains(' ');
            // A noun that only announces the target, as in `!quarantine room`, would pass
            // for a reason.
            !needs_target && !start.ends_with(" room") && read(start).is_ok()
        };
        let start = starts.find(is_whole)?;
        let takes_reason = read(&format!("{start} why --reason why")).is_err();
        takes_reason.then_some((command, start))
    })
}

/// How `typed` is not refused with a command that means the same as `meant`, if it isn't.
fn miscorrection(typed: &str, meant: &str) -> Option<String> {
    let meant = read(meant).unwrap_or_else(|mistake| panic!("{meant}: {mistake}"));
    match read(typed) {
        Err(Mistake { correction: Some(it), .. }) if read(&it).as_ref() == Ok(&meant) => None,
        other => Some(format!("{typed} gives {other:?}")),
    }
}

#[track_caller]
fn assert_none(faults: impl IntoIterator<Item = String>) {
    let faults = faults.into_iter().join("\n");
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn every_flag_of_every_change_is_caught_without_its_dashes() {
    let samples = ["", "2h", "#lobby:s.org", "@other:s.org", "10MB", "5", "one two"];
    let mut faults = Vec::new();
    let mut tried = 0;
    for (command, start) in changes() {
        for flag in command.syntax.params.iter().filter(|param| param.is_flag()) {
            let spelling = flag.spelling();
            let name = spelling.split(' ').next().unwrap();
            let meant = |value: &str| format!("{start} {name} {value}");
            // A flag that is required is in `start` already.
            let Some(value) = samples.into_iter().find(|value| read(&meant(value)).is_ok()) else {
                continue;
            };
            let words = name.trim_start_matches('-');
            for words in [words.to_owned(), words.replace('-', " "), words.to_uppercase()] {
                // Capitals can name a device, and the command refuses one that doesn't exist.
                if read(&format!("{start} {words} --reason why")).is_ok() {
                    continue;
                }
                faults.extend(miscorrection(&format!("{start} {words} {value}"), &meant(value)));
                tried += 1;
            }
        }
    }
    assert_none(faults);
    assert!(tried > 500, "only {tried} were tried");
}

#[test]
fn ordinary_reasons_pass_on_every_change_and_any_can_be_forced() {
    let ordinary = [
        "for spamming",
        "for a second offence",
        "for 2 hours of spam",
        "for now",
        "in breach of the rules",
        "in error",
        "3 reports today",
        "block evasion",
        "ban evasion",
        "after 2 days of spam",
        "since they keep spamming",
        "until further notice",
        "from a spam wave",
        "as discussed",
        "last warning",
        "list of slurs in their name",
        "name is offensive",
        "posted 50 links in 10m",
        "twenty posts a day",
        "2 days old account",
        "has been spamming for 3 days",
        "posted links in #lobby:s.org again",
        "asked us to erase",
        "don't erase",
        "not a dry run",
        "yes they did it again",
        "test",
        "spam, reported by @alice:s.org",
        "see https://example.org/?for=2h",
    ];
    let mut faults = Vec::new();
    for (_, start) in changes().filter(|(it, _)| it.syntax.secrecy != Secrecy::AnyWord) {
        let forced = ["for 2h", "dry run", "5"].into_iter().flat_map(|reason| {
            [format!("“{reason}”"), format!("--reason {reason}")].map(|typed| (typed, reason))
        });
        let ordinary = ordinary.map(|reason| (reason.to_owned(), reason));
        for (typed, reason) in ordinary.into_iter().chain(forced) {
            // Where a number or a word in quotes is an argument, it comes before any reason.
            let is_argument = read(&format!("{start} {typed} --reason why")).is_ok()
                || typed.starts_with(char::is_numeric)
                    && read(&format!("{start} 3 --reason why")).is_ok();
            match read(&format!("{start} {typed}")) {
                Ok(command) if command.contains(reason) => {}
                _ if is_argument => {}
                other => faults.push(format!("{start} {typed} gives {other:?}")),
            }
        }
    }
    assert_none(faults);
}

#[test]
fn what_people_type_is_corrected_to_what_they_meant() {
    let cases = [
        ("suspend @u", "for two hours", "--for 2h"),
        ("suspend @u", "For A Week.", "--for 7d"),
        ("suspend @u", "for 2 hours spam", "--for 2h spam"),
        ("suspend @u", "for half an hour", "--for 30m"),
        ("suspend @u", "for an hour and a half", "--for 90m"),
        ("suspend @u", "for 1 hour and 15 minutes", "--for 75m"),
        ("suspend @u", "for twenty-four hrs", "--for 1d"),
        ("suspend @u", "for the next 1.5 days", "--for 36h"),
        ("suspend @u", "for a month", "--for 30d"),
        ("suspend @u", "for=2h", "--for 2h"),
        ("suspend @u", "for: 2h", "--for 2h"),
        ("suspend @u", "— for 2h", "--for 2h"),
        ("suspend @u", "until tomorrow", "--for 1d"),
        ("suspend @u", "spam for 2h", "--for 2h spam"),
        ("suspend @u", "spam for 2 days please", "--for 2d spam"),
        ("suspend @u", "spam (24h)", "--for 1d spam"),
        ("suspend @u", "spam for 2h as agreed", "--for 2h spam as agreed"),
        ("suspend @u", "for 2h @b reported them", "--for 2h --reason @b reported them"),
        ("suspend @u", "for 2h --yes --reason spam", "--for 2h --yes spam"),
        ("suspend @u", "dryrun", "--dry-run"),
        ("suspend @u", "spam,dry-rnu", "--dry-run spam"),
        ("suspend @u", "spam for 2h dry run", "--for 2h --dry-run spam"),
        ("suspend @u", "and @b for 2h", "@b --for 2h"),
        ("suspend @s*", "but not @a, @b and @c", "--except @a, @b, @c"),
        ("suspend @s*", "spam wave except @a --yes", "--except @a --yes spam wave"),
        ("mute @u", "10m", "--for 10m"),
        ("mute @u", "2 days", "--for 2d"),
        ("mute @u", "10m cool off", "--for 10m cool off"),
        ("ban @u", "from #a:s.org", "--in #a:s.org"),
        ("ban @u", "in #lobby for 1d", "--in #lobby:s.org --for 1d"),
        ("ban @u", "only in room #a:s.org", "--in #a:s.org"),
        ("ban @u", "list coc spam", "--list coc spam"),
        ("redact @u", "in #a:s.org --yes", "--in #a:s.org --yes"),
        ("redact @u", "spam in #a:s.org", "--in #a:s.org spam"),
        ("redact @u", "since yesterday", "--since 1d"),
        ("redact @u", "since 2026-06-09 12:30", "--since 2026-06-09T12:30"),
        ("redact @u", "last 2h", "--since 2h"),
        ("redact @u", "in the past hour", "--since 1h"),
        ("redact @u", "2h", "--since 2h"),
        ("deactivate @u", "and erase", "--erase"),
        ("deactivate @u", "erase GDPR request", "--erase GDPR request"),
        ("deactivate @u", "spam, erase them too", "--erase spam"),
        ("delete-room #a:s.org", "block no purge", "--block --no-purge"),
        ("delete-room #a:s.org", "without purging", "--no-purge"),
        ("delete-room #a:s.org", "don’t purge", "--no-purge"),
        ("shutdown #a:s.org", "message We are closed", "--message \"We are closed\""),
        ("purge-history #a:s.org", "older than 90 days", "--before 90d"),
        ("create-token", "5 uses expires in 7 days", "--uses 5 --expires 7d"),
        ("login-as @u", "10m", "--for 10m"),
        ("logout @u", "device ABCDEF", "ABCDEF"),
        ("make-admin #a:s.org", "for @b", "@b"),
        ("notice @u", "Please stop. dry run", "--dry-run Please stop."),
        ("notice @s*", "except @a Please stop.", "--except @a Please stop."),
        ("suspend", "for 2h @u spam", "@u --for 2h spam"),
        ("suspend @u", "for2h", "--for 2h"),
        ("suspend @u", "for “2h”", "--for 2h"),
        ("undo", "action 12", "12"),
        ("ban @u", "from lobby", "--in #lobby:s.org"),
        ("ban @u", "from the front door room for 1d", "--in #lobby:s.org --for 1d"),
        ("mute @u", "spam in off topic", "--in #ot:s.org spam"),
        ("disable words", "in lobby", "--in #lobby:s.org"),
        ("disable words", "Lobby", "--in #lobby:s.org"),
        ("lockdown", "lobby", "#lobby:s.org"),
        ("lockdown", "the lobby and offtopic raid", "#lobby:s.org #ot:s.org raid"),
        ("reopen", "lobby", "#lobby:s.org"),
        ("enable flood", "mute", "--then mute"),
        ("enable flood", "and mentions and raid", "mentions raid"),
        ("warn @a", "and @b Please stop.", "@b Please stop."),
        ("delete-room #a:s.org", "keep history", "--no-purge"),
        ("delete-room #a:s.org", "spam, but keep the history", "--no-purge spam"),
        ("filter", "spam.example domain", "spam.example --domain"),
    ];
    assert_none(cases.into_iter().filter_map(|(start, typed, meant)| {
        miscorrection(&format!("!{start} {typed}"), &format!("!{start} {meant}"))
    }));
}

#[test]
fn no_command_is_offered_that_could_do_more_than_was_meant() {
    let cases = [
        ("deactivate @u for 2h", "--for, which this command doesn't have"),
        ("kick @u 10m", "--for, which this command doesn't have"),
        ("kick @u spam for 2h", "--for, which this command doesn't have"),
        ("takedown @u in #a:s.org dry run", "--in, which this command doesn't have"),
        ("delete-media @u last 2h", "--since, which this command doesn't have"),
        ("redact @u older than 2 days", "--before, which this command doesn't have"),
        ("redact @u 5", "is a number"),
        ("redact @u last 5 messages", "doesn't count messages"),
        ("redact @u since this morning", "takes a moment"),
        ("suspend @u for 2", "takes a duration"),
        ("suspend @u FOR 10M", "takes a duration"),
        ("suspend @u for a few days", "takes a duration"),
        ("suspend @u until Monday", "takes a duration"),
        ("suspend @u for 2h or for 3h", "reads like a flag"),
        ("suspend @u --for 1 day 2 hours", "given already"),
        ("ban @u not in #a:s.org", "--except, which takes a user"),
        ("ban @u spam, not in #a:s.org", "negation"),
        ("undo 10 minutes ago", "reads like a time"),
        ("ban @u except in #a:s.org", "--except"),
        ("ban @u in #a:s.org and #b:s.org", "one room at a time"),
        ("shutdown #a:s.org and #b:s.org", "can't add"),
        ("undo @u", "is a number"),
        ("ban @u from help", "one room at a time"),
        ("lockdown help", "Give its alias or ID"),
        ("unsuspend @u in 2h", "reads like a delay"),
        ("unban @u tomorrow morning", "reads like a delay"),
        ("filter cheap pills for 2h", "--for, which this command doesn't have"),
        ("filter cheap pills for two days", "--for, which this command doesn't have"),
        ("filter cheap pills in #b:s.org", "--in, which this command doesn't have"),
        ("filter a b\nc d regex", "reads like a flag"),
        ("suspend @u spam --reason more", "given twice"),
        ("deactivate @u --purge-messages", "use !takedown"),
    ];
    assert_none(cases.into_iter().filter_map(|(typed, part)| match read(&format!("!{typed}")) {
        Err(Mistake { problem, correction: None, .. }) if problem.contains(part) => None,
        other => Some(format!("{typed} gives {other:?}")),
    }));
}

#[test]
fn words_that_only_resemble_a_slip_stay_text() {
    for (start, text) in [
        ("mute @u", "offtopic"),
        ("ban @u", "“from lobby”"),
        ("warn @a", "And stop posting in lobby."),
        ("filter", "“free domain”, say yes, pills for sale"),
    ] {
        let command = read(&format!("!{start} {text}")).unwrap();
        assert!(command.contains(text.trim_matches(['“', '”'])), "{command}");
    }
}

#[test]
fn a_correction_keeps_a_user_whose_name_looks_like_a_pattern() {
    let link = "https://matrix.to/#/%40%2A%3As.org";
    let correction = read(&format!("!suspend [x]({link}) for 2h")).unwrap_err().correction.unwrap();
    assert!(correction.starts_with("!suspend https://matrix.to/#/%40%2A"), "{correction}");
}

#[test]
fn a_word_that_may_be_a_secret_is_neither_taken_nor_repeated() {
    let cases = [
        "!reset-password @u Hunter2",
        "!reset-password @u “Hunter2”",
        "!reset-password @u correct horse Hunter2 dry run",
        "!reset-password @u --pass=Hunter2",
        "!reset-password Hunter2",
        "! reset-password @u Hunter2",
        "!create-user @u Hunter2",
        "!reactivate @u Hunter2",
        "!create-token Hunter2",
        "!delete-token abc Hunter2",
        "!tokens Hunter2",
        "!login-as @u Hunter2",
        "!edit-user @u password hunter",
    ];
    assert_none(cases.into_iter().filter_map(|typed| match read(typed) {
        Err(mistake) if !format!("{mistake:?}").contains("unter") => None,
        other => Some(format!("{typed} gives {other:?}")),
    }));
    assert!(read("!reset-password @u --reason forgot it").unwrap().contains("forgot it"));
}

#[test]
fn a_forced_reason_may_stand_anywhere() {
    for typed in ["--reason two words @u --yes", "@u --reason=“two words” —yes"] {
        assert_eq!(read(&format!("!lock {typed}")).unwrap(), r#"lock @u:s.org "two words" --yes"#);
    }
}
