//! Takes the flags out of a command, wherever they stand.

use super::{
    Mistake, Speaker, Syntax,
    chars::{is_dash, trim_punctuation},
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
    speaker: &Speaker,
) -> Result<Tokens, Mistake> {
    let mut rest = Tokens::new();
    while let Some(token) = tokens.pop_front() {
        let Form::Flag { has_equals, one_hyphen } = token.form else {
            check_split_flag(slots, &token, tokens.front())?;
            rest.push_back(token);
            continue;
        };
        let index = position(slots, &token.text).filter(|_| !one_hyphen);
        let index = index.ok_or_else(|| unknown(syntax, &token, speaker))?;
        fill(slots[index], has_equals, &mut tokens, speaker)?;
    }
    Ok(rest)
}

pub(super) fn check_required(slots: &[&mut Slot]) -> Result<(), Mistake> {
    match slots.iter().find(|slot| slot.param.required && slot.values.is_empty()) {
        Some(slot) => Err(value::missing(&slot.param)),
        None => Ok(()),
    }
}

fn position(slots: &[&mut Slot], typed: &str) -> Option<usize> {
    let name = trim_punctuation(typed).to_lowercase().replace(is_dash, "-");
    slots.iter().position(|slot| slot.param.flag == Some(name.as_str()))
}

fn unknown(syntax: &Syntax, token: &Token, speaker: &Speaker) -> Mistake {
    if token.text.eq_ignore_ascii_case("password") {
        return Mistake::new("Never type a password here: everyone in the room can read it.");
    }
    let typed = trim_punctuation(&token.text);
    let flags = syntax.params.iter().filter_map(|param| param.flag);
    let flags = flags.chain(syntax.takes_reason().then_some("reason"));
    let nearest = names::nearest(typed, flags.map(|flag| (flag, flag)));
    if let (None, Some(other)) = (nearest, names::nearest(typed, syntax.elsewhere.iter().copied()))
    {
        let remedy = format!("For that, use {}{other}.", speaker.prefix);
        return Mistake::about(&token.raw, format!("is not a flag of this command. {remedy}"));
    }
    Mistake::about(&token.raw, "is not a flag of this command.")
        .suggest(nearest.map(|flag| format!("--{flag}")))
}

/// Phones add a space after a dash. `— dry-run` must not run for real with that as its reason.
fn check_split_flag(
    slots: &[&mut Slot],
    dash: &Token,
    next: Option<&Token>,
) -> Result<(), Mistake> {
    let Some(next) = next.filter(|next| next.form == Form::Word && dash.raw.chars().all(is_dash))
    else {
        return Ok(());
    };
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

fn fill(
    slot: &mut Slot,
    has_equals: bool,
    tokens: &mut Tokens,
    speaker: &Speaker,
) -> Result<(), Mistake> {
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
            return Err(Mistake::about(
                &token.raw,
                "opens a quote that doesn't close after plain text.",
            ));
        }
        let ends_in_comma = token.raw.ends_with(',');
        let values = value::read(&slot.param, tokens, speaker)?;
        slot.values.extend(values);
        wanted -= 1;
        if let Some(next) = another_id(slot, tokens, speaker) {
            // `--except @a @b` must not make a target of the very user it meant to spare.
            if !ends_in_comma {
                let complaint = format!(
                    "could be a target or belong to {spelling}. Put targets first, and repeat the flag for each value."
                );
                return Err(Mistake::about(&next.raw, complaint));
            }
            wanted += 1;
        }
    }
    Ok(())
}

/// The next token, if it is an ID that this repeatable flag could take too.
fn another_id<'t>(slot: &Slot, tokens: &'t Tokens, speaker: &Speaker) -> Option<&'t Token> {
    let kinds = slot.param.id_kinds();
    let next =
        tokens.iter().find(|token| token.raw != ",").filter(|_| slot.param.count == Count::Many)?;
    let ids = next.ids(speaker.bot.server_name(), kinds).ok()?;
    ids.iter().any(|id| kinds.contains(&id.kind())).then_some(next)
}
