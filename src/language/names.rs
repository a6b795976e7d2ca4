//! Finds a command by a name as people type it, or the name that a typo is nearest to.

use super::{Syntax, chars::is_dash};

/// No command's name has more words than this.
pub(super) const MAX_WORDS: usize = 4;

/// A longer word can't be a typo of a name, so it isn't compared.
const MAX_TYPO_BYTES: usize = 64;

/// Finds the command with this name or alias. The error holds the nearest command, if any.
pub(crate) fn find<'c, C: AsRef<Syntax>>(
    name: &str,
    commands: &'c [C],
) -> Result<&'c C, Option<&'c C>> {
    let name = name.trim_matches(|c: char| !c.is_alphanumeric());
    exact(name, commands).ok_or_else(|| nearest(name, all_names(commands)))
}

/// Finds the command with the longest name that `words` start with, and counts that name's words.
pub(super) fn longest<'c, C: AsRef<Syntax>>(
    words: &[&str],
    commands: &'c [C],
) -> Option<(&'c C, usize)> {
    (1..=words.len())
        .rev()
        .find_map(|count| Some((exact(&words[..count].join(" "), commands)?, count)))
}

/// The command that the first one or two of `words` were probably meant to name.
pub(super) fn guess<'c, C: AsRef<Syntax>>(words: &[&str], commands: &'c [C]) -> Option<&'c C> {
    let two_words = words.get(..2).filter(|words| words[1].chars().all(char::is_alphabetic));
    let compound = all_names(commands).filter(|(name, _)| name.contains(is_separator));
    two_words
        .and_then(|words| nearest(&words.concat(), compound))
        .or_else(|| nearest(words.first()?, all_names(commands)))
}

fn exact<'c, C: AsRef<Syntax>>(typed: &str, commands: &'c [C]) -> Option<&'c C> {
    all_names(commands).find(|(name, _)| spells(typed, name)).map(|(_, command)| command)
}

fn all_names<C: AsRef<Syntax>>(commands: &[C]) -> impl Iterator<Item = (&'static str, &C)> {
    commands.iter().flat_map(|command| {
        let syntax = command.as_ref();
        std::iter::once(&syntax.name).chain(&syntax.aliases).map(move |name| (*name, command))
    })
}

/// Whether `typed` is `name`, with separators dropped or swapped but none added (as in `!user s`).
fn spells(typed: &str, name: &str) -> bool {
    let mut typed = typed.chars().peekable();
    for wanted in name.chars() {
        if is_separator(wanted) {
            typed.next_if(|c| is_separator(*c));
        } else if !typed.next().is_some_and(|c| c.eq_ignore_ascii_case(&wanted)) {
            return false;
        }
    }
    typed.next().is_none()
}

fn is_separator(c: char) -> bool {
    is_dash(c) || c == '_' || c == ' '
}

/// Puts a name in lower case, and removes its separators.
pub(super) fn squash(name: &str) -> String {
    name.to_lowercase().replace(is_separator, "")
}

/// Finds the candidate whose name is a few typos away from `typed`, or starts with it.
pub(super) fn nearest<'n, T>(
    typed: &str,
    candidates: impl Iterator<Item = (&'n str, T)>,
) -> Option<T> {
    if typed.len() > MAX_TYPO_BYTES {
        return None;
    }
    let typed = squash(typed);
    let allowed = (typed.len() / 3).clamp(1, 3);
    let scored = candidates.filter_map(|(name, candidate)| {
        let name = squash(name);
        let distance = strsim::damerau_levenshtein(&typed, &name);
        let is_start = typed.len() >= 3 && name.starts_with(&typed);
        (distance <= allowed || is_start).then_some((distance, candidate))
    });
    scored.min_by_key(|(distance, _)| *distance).map(|(_, candidate)| candidate)
}
