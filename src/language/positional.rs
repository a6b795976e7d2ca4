//! Fills the parameters that go by position: first the targets, last the reason.

use itertools::Itertools;

use super::{
    Mistake, Param, ParseContext, Ref, RefKind,
    chars::is_dash,
    limits::MAX_TYPED_TARGETS,
    mistake::Result,
    quantity::parse_duration,
    syntax::{Count, Kind, Purpose},
    token::{Form, Token, Tokens},
    value::{self, Value},
    values::Slot,
};

/// Fills the positional slots, and returns the tokens that became text or the reason.
pub(super) fn bind(
    slots: &mut [&mut Slot],
    mut tokens: Tokens,
    takes_selection: bool,
    cx: &ParseContext,
) -> Result<Tokens> {
    let mut prose = Tokens::new();
    let noun = take_noun(slots, &mut tokens, cx);
    for index in 0..slots.len() {
        let (slot, later) = slots[index..].split_first_mut().expect("the index is in range");
        let is_last = later.is_empty();
        match slot.param.kind {
            Kind::Text | Kind::Reason => {
                slot.values.extend(match slot.param.purpose {
                    Purpose::Verbatim => as_text(&as_typed(&tokens)),
                    _ => text(&tokens),
                });
                prose.append(&mut tokens);
            }
            Kind::Id { .. } => {
                let topic = if slot.param.required { cx.topic } else { None };
                let topic = topic.filter(|topic| !topic.candidates(&slot.param).is_empty());
                let can_select = takes_selection && slot.param.count == Count::Many;
                let may_be_empty = !slot.param.required || can_select || topic.is_some();
                let must_be_id = !may_be_empty || is_last;
                take_ids(slot, &mut tokens, must_be_id, cx)?;
                if later.first().is_none_or(|next| next.param.id_kinds().is_empty()) {
                    check_end_of_targets(slot, tokens.front(), cx)?;
                }
                if let Some(topic) = topic
                    && slot.values.is_empty()
                {
                    slot.values.extend(topic.pick(&slot.param)?.into_iter().map(Value::Id));
                    slot.is_from_topic = true;
                }
                if may_be_empty {
                    continue;
                }
            }
            _ => {
                let is_report = slot.param.purpose == Purpose::Report;
                let report = if is_report { cx.topic.and_then(|topic| topic.report) } else { None };
                take_plain(slot, &mut tokens, report.is_some(), is_last, cx)?;
                if slot.values.is_empty() {
                    slot.values.extend(report.map(Value::Number));
                }
            }
        }
        if slot.param.required && slot.values.is_empty() {
            return Err(value::missing(&slot.param));
        }
    }
    if let Some(extra) = tokens.front() {
        return Err(Mistake::about(&extra.raw, "is more than this command takes."));
    }
    let mut targets = slots.iter().take(1).flat_map(|slot| &slot.values).filter_map(Value::as_id);
    if let Some(kinds) = noun
        && let Some(other) = targets.find(|id| !id.kind().fits(kinds))
    {
        return Err(value::wrong_kind(other, &kinds[..1]));
    }
    Ok(prose)
}

/// Takes the `room` of `!quarantine room <room>`, and returns the kinds that it allows.
fn take_noun(
    slots: &[&mut Slot],
    tokens: &mut Tokens,
    cx: &ParseContext,
) -> Option<&'static [RefKind]> {
    let Kind::Id { kinds: wanted, bare } = &slots.first()?.param.kind else {
        return None;
    };
    let noun = tokens.front().filter(|token| token.form == Form::Word)?;
    let kinds: &[RefKind] = match noun.text.to_lowercase().as_str() {
        "user" | "users" => &[RefKind::User, RefKind::Pattern],
        "room" | "rooms" => &[RefKind::Room],
        "media" => &[RefKind::Media, RefKind::Event],
        "event" => &[RefKind::Event],
        "server" => &[RefKind::Server],
        _ => return None,
    };
    let is_word = tokens.get(1)?.ids(cx.server(), wanted).is_ok_and(|ids| ids.is_empty());
    if is_word && !bare {
        return None;
    }
    tokens.pop_front();
    Some(kinds)
}

/// `must_be_id` makes it a mistake if the first word is not an ID that the slot takes.
fn take_ids(
    slot: &mut Slot,
    tokens: &mut Tokens,
    must_be_id: bool,
    cx: &ParseContext,
) -> Result<()> {
    let mut after_comma = false;
    loop {
        after_comma |= skip_separators(tokens, cx);
        let Some(token) = tokens.front() else { break };
        if slot.param.count == Count::One && !slot.values.is_empty() {
            break;
        }
        if !after_comma {
            check_server_is_no_reason(slot, token, cx)?;
        }
        after_comma = token.raw.ends_with(',');
        match value::read(&slot.param, tokens, cx) {
            Ok(values) => slot.values.extend(values),
            Err(mistake) if must_be_id && slot.values.is_empty() => return Err(mistake),
            Err(_) => break,
        }
        if slot.values.len() > MAX_TYPED_TARGETS {
            let problem = format!("A command can name {MAX_TYPED_TARGETS} targets.");
            return Err(Mistake::new(format!("{problem} Put more in a file and reply to it.")));
        }
    }
    let unique = slot.values.iter().filter_map(Value::as_id).unique_by(|id| id.to_string());
    slot.values = unique.cloned().map(Value::Id).collect();
    Ok(())
}

/// Drops a lone comma, or the bullet before an ID on its own line, and says whether it did.
fn skip_separators(tokens: &mut Tokens, cx: &ParseContext) -> bool {
    let Some(token) = tokens.front() else { return false };
    let is_bullet = token.starts_line()
        && token.raw.chars().all(|c| is_dash(c) || "*•".contains(c))
        && tokens.get(1).is_some_and(|next| next.resembles_id(cx.server()));
    (is_bullet || token.raw == ",") && tokens.pop_front().is_some()
}

/// Refuses `!ban @spam:s shop.example links`, where banning the server would be a bad guess.
fn check_server_is_no_reason(slot: &Slot, token: &Token, cx: &ParseContext) -> Result<()> {
    let last = slot.values.last().and_then(Value::as_id);
    let ids = token.ids(cx.server(), slot.param.id_kinds()).unwrap_or_default();
    let follows_other_kind = last.is_some_and(|last| last.kind() != RefKind::Server);
    let is_server = matches!(ids.first(), Some(Ref::Server(name)) if !name.as_str().contains('*'));
    if follows_other_kind && is_server {
        let complaint = "could be a server or the start of the reason. \
                         Put servers first, or the reason in quotes.";
        return Err(Mistake::about(&token.raw, complaint));
    }
    Ok(())
}

/// A word that resembles an ID right after the targets is a target, never the reason.
fn check_end_of_targets(slot: &Slot, next: Option<&Token>, cx: &ParseContext) -> Result<()> {
    let Some(next) = next else { return Ok(()) };
    let kinds = slot.param.id_kinds();
    let ids = next.ids(cx.server(), &[])?;
    if let Some(other) = ids.iter().find(|id| !id.kind().fits(kinds)) {
        return Err(value::wrong_kind(other, kinds));
    }
    if ids.is_empty() {
        return Ok(());
    }
    let complaint = format!("is one too many: this command takes one {}.", slot.param.name);
    Err(Mistake::about(&next.raw, complaint))
}

fn take_plain(
    slot: &mut Slot,
    tokens: &mut Tokens,
    has_default: bool,
    is_last: bool,
    cx: &ParseContext,
) -> Result<()> {
    while let Some(token) = tokens.front() {
        let is_missing = slot.param.required && slot.values.is_empty() && !has_default;
        let is_needed = is_last || is_missing;
        if !is_needed {
            if !accepts(&slot.param, token) {
                break;
            }
            check_number_is_no_time(&slot.param, tokens)?;
        }
        // `!undo 12x` must not undo the latest action with "12x" as its reason.
        let unsigned = token.text.trim_start_matches(['#', '-', '+']);
        let is_numeric = unsigned.starts_with(|c: char| c.is_ascii_digit());
        match value::read(&slot.param, tokens, cx) {
            Ok(values) => slot.values.extend(values),
            Err(mistake) if is_needed || is_numeric => return Err(mistake),
            Err(_) => break,
        }
        if slot.param.count != Count::Many {
            break;
        }
    }
    Ok(())
}

/// `!undo 10 minutes ago` must not undo action 10.
fn check_number_is_no_time(param: &Param, tokens: &Tokens) -> Result<()> {
    let words = tokens.iter().take(4).map(|token| token.text.as_str()).join(" ");
    let time = words.strip_suffix(" ago").unwrap_or(&words);
    if matches!(param.kind, Kind::Number) && tokens.len() > 1 && parse_duration(time).is_ok() {
        let complaint = format!("reads like a time, but {} is a number.", param.spelling());
        return Err(Mistake::about(&words, complaint));
    }
    Ok(())
}

fn accepts(param: &Param, token: &Token) -> bool {
    match param.kind {
        Kind::Word { accepts } => token.form == Form::Quoted || accepts(&token.text),
        _ => true,
    }
}

/// Joins the tokens as they were typed, but drops quotes that surround all of them.
pub(super) fn text(tokens: &Tokens) -> Option<Value> {
    match tokens.iter().exactly_one() {
        Ok(only) if only.form == Form::Quoted => as_text(&only.text),
        _ => as_text(&as_typed(tokens)),
    }
}

fn as_typed(tokens: &Tokens) -> String {
    tokens.iter().flat_map(|token| [token.gap.as_str(), &token.raw]).collect()
}

fn as_text(text: &str) -> Option<Value> {
    let text = text.trim();
    (!text.is_empty()).then(|| Value::Text(text.to_owned()))
}
