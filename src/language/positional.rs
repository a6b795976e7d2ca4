//! Fills the parameters that go by position: first the targets, last the reason.

use itertools::Itertools;

use super::{
    Mistake, Param, Ref, RefKind, Speaker,
    chars::is_dash,
    limits::MAX_TYPED_TARGETS,
    quantity::parse_duration,
    syntax::{Count, Kind, Purpose},
    token::{Form, Token, Tokens},
    value::{self, Value},
    values::Slot,
};

/// Returns the tokens that became text.
pub(super) fn bind(
    slots: &mut [&mut Slot],
    mut tokens: Tokens,
    takes_selection: bool,
    speaker: &Speaker,
) -> Result<Tokens, Mistake> {
    let mut prose = Tokens::new();
    let noun = take_noun(slots, &mut tokens, speaker);
    for index in 0..slots.len() {
        let (slot, later) = slots[index..].split_first_mut().expect("the index is in range");
        let is_last = later.is_empty();
        match slot.param.kind {
            Kind::Text | Kind::Reason => {
                let is_verbatim = slot.param.purpose == Purpose::Verbatim;
                slot.values.extend(if is_verbatim {
                    as_text(&as_typed(&tokens))
                } else {
                    text(&tokens)
                });
                prose.append(&mut tokens);
            }
            Kind::Id { .. } => {
                let topic = speaker.topic.filter(|_| slot.param.required);
                let topic = topic.filter(|topic| !topic.candidates(&slot.param).is_empty());
                let may_be_empty = !slot.param.required
                    || takes_selection && slot.param.count == Count::Many
                    || topic.is_some();
                take_ids(slot, &mut tokens, may_be_empty, is_last, speaker)?;
                if later.first().is_none_or(|next| next.param.id_kinds().is_empty()) {
                    check_end_of_targets(slot, tokens.front(), speaker)?;
                }
                if let Some(topic) = topic.filter(|_| slot.values.is_empty()) {
                    slot.values.extend(topic.pick(&slot.param)?.into_iter().map(Value::Id));
                    slot.is_from_topic = true;
                }
                if may_be_empty {
                    continue;
                }
            }
            _ => {
                let topic = speaker.topic.filter(|_| slot.param.purpose == Purpose::Report);
                let report = topic.and_then(|topic| topic.report);
                take_plain(slot, &mut tokens, report.is_some(), is_last, speaker)?;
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
    match noun.and_then(|kinds| Some((targets.find(|id| !id.kind().fits(kinds))?, kinds))) {
        Some((other, kinds)) => Err(value::wrong_kind(other, &kinds[..1])),
        None => Ok(prose),
    }
}

/// Takes the `room` of `!quarantine room <room>`, and returns the kinds that it allows.
fn take_noun(
    slots: &[&mut Slot],
    tokens: &mut Tokens,
    speaker: &Speaker,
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
    let is_word =
        tokens.get(1)?.ids(speaker.bot.server_name(), wanted).is_ok_and(|ids| ids.is_empty());
    if is_word && !bare {
        return None;
    }
    tokens.pop_front();
    Some(kinds)
}

fn take_ids(
    slot: &mut Slot,
    tokens: &mut Tokens,
    may_be_empty: bool,
    is_last: bool,
    speaker: &Speaker,
) -> Result<(), Mistake> {
    let mut after_comma = false;
    loop {
        after_comma |= skip_separators(tokens, speaker);
        let Some(token) = tokens.front() else { break };
        if slot.param.count == Count::One && !slot.values.is_empty() {
            break;
        }
        if !after_comma {
            check_server_is_no_reason(slot, token, speaker)?;
        }
        after_comma = token.raw.ends_with(',');
        match value::read(&slot.param, tokens, speaker) {
            Ok(values) => slot.values.extend(values),
            Err(mistake) if slot.values.is_empty() && (!may_be_empty || is_last) => {
                return Err(mistake);
            }
            Err(_) => break,
        }
        if slot.values.len() > MAX_TYPED_TARGETS {
            return Err(Mistake::new(format!(
                "A command can name {MAX_TYPED_TARGETS} targets. Put more in a file and reply to it."
            )));
        }
    }
    let unique = slot.values.iter().filter_map(Value::as_id).unique_by(|id| id.to_string());
    slot.values = unique.cloned().map(Value::Id).collect();
    Ok(())
}

/// Drops a lone comma, or the bullet before an ID on its own line, and says whether it did.
fn skip_separators(tokens: &mut Tokens, speaker: &Speaker) -> bool {
    let Some(token) = tokens.front() else {
        return false;
    };
    let is_bullet = token.starts_line()
        && token.raw.chars().all(|c| is_dash(c) || "*•".contains(c))
        && tokens.get(1).is_some_and(|next| next.resembles_id(speaker.bot.server_name()));
    (is_bullet || token.raw == ",") && tokens.pop_front().is_some()
}

/// In `!ban @spam:s shop.example links`, banning the server would be a bad guess.
fn check_server_is_no_reason(slot: &Slot, token: &Token, speaker: &Speaker) -> Result<(), Mistake> {
    let last = slot.values.last().and_then(Value::as_id);
    let ids = token.ids(speaker.bot.server_name(), slot.param.id_kinds()).unwrap_or_default();
    match (last, ids.first()) {
        (Some(last), Some(Ref::Server(server)))
            if last.kind() != RefKind::Server && !server.as_str().contains('*') =>
        {
            let complaint = "could be a server or the start of the reason. Put servers first, or the reason in quotes.";
            Err(Mistake::about(&token.raw, complaint))
        }
        _ => Ok(()),
    }
}

/// Whatever resembles an ID right after the targets was meant as one, and must not become the reason.
fn check_end_of_targets(
    slot: &Slot,
    next: Option<&Token>,
    speaker: &Speaker,
) -> Result<(), Mistake> {
    let Some(next) = next else { return Ok(()) };
    let kinds = slot.param.id_kinds();
    let ids = next.ids(speaker.bot.server_name(), &[])?;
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
    speaker: &Speaker,
) -> Result<(), Mistake> {
    while let Some(token) = tokens.front() {
        let is_needed = is_last || slot.param.required && slot.values.is_empty() && !has_default;
        if !is_needed && !accepts(&slot.param, token) {
            break;
        }
        if !is_needed {
            check_number_is_no_time(&slot.param, tokens)?;
        }
        // `!undo 12x` must not undo the latest action with "12x" as its reason.
        let is_numeric = token
            .text
            .trim_start_matches(['#', '-', '+'])
            .starts_with(|c: char| c.is_ascii_digit());
        match value::read(&slot.param, tokens, speaker) {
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
fn check_number_is_no_time(param: &Param, tokens: &Tokens) -> Result<(), Mistake> {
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

/// The tokens as typed. Quotes around the whole of them are dropped.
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
