//! Takes the flags out of a command, wherever they stand.

use super::{
    Mistake, ParseContext, Syntax,
    chars::{is_dash, trim_punctuation},
    mistake::Result,
    names,
    syntax::{Count, Kind},
    token::{DOUBLE_QUOTES, Form, Token, Tokens},
    value::{self, Value},
    values::Slot,
};

/// Fills the flags' slots and returns the tokens that remain.
pub(super) fn bind(
    slots: &mut [&mut Slot],
    mut tokens: Tokens,
    syntax: &Syntax,
    cx: &ParseContext,
) -> Result<Tokens> {
    let mut rest = Tokens::new();
    while let Some(token) = tokens.pop_front() {
        let Form::Flag { has_equals, one_hyphen } = token.form else {
            check_split_flag(slots, &token, &tokens)?;
            rest.push_back(token);
            continue;
        };
        match position(slots, &token.text) {
            Some(index) if !one_hyphen => fill(slots[index], has_equals, &mut tokens, cx)?,
            _ => return Err(unknown(syntax, &token, cx)),
        }
    }
    Ok(rest)
}

pub(super) fn check_required(slots: &[&mut Slot]) -> Result<()> {
    match slots.iter().find(|slot| slot.param.required && slot.values.is_empty()) {
        Some(slot) => Err(value::missing(&slot.param)),
        None => Ok(()),
    }
}

fn position(slots: &[&mut Slot], typed: &str) -> Option<usize> {
    let name = trim_punctuation(typed).to_lowercase().replace(is_dash, "-");
    slots.iter().position(|slot| slot.param.flag == Some(name.as_str()))
}

fn unknown(syntax: &Syntax, token: &Token, cx: &ParseContext) -> Mistake {
    if token.text.eq_ignore_ascii_case("password") {
        return Mistake::new("Never type a password here: everyone in the room can read it.");
    }
    let typed = trim_punctuation(&token.text);
    let mut flags: Vec<_> = syntax.params.iter().filter_map(|param| param.flag).collect();
    if syntax.takes_reason() {
        flags.push("reason");
    }
    let nearest = names::nearest(typed, flags.into_iter().map(|flag| (flag, flag)));
    let other_command = names::nearest(typed, syntax.elsewhere.iter().copied());
    if let (None, Some(other)) = (nearest, other_command) {
        let remedy = format!("For that, use {}{other}.", cx.prefix);
        return Mistake::about(&token.raw, format!("is not a flag of this command. {remedy}"));
    }
    Mistake::about(&token.raw, "is not a flag of this command.")
        .suggest(nearest.map(|flag| format!("--{flag}")))
}

/// Phones add a space after a dash. `— dry-run` must not run for real with that as its reason.
fn check_split_flag(slots: &[&mut Slot], dash: &Token, rest: &Tokens) -> Result<()> {
    let Some(next) = rest.front() else { return Ok(()) };
    if next.form != Form::Word || !dash.raw.chars().all(is_dash) {
        return Ok(());
    }
    match position(slots, &next.text).and_then(|index| slots[index].param.flag) {
        // `— for spam` is prose; `-- for` and `— dry-run` are not.
        Some(flag) if dash.raw == "--" || flag.contains('-') => {
            let typed = format!("{} {}", dash.raw, next.raw);
            Err(Mistake::about(&typed, "looks like a flag with a space in it.")
                .suggest(format!("--{flag}")))
        }
        _ => Ok(()),
    }
}

fn fill(slot: &mut Slot, has_equals: bool, tokens: &mut Tokens, cx: &ParseContext) -> Result<()> {
    let spelling = slot.param.spelling();
    if matches!(slot.param.kind, Kind::Switch) {
        if has_equals {
            return Err(Mistake::new(format!("{spelling} takes no value.")).suggest(spelling));
        }
        slot.values = vec![Value::On];
        return Ok(());
    }
    if slot.param.count != Count::Many && !slot.values.is_empty() {
        return Err(Mistake::new(format!("{spelling} is given twice. Keep one.")));
    }
    let mut wanted = if slot.param.count == Count::Pair { 2 } else { 1 };
    while wanted > 0 {
        let Some(token) = tokens.front().filter(|token| !token.is_flag()) else {
            return Err(Mistake::new(format!("A value is missing from {spelling}.")));
        };
        if token.form == Form::Word && token.raw.starts_with(|c| DOUBLE_QUOTES.contains(c)) {
            let complaint = "opens a quote that doesn't close after plain text.";
            return Err(Mistake::about(&token.raw, complaint));
        }
        let ends_in_comma = token.raw.ends_with(',');
        slot.values.extend(value::read(&slot.param, tokens, cx)?);
        wanted -= 1;
        if let Some(next) = another_id(slot, tokens, cx) {
            // `--except @a @b` must not make a target of the very user it meant to spare.
            if !ends_in_comma {
                let complaint = format!(
                    "could be a target or belong to {spelling}. Put targets first, and repeat \
                     the flag for each value."
                );
                return Err(Mistake::about(&next.raw, complaint));
            }
            wanted += 1;
        }
    }
    Ok(())
}

/// The next token, if it is an ID that this repeatable flag could take too.
fn another_id<'t>(slot: &Slot, tokens: &'t Tokens, cx: &ParseContext) -> Option<&'t Token> {
    if slot.param.count != Count::Many {
        return None;
    }
    let kinds = slot.param.id_kinds();
    let next = tokens.iter().find(|token| token.raw != ",")?;
    let ids = next.ids(cx.server(), kinds).ok()?;
    ids.iter().any(|id| kinds.contains(&id.kind())).then_some(next)
}
