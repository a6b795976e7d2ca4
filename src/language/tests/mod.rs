//! The language as a moderator meets it: a message goes in, and what was understood comes out.

mod clients;
mod grammar;
mod properties;

use std::time::Duration;

use itertools::Itertools;
use jiff::Timestamp;
use proptest::test_runner::{Config, RngSeed};
use ruma::user_id;

use super::{value::Value, *};

pub(super) fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        cases: 1000,
        ..Config::default()
    }
}

arguments! {
    #[derive(Debug)]
    struct Common {
        reason: Option<String> = arg::reason(),
        /// Only show
        /// the preview.
        dry_run: bool = arg::switch("dry-run"),
        length: Option<Duration> = arg::duration("duration").flag("for"),
    }
}

fn change(name: &'static str, mut params: Vec<Param>) -> Syntax {
    params.extend(Common::params().into_iter().map(|param| Param { common: true, ..param }));
    look_up(name, params)
}

fn look_up(name: &'static str, params: Vec<Param>) -> Syntax {
    Syntax::new(name, params)
}

macro_rules! params {
    ($($arg:expr),*) => { vec![$($arg.into_param()),*] };
}

fn commands() -> Vec<Syntax> {
    use RefKind::*;
    let many = |kinds| arg::any_of("target", kinds).many();
    let ban = params![many(&[User, Pattern, Server]), arg::user("user").repeated_flag("except")];
    let hijack = params![arg::room("room"), arg::user("user").optional()];
    vec![
        look_up("help", params![arg::text("command").optional()]),
        look_up("user", params![arg::user("user").bare()]),
        look_up(
            "users",
            params![
                arg::text("text").optional(),
                arg::choice("field", &["name", "created"]).flag("sort")
            ],
        ),
        look_up("find", params![arg::word("provider id").flag_pair("sso")]),
        look_up(
            "state",
            params![arg::room("room"), arg::word("type").optional(), arg::word("key").optional()],
        ),
        look_up("federation", params![arg::server("server").optional()]),
        look_up("context", params![arg::event("event")]),
        change("lock", params![arg::user("user").many(), arg::switch("erase")]),
        change("shadow-ban", params![arg::user("user").many()]),
        change(
            "logout",
            params![arg::user("user"), arg::word("device").device_like().many().or_none()],
        ),
        change("notice", params![arg::user("user").many(), arg::text("text")]),
        change("quarantine", params![many(&[Room, User, Media, Event])]),
        change(
            "protect-media",
            params![arg::any_of("media", &[RefKind::Media, RefKind::Event]).many()],
        ),
        change(
            "purge",
            params![arg::moment("moment").required_flag("before"), arg::size("size").flag("over")],
        ),
        change("undo", params![arg::number("n").optional()]),
        Syntax { takes_selection: true, ..change("ban", ban) },
        Syntax { aliases: vec!["hijack room"], ..change("make-admin", hijack) },
    ]
}

pub(super) fn context() -> ParseContext<'static> {
    let now: Timestamp = "2026-06-10T12:00:00Z".parse().unwrap();
    ParseContext {
        topic: None,
        rooms: &[],
        prefix: "!",
        bot: user_id!("@synmod:s.org"),
        bot_name: Some("Mod Bot"),
        now,
    }
}

pub(super) fn plain(body: &str) -> Message {
    Message { body: body.into(), html: None, is_reply: false }
}

fn rich(body: &str, html: &str) -> Message {
    Message { html: Some(html.into()), ..plain(body) }
}

/// Says how a message was read: `lock user=@a:s.org reason=spam`, `mistake: …` or `chat`.
fn understood(message: &Message) -> String {
    match parse(message, &context(), &commands()) {
        Parsed::NotACommand => "chat".into(),
        Parsed::Mistake { mistake, .. } => {
            let remedy = mistake.suggestion.as_ref().or(mistake.correction.as_ref());
            format!("mistake: {mistake} {}", remedy.map_or("", String::as_str))
        }
        Parsed::Command { command, mut values } => {
            let mut parts = vec![command.name.to_owned()];
            for param in &command.params {
                let shown = values.take(param).unwrap().iter().map(show).join("+");
                if !shown.is_empty() {
                    parts.push(format!("{}={shown}", param.flag.unwrap_or(param.name)));
                }
            }
            parts.join(" ")
        }
    }
}

fn show(value: &Value) -> String {
    match value {
        Value::Id(id) => id.to_string(),
        Value::Server(server) => server.to_string(),
        Value::Text(text) => text.clone(),
        Value::Choice(choice) => choice.to_string(),
        Value::Number(number) => number.to_string(),
        Value::Duration(duration) => format!("{duration:?}"),
        Value::Moment(moment) => moment.to_string(),
        Value::On => "on".into(),
    }
}

#[track_caller]
fn assert_means(cases: &[(&str, &str)]) {
    let got = cases.iter().map(|(body, meaning)| (body, understood(&plain(body)), meaning));
    let wrong: Vec<_> = got.filter(|(_, got, meaning)| got != *meaning).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[track_caller]
fn assert_refused(cases: &[(&str, &str)]) {
    let got = cases.iter().map(|(body, part)| (body, understood(&plain(body)), part));
    let wrong: Vec<_> =
        got.filter(|(_, got, part)| !got.starts_with("mistake") || !got.contains(*part)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}
