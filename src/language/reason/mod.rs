//! Keeps a flag that has lost its dashes from becoming the reason.
//!
//! `!suspend @spam for 2h` would suspend for good, so it is refused with `!suspend @spam --for 2h`.
//! The command's own parameters decide what is refused. `words` splits the reason, `phrase` and
//! `time` read what a few words could mean, `scan` decides from their position whether they do,
//! and `english` holds the word lists.

mod english;
mod phrase;
mod scan;
mod time;
mod words;

use itertools::Itertools;

use self::{
    phrase::{Meaning, PhraseReader},
    scan::Scan,
    words::Word,
};
use super::{
    Mistake, ParseContext, Syntax, Values,
    chars::trim_punctuation,
    mistake::Result,
    secrecy,
    token::{Form, Token, Tokens, retype},
    value,
};

/// How many words at each end of a long reason are read. Reading takes quadratic time at worst.
const WORDS_AT_AN_END: usize = 100;

/// Takes `--reason` and its words out of `tokens`, and returns the words.
pub(super) fn take_flag(
    syntax: &Syntax,
    tokens: &mut Tokens,
    cx: &ParseContext,
) -> Result<Option<Tokens>> {
    let is_the_flag = |token: &Token| {
        matches!(token.form, Form::Flag { one_hyphen: false, .. })
            && trim_punctuation(&token.text).eq_ignore_ascii_case("reason")
    };
    let start = match tokens.iter().position(is_the_flag) {
        Some(start) if syntax.takes_reason() => start,
        _ => return Ok(None),
    };
    let mut after = tokens.split_off(start + 1);
    tokens.pop_back();
    let first = after.pop_front_if(|token| !token.is_flag());
    let first = first.ok_or_else(|| Mistake::new("A value is missing from --reason <text>."))?;

    // The reason runs to the next flag, or to the targets if they are yet to come.
    let targets = syntax.params.iter().find(|param| !param.is_flag() && !param.is_text());
    let is_target = |token: &Token| {
        let read = |param| value::read(param, &mut Tokens::from([token.clone()]), cx);
        targets.is_some_and(|param| read(param).is_ok())
    };
    let needs_target = !tokens.iter().any(is_target);
    let is_quoted = first.form == Form::Quoted;
    let mut reason = Tokens::from([first]);
    let ends = |token: &Token| is_quoted || token.is_flag() || (needs_target && is_target(token));
    let length = after.iter().take_while(|token| !ends(token)).count();
    reason.extend(after.drain(..length));
    tokens.append(&mut after);
    if tokens.iter().any(is_the_flag) { Err(given_twice()) } else { Ok(Some(reason)) }
}

pub(super) fn given_twice() -> Mistake {
    Mistake::new("The reason is given twice. Put all of it in quotes after one --reason.")
}

/// Refuses `prose`, the part of `typed` that became text, if it holds a flag, target or secret.
pub(super) fn check(
    syntax: &Syntax,
    values: &Values,
    typed: &Tokens,
    prose: &Tokens,
    cx: &ParseContext,
) -> Result<()> {
    if !syntax.takes_reason() {
        return Ok(());
    }
    let reader = PhraseReader::new(values, cx);
    let mut words = words::split(prose, cx);
    if words.len() > 2 * WORDS_AT_AN_END {
        words.drain(WORDS_AT_AN_END..words.len() - WORDS_AT_AN_END);
    }
    let Scan { found, rest } = scan::scan(&reader, &words);
    // Filter terms can't be retyped if joining them would lose the lines or signs between them.
    let is_one_line = !prose.iter().skip(1).any(Token::starts_line);
    let can_retype = !reader.is_terms || (words.len() == prose.len() && is_one_line);

    // Words that are all flags without their dashes are no secret, and are corrected as usual.
    let meant = spell(found.iter().map(|(_, meaning)| meaning));
    let is_explained = !found.is_empty() && rest.is_empty() && meant.is_some();
    if !is_explained && syntax.secrecy.suspects(prose) {
        return Err(secrecy::spare_word());
    }

    let unclear = found.iter().find_map(|(words, meaning)| match meaning {
        Meaning::Unclear(complaint) => Some((words, complaint.as_str())),
        _ => None,
    });
    let (words, complaint) = match (unclear, found.first()) {
        (Some(unclear), _) => unclear,
        (None, Some((words, Meaning::Argument(_)))) => (words, "reads like a target."),
        (None, Some((words, _))) => (words, "reads like a flag without its dashes."),
        (None, None) => return Ok(()),
    };
    let what = if reader.is_message { "part of the text" } else { "the reason" };
    let complaint = format!("{complaint} Nothing was run. If it is {what}, put it in quotes.");
    let mistake = Mistake::about(&words::join(words), complaint);

    let meant = match meant {
        Some(meant) if can_retype => meant,
        _ => return Err(mistake),
    };
    let rest = match words::join(&rest) {
        text if text.is_empty() || reader.is_message || is_plain(&reader, &rest) => text,
        text => format!("--reason {}", words::in_quotes(&text)),
    };
    let start = prose.front().map_or(0, |token| token.index);
    let is_prose = |index| prose.binary_search_by_key(&index, |token| token.index).is_ok();
    let kept = typed.iter().filter(|token| !is_prose(token.index));
    let (before, after): (Vec<_>, Vec<_>) = kept.partition(|token| token.index < start);
    let name = format!("{}{}", cx.prefix, syntax.name);
    let parts = [name, retype(before, cx.server()), meant, retype(after, cx.server()), rest];
    Err(mistake.correct(parts.iter().filter(|part| !part.is_empty()).join(" ")))
}

/// Writes the phrases as arguments and flags, but only if all are clear: a command with only some
/// of them could do too much.
fn spell<'a>(meanings: impl Iterator<Item = &'a Meaning>) -> Option<String> {
    let mut arguments = Vec::new();
    let mut flags = Vec::new();
    let mut taken = Vec::new();
    for meaning in meanings.unique() {
        match meaning {
            Meaning::Argument(text) => arguments.push(text.as_str()),
            Meaning::Flag { once: Some(name), .. } if taken.contains(name) => return None,
            Meaning::Flag { once, text } => {
                taken.extend(once);
                flags.push(text.as_str());
            }
            Meaning::Unclear(_) => return None,
        }
    }
    Some([arguments, flags].concat().join(" "))
}

/// Whether these words are still a reason when they follow the targets.
fn is_plain(reader: &PhraseReader<'_>, words: &[Word]) -> bool {
    let first = words.first().map_or("", |word| &word.token.raw);
    let is_lower_case = first.chars().skip(1).all(char::is_lowercase);
    first.starts_with(char::is_alphabetic)
        && is_lower_case
        && scan::scan(reader, words).found.is_empty()
}
