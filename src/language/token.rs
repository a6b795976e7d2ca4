//! Splits a message into words, quoted phrases, flags and pills, as phones type them.

use std::collections::VecDeque;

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
    chars::{MARKS, PUNCTUATION, is_dash, is_invisible},
    ids,
    pills::Piece,
};

pub(super) const DOUBLE_QUOTES: &str = "\"“”„«»";
const SINGLE_QUOTES: &str = "'‘’‚";

pub(super) type Tokens = VecDeque<Token>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Token {
    /// The white space before it.
    pub gap: String,
    /// As typed. For a pill, the ID that it links to.
    pub raw: String,
    /// Without quotes; for a flag, its name.
    pub text: String,
    pub form: Form,
    /// How many tokens stand before it in the message.
    pub place: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Word,
    Quoted,
    /// With `=`, the next token is the flag's value. One hyphen is too few.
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

    /// The IDs in this token, apart by commas; none if it is an ordinary word. A server's name
    /// counts only if it is among the `wanted` kinds.
    pub(super) fn ids(&self, local: &ServerName, wanted: &[RefKind]) -> Result<Vec<Ref>, Mistake> {
        match &self.form {
            Form::Pill(target) => return Ok(vec![target.clone()]),
            Form::StuckPill => {
                return Err(Mistake::about(
                    &self.raw,
                    "is a mention with text stuck to it. Put a space between them.",
                ));
            }
            Form::Quoted if self.text.contains(char::is_whitespace) => return Ok(Vec::new()),
            _ => {}
        }
        let servers = wanted.contains(&RefKind::Server) && self.form == Form::Word;
        let mut found = Vec::new();
        let mut has_words = false;
        // People and clients escape what Markdown would take for emphasis.
        let text = self.text.replace("\\*", "*").replace("\\_", "_").replace("\\?", "?");
        for part in ids::split(&text, local) {
            let server = || ids::server(part, local).filter(|_| servers);
            match ids::read(part, local)?.or_else(server) {
                Some(id) => found.push(id),
                None => has_words = true,
            }
        }
        if has_words && !found.is_empty() {
            return Err(Mistake::about(
                &self.raw,
                "mixes IDs with other text. Put a space between them.",
            ));
        }
        Ok(found)
    }

    /// Whether it is an ID or was meant as one.
    pub(super) fn resembles_id(&self, local: &ServerName) -> bool {
        !self.ids(local, &[]).is_ok_and(|ids| ids.is_empty())
    }

    fn is_pill(&self) -> bool {
        matches!(self.form, Form::Pill(_) | Form::StuckPill)
    }
}

pub(super) fn tokenize(pieces: &[Piece]) -> Tokens {
    let mut tokens = Tokens::new();
    let mut gap = String::new();
    for piece in pieces {
        match piece {
            Piece::Pill(target) => {
                let (raw, form) = (target.to_string(), Form::Pill(target.clone()));
                let (gap, place) = (std::mem::take(&mut gap), tokens.len());
                push(&mut tokens, Token { gap, text: raw.clone(), raw, form, place });
            }
            Piece::Typed(text) => {
                let mut rest = *text;
                loop {
                    let start =
                        rest.trim_start_matches(|c: char| c.is_whitespace() || is_invisible(c));
                    let blank =
                        rest[..rest.len() - start.len()].chars().filter(|c| c.is_whitespace());
                    gap.extend(blank.map(|c| if c.is_control() { c } else { ' ' }));
                    let is_value =
                        gap.is_empty() && tokens.back().is_some_and(|last| last.raw.ends_with('='));
                    let lexed = if is_value {
                        consumed(value).parse(start)
                    } else {
                        consumed(alt((flag, value))).parse(start)
                    };
                    let Ok((after, (raw, (text, form)))) = lexed else {
                        break;
                    };
                    let text = text.trim_end_matches(is_invisible).to_owned();
                    let (gap, place) = (std::mem::take(&mut gap), tokens.len());
                    push(&mut tokens, Token { gap, raw: raw.to_owned(), text, form, place });
                    rest = after;
                }
            }
        }
    }
    tokens
}

/// The tokens as they can be typed again. A pill becomes its ID.
pub(super) fn retype<'a>(
    tokens: impl IntoIterator<Item = &'a Token>,
    local: &ServerName,
) -> String {
    let mut text = String::new();
    let mut is_value = true;
    for token in tokens {
        if !is_value {
            text.push(' ');
        }
        match &token.form {
            Form::Pill(target) => {
                text.push_str(&ids::spell(target, local));
                text.extend(token.raw.ends_with(',').then_some(','));
            }
            _ => text.push_str(&token.raw),
        }
        is_value = matches!(token.form, Form::Flag { has_equals: true, .. });
    }
    text
}

/// Adds a token, or joins it to the last one where a pill touches other text.
fn push(tokens: &mut Tokens, token: Token) {
    let Some(last) =
        tokens.back_mut().filter(|last| token.gap.is_empty() && last.is_pill() != token.is_pill())
    else {
        return tokens.push_back(token);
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
        (last.text, last.form) = (token.text, token.form);
    } else {
        last.raw.push_str(&token.raw);
        (last.text, last.form) = (last.raw.clone(), Form::StuckPill);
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
