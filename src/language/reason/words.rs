//! Splits a reason into words and clauses, whatever its capitals and punctuation.

use crate::language::{
    KnownRoom, ParseContext, Ref,
    chars::{MARKS, PUNCTUATION, is_dash, is_invisible},
    context::letters,
    quantity::parse_duration,
    token::{DOUBLE_QUOTES, Form, Token, Tokens},
};

const OPENERS: [char; 2] = ['(', '['];
const CLOSERS: [char; 2] = [')', ']'];
/// The most words that are read as the name of a room.
const MAX_NAME_WORDS: usize = 6;

#[derive(Clone, Debug)]
pub(super) struct Word {
    pub token: Token,
    /// The form in which the word is compared. It is empty for a quoted phrase, which stays text.
    pub key: String,
    pub starts_clause: bool,
}

impl Word {
    pub(super) fn is_in(&self, words: &[&str]) -> bool {
        words.contains(&self.key.as_str())
    }

    /// The word as typed, without the punctuation around it.
    pub(super) fn bare(&self) -> &str {
        if self.token.form == Form::Quoted { &self.token.text } else { trim(&self.token.text) }
    }

    pub(super) fn ids(&self, cx: &ParseContext) -> Vec<Ref> {
        self.token.ids(cx.server(), &[]).unwrap_or_default()
    }
}

pub(super) fn split(prose: &Tokens, cx: &ParseContext) -> Vec<Word> {
    let is_id = |token: &Token| token.resembles_id(cx.server());
    let mut words: Vec<Word> = Vec::new();
    let mut after_break = true;
    for token in prose.iter().flat_map(|token| pieces(token, is_id(token))) {
        let is_listed = is_id(&token) && words.last().is_some_and(|last| is_id(&last.token));
        let is_separator = token.raw.chars().all(|c| is_dash(c) || PUNCTUATION.contains(c));
        let starts_clause =
            (after_break || token.starts_line() || token.raw.starts_with(OPENERS)) && !is_listed;
        after_break = is_separator
            || token.raw.ends_with([',', ';', '.', '!', '—', '–'])
            || token.raw.ends_with(CLOSERS)
            || token.raw.ends_with("--");
        if is_separator {
            continue;
        }
        let key = match token.form {
            Form::Quoted => String::new(),
            _ => trim(&token.text).to_lowercase().replace('’', "'"),
        };
        words.push(Word { token, key, starts_clause });
    }
    words
}

/// Joins the words as they were typed, on one line.
pub(super) fn join(words: &[Word]) -> String {
    let spaced = |word: &Word| {
        let gap = if word.token.gap.is_empty() { "" } else { " " };
        format!("{gap}{}", word.token.raw)
    };
    let text: String = words.iter().map(spaced).collect();
    text.trim().trim_end_matches([',', ';', ':', '—', '–', '-']).to_owned()
}

pub(super) fn in_quotes(text: &str) -> String {
    format!("\"{}\"", text.replace(|c| DOUBLE_QUOTES.contains(c), "'"))
}

/// If `words` start with `saying`, returns how many words that is.
pub(super) fn start_with(words: &[Word], saying: &str) -> Option<usize> {
    let length = saying.split(' ').count();
    let keys = words.get(..length)?.iter().map(|word| word.key.as_str());
    keys.eq(saying.split(' ')).then_some(length)
}

/// If `words` start with a room's bare name, returns its length and each room of that name.
pub(super) fn room_name<'a>(
    words: &[Word],
    cx: &ParseContext<'a>,
) -> Option<(usize, Vec<&'a KnownRoom>)> {
    let is_plain = |word: &&Word| !word.key.is_empty() && !word.token.resembles_id(cx.server());
    let most = words.iter().take(MAX_NAME_WORDS).take_while(is_plain).count();
    (1..=most).rev().find_map(|length| {
        let typed: String = words[..length].iter().map(|word| letters(&word.key)).collect();
        let rooms: Vec<_> = cx.rooms.iter().filter(|room| room.is_called(&typed)).collect();
        let noun = count_leading(&words[length..], &["room"]);
        (!rooms.is_empty()).then_some((length + noun, rooms))
    })
}

/// Counts the leading words that are among `fillers`, up to three.
pub(super) fn count_leading(words: &[Word], fillers: &[&str]) -> usize {
    words.iter().take(3).take_while(|word| word.is_in(fillers)).count()
}

/// Splits a token like `for=2h` or `spam,dry-run`, where a space was left out.
fn pieces(token: &Token, is_id: bool) -> Vec<Token> {
    let raw = token.raw.as_str();
    let name = raw.find(|c: char| !c.is_alphabetic() && c != '-').unwrap_or(raw.len());
    let after_name = (name > 0 && raw[name..].starts_with(['=', ':'])).then_some(name + 1);
    let after_break = ["--", "—", "–", ","].iter().find_map(|it| Some(raw.find(it)? + it.len()));
    let is_for_time =
        raw[..name].eq_ignore_ascii_case("for") && parse_duration(&raw[name..]).is_ok();
    let cut = after_name.or(is_for_time.then_some(name)).or(after_break);
    let starts_word = |c: char| c.is_alphanumeric() || "@#!".contains(c);
    let piece = |text: &str, gap: &str| Token {
        gap: gap.to_owned(),
        raw: text.to_owned(),
        text: text.to_owned(),
        ..token.clone()
    };
    match cut {
        Some(cut) if token.form == Form::Word && !is_id && raw[cut..].starts_with(starts_word) => {
            vec![piece(&raw[..cut], &token.gap), piece(&raw[cut..], "")]
        }
        _ => vec![token.clone()],
    }
}

fn trim(word: &str) -> &str {
    let is_wrapping = |c| MARKS.contains(&c) || is_invisible(c);
    word.trim_start_matches(|c| is_wrapping(c) || OPENERS.contains(&c)).trim_end_matches(|c| {
        is_wrapping(c) || CLOSERS.contains(&c) || PUNCTUATION.contains(c) || is_dash(c) || c == '='
    })
}
