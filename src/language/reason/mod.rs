//! Keeps a flag that has lost its dashes from becoming the reason.
//!
//! `!suspend @spam for 2h` would suspend for good, so it is refused with `!suspend @spam --for 2h`.
//! What counts as such a slip follows from the command's own parameters. `words` splits the
//! reason, `phrase` and `time` read what a few words could mean, `scan` judges by their place
//! whether they do, and `english` holds the words that they all go by.

mod english;
mod phrase;
mod scan;
mod time;
mod words;

use itertools::Itertools;

use self::{
    phrase::{Meaning, Reader},
    scan::Scan,
    words::Word,
};
use super::{
    Mistake, Speaker, Syntax, Values,
    chars::trim_punctuation,
    secrecy,
    syntax::Kind,
    token::{DOUBLE_QUOTES, Form, Token, Tokens, retype},
    value,
};

/// How much of either end of a long reason is read. Reading takes quadratic time at worst.
const WORDS_AT_AN_END: usize = 100;

/// Takes `--reason` and its words out of `tokens`, and returns the words.
pub(super) fn take_flag(
    syntax: &Syntax,
    tokens: &mut Tokens,
    speaker: &Speaker,
) -> Result<Option<Tokens>, Mistake> {
    let is_the_flag = |token: &Token| {
        matches!(token.form, Form::Flag { one_hyphen: false, .. })
            && trim_punctuation(&token.text).eq_ignore_ascii_case("reason")
    };
    let Some(start) = tokens.iter().position(is_the_flag).filter(|_| syntax.takes_reason()) else {
        return Ok(None);
    };
    let mut after = tokens.split_off(start + 1);
    tokens.pop_back();
    let first = after.pop_front_if(|token| !token.is_flag());
    let first = first.ok_or_else(|| Mistake::new("A value is missing from --reason <text>."))?;

    // It runs to the next flag, or to the targets if they are yet to come.
    let targets = syntax.params.iter().find(|param| !param.is_flag() && !param.is_text());
    let has_target = |token: &Token| {
        let read = |param| value::read(param, &mut Tokens::from([token.clone()]), speaker);
        targets.is_some_and(|param| read(param).is_ok())
    };
    let are_to_come = !tokens.iter().any(has_target);
    let is_quoted = first.form == Form::Quoted;
    let mut reason = Tokens::from([first]);
    let ends = |token: &Token| is_quoted || token.is_flag() || are_to_come && has_target(token);
    reason.extend(std::iter::from_fn(|| after.pop_front_if(|token| !ends(token))));
    tokens.append(&mut after);
    if tokens.iter().any(is_the_flag) { Err(given_twice()) } else { Ok(Some(reason)) }
}

pub(super) fn given_twice() -> Mistake {
    Mistake::new("The reason is given twice. Put all of it in quotes after one --reason.")
}

/// Refuses `prose`, the part of `typed` that became text, if some of it was meant otherwise.
pub(super) fn check(
    syntax: &Syntax,
    values: &Values,
    typed: &Tokens,
    prose: &Tokens,
    speaker: &Speaker,
) -> Result<(), Mistake> {
    if !syntax.takes_reason() {
        return Ok(());
    }
    let is_message = syntax.params.iter().any(|param| matches!(param.kind, Kind::Text));
    let reader =
        if is_message { Reader::of_message(values, speaker) } else { Reader::new(values, speaker) };
    let mut words = words::split(prose, speaker);
    if words.len() > 2 * WORDS_AT_AN_END {
        words.drain(WORDS_AT_AN_END..words.len() - WORDS_AT_AN_END);
    }
    let Scan { found, rest } = scan::scan(&reader, &words);
    // Joined again, terms would lose the lines and the signs that part them.
    let is_respellable = !reader.is_terms
        || words.len() == prose.len() && !prose.iter().skip(1).any(Token::starts_line);

    // Words that are all flags without their dashes are corrected, as for any command.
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
    let what = if is_message { "part of the text" } else { "the reason" };
    let complaint = format!("{complaint} Nothing was run. If it is {what}, put it in quotes.");
    let mistake = Mistake::about(&words::join(words), complaint);

    let Some(meant) = meant.filter(|_| is_respellable) else { return Err(mistake) };
    let rest = match words::join(&rest) {
        text if text.is_empty() || is_message || is_plain(&reader, &rest) => text,
        text => format!("--reason \"{}\"", text.replace(|c| DOUBLE_QUOTES.contains(c), "'")),
    };
    let start = prose.front().map_or(0, |token| token.place);
    let kept = typed
        .iter()
        .filter(|token| prose.binary_search_by_key(&token.place, |token| token.place).is_err());
    let (before, after): (Vec<_>, Vec<_>) = kept.partition(|token| token.place < start);
    let local = speaker.bot.server_name();
    let name = format!("{}{}", speaker.prefix, syntax.name);
    let parts = [name, retype(before, local), meant, retype(after, local), rest];
    Err(mistake.correct(parts.iter().filter(|part| !part.is_empty()).join(" ")))
}

/// What to type for the phrases. None unless all are clear: part of them could do too much.
fn spell<'a>(meanings: impl Iterator<Item = &'a Meaning>) -> Option<String> {
    let (mut arguments, mut flags) = (Vec::new(), Vec::new());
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
fn is_plain(reader: &Reader<'_>, words: &[Word]) -> bool {
    let is_word = |word: &Word| word.token.raw.chars().skip(1).all(char::is_lowercase);
    let starts_in_prose = words
        .first()
        .is_some_and(|word| word.token.raw.starts_with(char::is_alphabetic) && is_word(word));
    starts_in_prose && scan::scan(reader, words).found.is_empty()
}
