//! Decides whether a message is a command and which one, then has its parameters filled.

use itertools::Itertools;

use super::{
    Message, Mistake, ParseContext, Ref, Secrecy, Syntax, Values, bare_ids,
    chars::trim_punctuation,
    flags,
    limits::MAX_MESSAGE_BYTES,
    links::strip_prefix_any_case,
    mistake::Result,
    names,
    pills::{self, Piece},
    positional, reason,
    token::{self, Form, Token, Tokens, tokenize},
};

const BOT_WORD: &str = "synmod";
const OTHER_BOTS: [&str; 2] = ["draupnir", "mjolnir"];
const HELP: &str = "help";

#[derive(Debug)]
pub(crate) enum Parsed<'c, C> {
    NotACommand,
    Mistake { command: Option<&'c C>, mistake: Mistake },
    Command { command: &'c C, values: Values },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Address {
    Prefix,
    /// A mention may be ordinary chat, so an unknown word after it is usually not answered.
    Mention,
}

pub(crate) fn parse<'c, C: AsRef<Syntax>>(
    message: &Message,
    cx: &ParseContext,
    commands: &'c [C],
) -> Parsed<'c, C> {
    let body = message.own_body();
    let pieces = check_size(body).and_then(|()| pills::separate(body, message.html.as_deref()));
    let mistake = match pieces {
        Ok(pieces) => return parse_tokens(tokenize(&pieces), cx, commands),
        Err(mistake) => mistake,
    };
    // The message is refused. Its start is parsed only to learn whether it was meant for the bot.
    let start = &body[..body.floor_char_boundary(256)];
    let command = match parse_tokens(tokenize(&[Piece::Typed(start)]), cx, commands) {
        Parsed::Command { command, .. } => Some(command),
        Parsed::Mistake { command, .. } => command,
        Parsed::NotACommand => match message.html.as_deref().and_then(pills::leading_pill) {
            Some(Ref::User(user)) if user.id() == cx.bot => None,
            _ => return Parsed::NotACommand,
        },
    };
    Parsed::Mistake { command, mistake }
}

fn check_size(body: &str) -> Result<()> {
    if body.len() <= MAX_MESSAGE_BYTES {
        return Ok(());
    }
    let limit = MAX_MESSAGE_BYTES / 1024;
    Err(Mistake::new(format!(
        "A command can be {limit} KiB long. Put long lists of targets in a file and reply to it."
    )))
}

fn parse_tokens<'c, C: AsRef<Syntax>>(
    mut tokens: Tokens,
    cx: &ParseContext,
    commands: &'c [C],
) -> Parsed<'c, C> {
    let Some(address) = take_address(&mut tokens, cx) else {
        return stray_space(tokens, cx, commands);
    };
    let words = if tokens.is_empty() { vec![HELP] } else { name_words(&tokens) };
    let Some((command, length)) = names::longest(&words, commands) else {
        return unknown(&tokens, address, cx, commands);
    };
    tokens.drain(..length.min(tokens.len()));
    let values = check_single_command(&tokens, cx, commands)
        .and_then(|()| bind(command.as_ref(), &tokens, cx));
    match values {
        Ok(values) => Parsed::Command { command, values },
        Err(mistake) => {
            let mistake = command.as_ref().secrecy.hide_word(mistake);
            Parsed::Mistake { command: Some(command), mistake }
        }
    }
}

/// Answers `! ban` without running it. Phones add that space, but the `!` could also be chat.
fn stray_space<'c, C: AsRef<Syntax>>(
    mut tokens: Tokens,
    cx: &ParseContext,
    commands: &'c [C],
) -> Parsed<'c, C> {
    let prefix = cx.prefix.trim();
    if tokens.pop_front().is_none_or(|first| first.raw != prefix) {
        return Parsed::NotACommand;
    }
    tokens.pop_front_if(|token| token.raw.eq_ignore_ascii_case(BOT_WORD));
    let Some((command, _)) = names::longest(&name_words(&tokens), commands) else {
        return Parsed::NotACommand;
    };
    let mut mistake =
        Mistake::new(format!("Nothing was run: leave out the space after “{prefix}”."));
    if command.as_ref().secrecy == Secrecy::None {
        mistake = mistake.correct(format!("{prefix}{}", token::retype(&tokens, cx.server())));
    }
    Parsed::Mistake { command: Some(command), mistake }
}

fn bind(syntax: &Syntax, tokens: &Tokens, cx: &ParseContext) -> Result<Values> {
    let mut values = Values::new(&syntax.params);
    let mut rest = tokens.clone();
    let after_flag = reason::take_flag(syntax, &mut rest, cx)?;
    let rest = flags::bind(&mut values.flags(), rest, syntax, cx)?;
    let topic = if values.has_selector() { None } else { cx.topic };
    let cx = &ParseContext { topic, ..*cx };
    let prose = positional::bind(&mut values.positional(), rest, syntax.takes_selection, cx)?;
    reason::check(syntax, &values, tokens, &prose, cx)?;
    if let (Some(after_flag), Some(slot)) = (after_flag, values.reason()) {
        if !slot.values.is_empty() {
            return Err(reason::given_twice());
        }
        slot.values.extend(positional::text(&after_flag));
    }
    flags::check_required(&values.flags())?;
    Ok(values)
}

/// Removes whatever addresses the bot, so that the command's name comes first.
fn take_address(tokens: &mut Tokens, cx: &ParseContext) -> Option<Address> {
    if let Some(length) = mention_length(tokens, cx) {
        tokens.drain(..length);
        tokens.pop_front_if(|token| trim_punctuation(&token.raw).is_empty());
        return take_prefix(tokens, cx).or(Some(Address::Mention));
    }
    take_prefix(tokens, cx)
}

fn take_prefix(tokens: &mut Tokens, cx: &ParseContext) -> Option<Address> {
    let first = tokens.front_mut().filter(|token| !token.is_pill())?;
    let word = trim_punctuation(&first.raw);
    if bare_ids::room(word).is_some() {
        return None;
    }
    let name = strip_prefix_any_case(word, cx.prefix.trim())?;
    // A prefix like `!mod` is a word of its own; a lone `!` is just punctuation.
    let is_whole_prefix = name.is_empty() && cx.prefix.contains(char::is_alphanumeric);
    let is_other_bot = OTHER_BOTS.contains(&name.to_lowercase().as_str());
    if is_whole_prefix || name.eq_ignore_ascii_case(BOT_WORD) {
        tokens.pop_front();
    } else if name.starts_with(char::is_alphabetic) && !is_other_bot {
        first.text = name.to_owned();
        first.form = Form::Word;
    } else {
        return None;
    }
    Some(Address::Prefix)
}

/// Counts the tokens at the start that mention the bot.
fn mention_length(tokens: &Tokens, cx: &ParseContext) -> Option<usize> {
    let first = tokens.front()?;
    let ids = first.ids(cx.server(), &[]).unwrap_or_default();
    if matches!(&ids[..], [Ref::User(user)] if user.id() == cx.bot) {
        return Some(1);
    }
    // Without a link, a name needs an `@` or a colon: "synmod undo is handy" is chat.
    [cx.bot_name, Some(cx.bot.localpart())].into_iter().flatten().find_map(|name| {
        let length = name.split_whitespace().count();
        let words = || tokens.iter().take(length);
        let are_words = words().all(|token| token.form == Form::Word);
        let typed = words().map(|token| &token.raw).join(" ").to_lowercase();
        let name = name.to_lowercase();
        let marked = [format!("@{name}"), format!("@[{name}]")];
        let has_at_sign = marked.iter().any(|form| form == trim_punctuation(&typed));
        let has_colon = typed == format!("{name}:");
        (are_words && (has_at_sign || has_colon)).then_some(length)
    })
}

/// Returns the leading words that could be part of a command's name.
fn name_words(tokens: &Tokens) -> Vec<&str> {
    let words = tokens.iter().take(names::MAX_WORDS).take_while(|token| token.form == Form::Word);
    words.map(|token| trim_punctuation(&token.text)).collect()
}

fn unknown<'c, C: AsRef<Syntax>>(
    tokens: &Tokens,
    address: Address,
    cx: &ParseContext,
    commands: &'c [C],
) -> Parsed<'c, C> {
    let command = names::guess(&name_words(tokens), commands);
    let is_argument = |token: &Token| token.is_flag() || token.resembles_id(cx.server());
    let resembles_command = command.is_some() && tokens.iter().skip(1).take(2).any(is_argument);
    if address == Address::Mention && !resembles_command {
        return Parsed::NotACommand;
    }
    let name = command.map_or(HELP, |command| command.as_ref().name);
    let typed = tokens.front().map_or(HELP, |token| &token.raw);
    let mistake =
        Mistake::about(typed, "is not a command.").suggest(format!("{}{name}", cx.prefix));
    Parsed::Mistake { command, mistake }
}

/// A second command, even a mistyped one, must not become the reason of the first.
fn check_single_command<C: AsRef<Syntax>>(
    tokens: &Tokens,
    cx: &ParseContext,
    commands: &[C],
) -> Result<()> {
    for index in tokens.iter().positions(Token::starts_line) {
        let line: Tokens = tokens.range(index..).take(2 * names::MAX_WORDS).cloned().collect();
        let mut rest = line.clone();
        let is_command = match take_address(&mut rest, cx) {
            Some(Address::Prefix) => true,
            Some(Address::Mention) => names::longest(&name_words(&rest), commands).is_some(),
            None => !matches!(stray_space(line, cx, commands), Parsed::NotACommand),
        };
        if is_command {
            return Err(Mistake::new(
                "This message holds several commands, so none of them ran. Send each on its own.",
            ));
        }
    }
    Ok(())
}
