//! Splits a message into words, quoted phrases, flags and pills, as phones type them.

use std::{collections::VecDeque, mem::take};

use nom::{
    IResult, Parser,
    branch::alt,
    bytes::complete::{take_till, take_till1, take_while, take_while1},
    character::complete::{char, one_of, satisfy},
    combinator::{consumed, eof, opt, peek, recognize, verify},
    sequence::{delimited, preceded, terminated},
};
use ruma::ServerName;

use super::{
    Mistake, Ref, RefKind,
    chars::{MARKS, PUNCTUATION, is_blank, is_dash, is_invisible},
    ids,
    pills::Piece,
};

pub(super) const DOUBLE_QUOTES: &str = "\"“”„«»";
const SINGLE_QUOTES: &str = "'‘’‚";

pub(super) type Tokens = VecDeque<Token>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Token {
    /// The white space before the token.
    pub gap: String,
    /// The token as typed. For a pill, this is the ID that it links to.
    pub raw: String,
    /// The token without its quotes. For a flag, this is its name.
    pub text: String,
    pub form: Form,
    /// How many tokens come before this one in the message.
    pub index: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Word,
    Quoted,
    /// A flag's value follows its `=` as the next token. A flag with only one hyphen is refused.
    Flag {
        has_equals: bool,
        one_hyphen: bool,
    },
    Pill(Ref),
    /// A pill with text stuck to it, which may have been meant as part of the ID.
    StuckPill,
}

impl Token {
    pub(super) fn is_flag(&self) -> bool {
        matches!(self.form, Form::Flag { .. })
    }

    pub(super) fn starts_line(&self) -> bool {
        self.gap.contains(['\n', '\r', '\u{2028}'])
    }

    /// Returns the comma-separated IDs in this token, or none if it is an ordinary word. A server's
    /// name counts only if servers are among the `wanted` kinds.
    pub(super) fn ids(&self, local: &ServerName, wanted: &[RefKind]) -> Result<Vec<Ref>, Mistake> {
        match &self.form {
            Form::Pill(target) => return Ok(vec![target.clone()]),
            Form::StuckPill => {
                let complaint = "is a mention with text stuck to it. Put a space between them.";
                return Err(Mistake::about(&self.raw, complaint));
            }
            Form::Quoted if self.text.contains(char::is_whitespace) => return Ok(Vec::new()),
            _ => {}
        }
        let takes_servers = wanted.contains(&RefKind::Server) && self.form == Form::Word;
        let mut found = Vec::new();
        let mut has_words = false;
        // People and clients escape what Markdown would take for emphasis.
        let text = self.text.replace("\\*", "*").replace("\\_", "_").replace("\\?", "?");
        for part in ids::split(&text, local) {
            let server = || if takes_servers { ids::server(part, local) } else { None };
            match ids::read(part, local)?.or_else(server) {
                Some(id) => found.push(id),
                None => has_words = true,
            }
        }
        if has_words && !found.is_empty() {
            let complaint = "mixes IDs with other text. Put a space between them.";
            return Err(Mistake::about(&self.raw, complaint));
        }
        Ok(found)
    }

    /// Whether the token is an ID, or was meant as one.
    pub(super) fn resembles_id(&self, local: &ServerName) -> bool {
        !self.ids(local, &[]).is_ok_and(|ids| ids.is_empty())
    }

    pub(super) fn is_pill(&self) -> bool {
        matches!(self.form, Form::Pill(_) | Form::StuckPill)
    }
}

pub(super) fn tokenize(pieces: &[Piece]) -> Tokens {
    let mut tokens = Tokens::new();
    let mut gap = String::new();
    for piece in pieces {
        let mut rest = match piece {
            Piece::Typed(text) => *text,
            Piece::Pill(target) => {
                let id = target.to_string();
                push(&mut tokens, take(&mut gap), &id, &id, Form::Pill(target.clone()));
                continue;
            }
        };
        loop {
            let start = rest.trim_start_matches(is_blank);
            let spaces = rest[..rest.len() - start.len()].chars().filter(|c| c.is_whitespace());
            gap.extend(spaces.map(|c| if c.is_control() { c } else { ' ' }));
            let follows_equals = tokens.back().is_some_and(|last| last.raw.ends_with('='));
            let lexed = if follows_equals && gap.is_empty() {
                consumed(value).parse(start)
            } else {
                consumed(alt((flag, value))).parse(start)
            };
            let Ok((after, (raw, (text, form)))) = lexed else { break };
            push(&mut tokens, take(&mut gap), raw, text.trim_end_matches(is_invisible), form);
            rest = after;
        }
    }
    tokens
}

/// Writes the tokens so that they can be typed again. A pill becomes its ID.
pub(super) fn retype<'a>(
    tokens: impl IntoIterator<Item = &'a Token>,
    local: &ServerName,
) -> String {
    let mut text = String::new();
    let mut needs_space = false;
    for token in tokens {
        if needs_space {
            text.push(' ');
        }
        match &token.form {
            Form::Pill(target) => {
                let comma = if token.raw.ends_with(',') { "," } else { "" };
                text.extend([&ids::spell(target, local), comma]);
            }
            _ => text.push_str(&token.raw),
        }
        needs_space = !matches!(token.form, Form::Flag { has_equals: true, .. });
    }
    text
}

/// Adds a token, or joins it to the last one where a pill touches other text.
fn push(tokens: &mut Tokens, gap: String, raw: &str, text: &str, form: Form) {
    let token = Token { gap, raw: raw.into(), text: text.into(), form, index: tokens.len() };
    let last = match tokens.back_mut() {
        Some(last) if token.gap.is_empty() && last.is_pill() != token.is_pill() => last,
        _ => return tokens.push_back(token),
    };
    let is_decoration = |text: &str| {
        text.chars().all(|c| PUNCTUATION.contains(c) || MARKS.contains(&c) || "()".contains(c))
    };
    if last.is_pill() && is_decoration(&token.raw) {
        last.raw.push_str(&token.raw);
    } else if last.is_flag() || last.raw.ends_with(',') || token.raw.starts_with(',') {
        tokens.push_back(token);
    } else if token.is_pill() && is_decoration(&last.raw) {
        last.raw.push_str(&token.raw);
        last.text = token.text;
        last.form = token.form;
    } else {
        last.raw.push_str(&token.raw);
        last.text = last.raw.clone();
        last.form = Form::StuckPill;
    }
}

fn flag(input: &str) -> IResult<&str, (&str, Form)> {
    let name = recognize((
        satisfy(char::is_alphabetic),
        take_till(|c: char| c.is_whitespace() || c == '='),
    ));
    (take_while1(is_dash), name, opt(char('=')))
        .map(|(dashes, name, equals): (&str, &str, _)| {
            (name, Form::Flag { has_equals: equals.is_some(), one_hyphen: dashes == "-" })
        })
        .parse(input)
}

fn value(input: &str) -> IResult<&str, (&str, Form)> {
    // Two apostrophes in a reason must not hide a flag that stands between them.
    let single = verify(
        |input| quoted(SINGLE_QUOTES, input),
        |text: &str| !text.split_whitespace().any(|word| flag(word).is_ok()),
    );
    let phrase = alt((|input| quoted(DOUBLE_QUOTES, input), single));
    let word = take_till1(char::is_whitespace);
    alt((phrase.map(|text| (text, Form::Quoted)), word.map(|text| (text, Form::Word)))).parse(input)
}

fn quoted<'a>(quotes: &'static str, input: &'a str) -> IResult<&'a str, &'a str> {
    let word_end = alt((eof, recognize(satisfy(char::is_whitespace))));
    let phrase = delimited(one_of(quotes), take_till(|c| quotes.contains(c)), one_of(quotes));
    terminated(phrase, preceded(take_while(|c| PUNCTUATION.contains(c)), peek(word_end)))
        .parse(input)
}
