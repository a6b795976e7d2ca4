//! A reason as words and clauses, whatever its capitals and punctuation.

use crate::language::{
    KnownRoom, Ref, Speaker,
    chars::{MARKS, PUNCTUATION, is_dash, is_invisible},
    quantity::parse_duration,
    speaker::letters,
    token::{Form, Token, Tokens},
};

const OPENERS: [char; 2] = ['(', '['];
const CLOSERS: [char; 2] = [')', ']'];
/// The most words that are read as the name of a room.
const LONGEST_NAME: usize = 6;

#[derive(Clone, Debug)]
pub(super) struct Word {
    pub token: Token,
    /// What it is compared by. Empty for a phrase in quotes, which is only ever text.
    pub key: String,
    pub starts_clause: bool,
}

impl Word {
    pub(super) fn is_in(&self, words: &[&str]) -> bool {
        words.contains(&self.key.as_str())
    }

    /// As typed, without the punctuation around it.
    pub(super) fn bare(&self) -> &str {
        if self.token.form == Form::Quoted { &self.token.text } else { trim(&self.token.text) }
    }

    pub(super) fn ids(&self, speaker: &Speaker) -> Vec<Ref> {
        self.token.ids(speaker.bot.server_name(), &[]).unwrap_or_default()
    }
}

pub(super) fn split(prose: &Tokens, speaker: &Speaker) -> Vec<Word> {
    let is_id = |token: &Token| token.resembles_id(speaker.bot.server_name());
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

/// The words as they were typed, on one line.
pub(super) fn join(words: &[Word]) -> String {
    let spaced = |word: &Word| {
        let gap = if word.token.gap.is_empty() { "" } else { " " };
        format!("{gap}{}", word.token.raw)
    };
    let text: String = words.iter().map(spaced).collect();
    text.trim().trim_end_matches([',', ';', ':', '—', '–', '-']).to_owned()
}

/// How many words `saying` has, if `words` start with it.
pub(super) fn start_with(words: &[Word], saying: &str) -> Option<usize> {
    let length = saying.split(' ').count();
    let keys = words.get(..length)?.iter().map(|word| word.key.as_str());
    keys.eq(saying.split(' ')).then_some(length)
}

/// How many of `words` name a room without its `#`, and each room that is called so.
pub(super) fn room_name<'a>(
    words: &[Word],
    speaker: &Speaker<'a>,
) -> Option<(usize, Vec<&'a KnownRoom>)> {
    let is_plain =
        |word: &&Word| !word.key.is_empty() && !word.token.resembles_id(speaker.bot.server_name());
    let most = words.iter().take(LONGEST_NAME).take_while(is_plain).count();
    (1..=most).rev().find_map(|length| {
        let typed: String = words[..length].iter().map(|word| letters(&word.key)).collect();
        let rooms: Vec<_> = speaker.rooms.iter().filter(|room| room.is_called(&typed)).collect();
        let noun = count_leading(&words[length..], &["room"]);
        (!rooms.is_empty()).then_some((length + noun, rooms))
    })
}

/// How many of the first few words are among `fillers`.
pub(super) fn count_leading(words: &[Word], fillers: &[&str]) -> usize {
    words.iter().take(3).take_while(|word| word.is_in(fillers)).count()
}

/// Parts `for=2h` and `spam,dry-run` where a space was left out.
fn pieces(token: &Token, is_id: bool) -> Vec<Token> {
    let raw = token.raw.as_str();
    let name = raw.find(|c: char| !c.is_alphabetic() && c != '-').unwrap_or(raw.len());
    let after_name = (name > 0 && raw[name..].starts_with(['=', ':'])).then_some(name + 1);
    let after_break = ["--", "—", "–", ","].iter().find_map(|it| Some(raw.find(it)? + it.len()));
    let before_time = (raw[..name].eq_ignore_ascii_case("for")
        && parse_duration(&raw[name..]).is_ok())
    .then_some(name);
    let cut =
        after_name.or(before_time).or(after_break).filter(|cut| raw[*cut..].starts_with(is_start));
    match cut.filter(|_| token.form == Form::Word && !is_id) {
        Some(cut) => {
            let piece = |text: &str, gap: &str| Token {
                gap: gap.to_owned(),
                raw: text.to_owned(),
                text: text.to_owned(),
                ..token.clone()
            };
            vec![piece(&raw[..cut], &token.gap), piece(&raw[cut..], "")]
        }
        None => vec![token.clone()],
    }
}

fn is_start(c: char) -> bool {
    c.is_alphanumeric() || "@#!".contains(c)
}

fn trim(word: &str) -> &str {
    let is_wrapping = |c| MARKS.contains(&c) || is_invisible(c);
    word.trim_start_matches(|c| is_wrapping(c) || OPENERS.contains(&c)).trim_end_matches(|c| {
        is_wrapping(c) || CLOSERS.contains(&c) || PUNCTUATION.contains(c) || is_dash(c) || c == '='
    })
}
