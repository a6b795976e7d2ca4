//! Reads the next tokens as the value of one parameter.

use std::time::Duration;

use jiff::Timestamp;
use ruma::OwnedServerName;

use super::{
    EventRef, Mistake, Param, ParseContext, Ref, RefKind, bare_ids,
    chars::trim_punctuation,
    ids,
    mistake::Result,
    names, quantity,
    syntax::{Count, Kind},
    token::{Form, Token, Tokens},
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Id(Ref),
    Server(OwnedServerName),
    Text(String),
    Choice(&'static str),
    Number(u64),
    Duration(Duration),
    Moment(Timestamp),
    On,
}

impl Value {
    pub(super) fn as_id(&self) -> Option<&Ref> {
        if let Self::Id(id) = self { Some(id) } else { None }
    }
}

/// Takes one value, or a list with commas, from the front of `tokens`. On error it takes nothing.
pub(super) fn read(param: &Param, tokens: &mut Tokens, cx: &ParseContext) -> Result<Vec<Value>> {
    let token = tokens.front().ok_or_else(|| missing(param))?;
    let next = tokens.get(1);
    let (values, used) = match &param.kind {
        Kind::Id { kinds, bare } => {
            // In a list of targets, `#spam` may be the start of the reason.
            let takes_alias = param.count == Count::One && kinds.contains(&RefKind::Room);
            let (ids, used) = match ids::local_alias(&token.text, cx.server()) {
                Some(room) if takes_alias => (vec![room], 1),
                _ => read_ids(token, next, kinds, *bare, cx)?,
            };
            (ids.into_iter().map(Value::Id).collect(), used)
        }
        Kind::Word { .. } if param.count == Count::Many && token.form == Form::Word => {
            let words = token.text.split(',').filter(|word| !word.is_empty());
            (words.map(|word| Value::Text(word.to_owned())).collect(), 1)
        }
        kind => match next.and_then(|next| read_split(kind, token, next, cx)) {
            Some(value) => (vec![value?], 2),
            None => (vec![read_plain(kind, &token.text, cx)?], 1),
        },
    };
    if values.len() > 1 && param.count != Count::Many {
        let complaint = format!("names several, but {} takes one.", param.spelling());
        return Err(Mistake::about(&token.raw, complaint));
    }
    tokens.drain(..used);
    Ok(values)
}

pub(super) fn missing(param: &Param) -> Mistake {
    Mistake::new(format!("This command needs {}.", param.spelling()))
}

pub(super) fn wrong_kind(id: &Ref, kinds: &[RefKind]) -> Mistake {
    let found = id.kind().with_article();
    let wanted = RefKind::either(kinds);
    Mistake::about(&id.to_string(), format!("is {found}, but {wanted} belongs here."))
}

/// Returns the IDs in `token`, and the number of tokens used: two for a room and an event ID.
fn read_ids(
    token: &Token,
    next: Option<&Token>,
    kinds: &[RefKind],
    bare: bool,
    cx: &ParseContext,
) -> Result<(Vec<Ref>, usize)> {
    let mut found = token.ids(cx.server(), kinds)?;
    if found.is_empty() && bare && kinds.contains(&RefKind::User) {
        let as_user = ids::read(&format!("@{}", token.text), cx.server());
        found.extend(as_user.ok().flatten());
    }
    if let [Ref::Room(room)] = found.as_slice()
        && RefKind::Event.fits(kinds)
        && let Some(event) = next.and_then(|next| bare_ids::event_id(&next.text))
    {
        return Ok((vec![Ref::Event(EventRef { room: room.clone(), event })], 2));
    }
    if found.is_empty() {
        let complaint =
            format!("is not {}. Use an ID or a link, not a name.", RefKind::either(kinds));
        return Err(Mistake::about(&token.raw, complaint));
    }
    match found.iter().find(|id| !id.kind().fits(kinds)) {
        Some(other) => Err(wrong_kind(other, kinds)),
        None => Ok((found, 1)),
    }
}

/// Reads a value that a space split in two, like `10 MB`, `1h 30m` or `2026-03-04 12:00`.
/// Otherwise its second half would silently become the reason.
fn read_split(
    kind: &Kind,
    first: &Token,
    second: &Token,
    cx: &ParseContext,
) -> Option<Result<Value>> {
    let joined = format!("{} {}", first.text, second.text);
    match kind {
        Kind::Moment if quantity::is_time_of_day(&second.text) => {
            Some(read_plain(kind, &joined, cx))
        }
        Kind::Size | Kind::Duration | Kind::Moment => read_plain(kind, &joined, cx).ok().map(Ok),
        _ => None,
    }
}

fn read_plain(kind: &Kind, text: &str, cx: &ParseContext) -> Result<Value> {
    let word = trim_punctuation(text);
    let value = match kind {
        Kind::Choice(choices) => return read_choice(word, choices),
        Kind::Server => {
            let invalid = |_| Mistake::about(word, "is not a server name like example.org.");
            return word.try_into().map(Value::Server).map_err(invalid);
        }
        Kind::Number => quantity::parse_number(word).map(Value::Number),
        Kind::Size => quantity::parse_size(word).map(Value::Number),
        Kind::Duration => quantity::parse_duration(word).map(Value::Duration),
        Kind::Moment => quantity::parse_moment(word, cx.now).map(Value::Moment),
        Kind::Word { .. } | Kind::Text | Kind::Reason | Kind::Id { .. } | Kind::Switch => {
            Ok(Value::Text(text.to_owned()))
        }
    };
    value.map_err(Mistake::new)
}

fn read_choice(word: &str, choices: &[&'static str]) -> Result<Value> {
    let typed = names::squash(word);
    if let Some(choice) = choices.iter().find(|choice| names::squash(choice) == typed) {
        return Ok(Value::Choice(choice));
    }
    let nearest = names::nearest(word, choices.iter().map(|choice| (*choice, *choice)));
    let complaint = format!("is not one of: {}.", choices.join(", "));
    Err(Mistake::about(word, complaint).suggest(nearest.map(str::to_owned)))
}
