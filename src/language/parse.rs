//! Decides whether a message is a command and which one, then has its parameters filled.

use super::{
    Message, Mistake, Ref, Secrecy, Speaker, Syntax, Values, bare_ids,
    chars::trim_punctuation,
    flags,
    limits::MAX_MESSAGE_BYTES,
    links::strip_scheme,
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
    /// People also mention the bot in ordinary chat.
    Mention,
}

pub(crate) fn parse<'c, C: AsRef<Syntax>>(
    message: &Message,
    speaker: &Speaker,
    commands: &'c [C],
) -> Parsed<'c, C> {
    let body = message.own_body();
    let pieces = check_size(body).and_then(|()| pills::separate(body, message.html.as_deref()));
    let mistake = match pieces {
        Ok(pieces) => return parse_tokens(tokenize(&pieces), speaker, commands),
        Err(mistake) => mistake,
    };
    // Nothing of this message may run. Its start only tells whether it is owed an answer.
    let start = &body[..body.floor_char_boundary(256)];
    let command = match parse_tokens(tokenize(&[Piece::Typed(start)]), speaker, commands) {
        Parsed::Command { command, .. } => Some(command),
        Parsed::Mistake { command, .. } => command,
        Parsed::NotACommand => match message.html.as_deref().and_then(pills::leading_pill) {
            Some(Ref::User(user)) if user.id() == speaker.bot => None,
            _ => return Parsed::NotACommand,
        },
    };
    Parsed::Mistake { command, mistake }
}

fn check_size(body: &str) -> Result<(), Mistake> {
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
    speaker: &Speaker,
    commands: &'c [C],
) -> Parsed<'c, C> {
    let Some(address) = take_address(&mut tokens, speaker) else {
        return stray_space(tokens, speaker, commands);
    };
    let words = if tokens.is_empty() { vec![HELP] } else { name_words(&tokens) };
    let Some((command, length)) = names::longest(&words, commands) else {
        return unknown(&tokens, address, speaker, commands);
    };
    tokens.drain(..length.min(tokens.len()));
    let values = check_single_command(&tokens, speaker, commands)
        .and_then(|()| bind(command.as_ref(), &tokens, speaker));
    match values {
        Ok(values) => Parsed::Command { command, values },
        Err(mistake) => Parsed::Mistake {
            command: Some(command),
            mistake: command.as_ref().secrecy.hush(mistake),
        },
    }
}

/// Phones put a space after `!`. It could be an exclamation too, so it is answered and not run.
fn stray_space<'c, C: AsRef<Syntax>>(
    mut tokens: Tokens,
    speaker: &Speaker,
    commands: &'c [C],
) -> Parsed<'c, C> {
    let prefix = speaker.prefix.trim();
    let has_prefix = tokens.pop_front().is_some_and(|first| first.raw == prefix);
    tokens.pop_front_if(|token| token.raw.eq_ignore_ascii_case(BOT_WORD));
    let words = name_words(&tokens);
    let named = names::longest(&words, commands).map(|(command, _)| command);
    let Some(command) = named.filter(|_| has_prefix) else {
        return Parsed::NotACommand;
    };
    let problem = format!("Nothing was run: leave out the space after “{prefix}”.");
    let typed = token::retype(&tokens, speaker.bot.server_name());
    let mistake = match command.as_ref().secrecy {
        Secrecy::None => Mistake::new(problem).correct(format!("{prefix}{typed}")),
        Secrecy::OddWord | Secrecy::AnyWord => Mistake::new(problem),
    };
    Parsed::Mistake { command: Some(command), mistake }
}

fn bind(syntax: &Syntax, tokens: &Tokens, speaker: &Speaker) -> Result<Values, Mistake> {
    let mut values = Values::new(&syntax.params);
    let mut rest = tokens.clone();
    let forced = reason::take_flag(syntax, &mut rest, speaker)?;
    let rest = flags::bind(&mut values.flags(), rest, syntax, speaker)?;
    let speaker = &Speaker { topic: speaker.topic.filter(|_| !values.selects()), ..*speaker };
    let prose = positional::bind(&mut values.positional(), rest, syntax.takes_selection, speaker)?;
    reason::check(syntax, &values, tokens, &prose, speaker)?;
    if let (Some(forced), Some(slot)) = (forced, values.reason()) {
        if !slot.values.is_empty() {
            return Err(reason::given_twice());
        }
        slot.values.extend(positional::text(&forced));
    }
    flags::check_required(&values.flags())?;
    Ok(values)
}

/// Removes whatever addresses the bot, so that the command's name comes first.
fn take_address(tokens: &mut Tokens, speaker: &Speaker) -> Option<Address> {
    if let Some(length) = mention_length(tokens, speaker) {
        tokens.drain(..length);
        tokens.pop_front_if(|token| trim_punctuation(&token.raw).is_empty());
        return take_prefix(tokens, speaker).or(Some(Address::Mention));
    }
    take_prefix(tokens, speaker)
}

fn take_prefix(tokens: &mut Tokens, speaker: &Speaker) -> Option<Address> {
    let first = tokens
        .front_mut()
        .filter(|token| !matches!(token.form, Form::Pill(_) | Form::StuckPill))?;
    let word = trim_punctuation(&first.raw);
    if bare_ids::room(word).is_some() {
        return None;
    }
    let name = strip_scheme(word, speaker.prefix.trim())?;
    // A prefix like `!mod` is a word of its own; a lone `!` is just punctuation.
    let is_whole_prefix = name.is_empty() && speaker.prefix.contains(char::is_alphanumeric);
    if is_whole_prefix || name.eq_ignore_ascii_case(BOT_WORD) {
        tokens.pop_front();
    } else if name.starts_with(char::is_alphabetic)
        && !OTHER_BOTS.contains(&name.to_lowercase().as_str())
    {
        (first.text, first.form) = (name.to_owned(), Form::Word);
    } else {
        return None;
    }
    Some(Address::Prefix)
}

/// How many tokens at the start mention the bot.
fn mention_length(tokens: &Tokens, speaker: &Speaker) -> Option<usize> {
    let first = tokens.front()?;
    let ids = first.ids(speaker.bot.server_name(), &[]).unwrap_or_default();
    if matches!(&ids[..], [Ref::User(user)] if user.id() == speaker.bot) {
        return Some(1);
    }
    // Without a link, a name needs an `@` or a colon: "synmod undo is handy" is chat.
    [speaker.bot_name, Some(speaker.bot.localpart())].into_iter().flatten().find_map(|name| {
        let length = name.split_whitespace().count();
        let words = tokens
            .iter()
            .take(length)
            .map(|token| (token.form == Form::Word).then_some(token.raw.as_str()));
        let typed = words.collect::<Option<Vec<_>>>()?.join(" ").to_lowercase();
        let name = name.to_lowercase();
        let marked = [format!("@{name}"), format!("@[{name}]")];
        let is_mention = typed == format!("{name}:")
            || marked.iter().any(|form| form == trim_punctuation(&typed));
        is_mention.then_some(length)
    })
}

/// The leading words that could be part of a command's name.
fn name_words(tokens: &Tokens) -> Vec<&str> {
    let words = tokens.iter().take(names::MAX_WORDS).take_while(|token| token.form == Form::Word);
    words.map(|token| trim_punctuation(&token.text)).collect()
}

fn unknown<'c, C: AsRef<Syntax>>(
    tokens: &Tokens,
    address: Address,
    speaker: &Speaker,
    commands: &'c [C],
) -> Parsed<'c, C> {
    let command = names::guess(&name_words(tokens), commands);
    let is_argument =
        |token: &Token| token.is_flag() || token.resembles_id(speaker.bot.server_name());
    let resembles_command = command.is_some() && tokens.iter().skip(1).take(2).any(is_argument);
    if address == Address::Mention && !resembles_command {
        return Parsed::NotACommand;
    }
    let name = command.map_or(HELP, |command| command.as_ref().name);
    let typed = tokens.front().map_or(HELP, |token| &token.raw);
    let mistake =
        Mistake::about(typed, "is not a command.").suggest(format!("{}{name}", speaker.prefix));
    Parsed::Mistake { command, mistake }
}

/// A second command, even a mistyped one, must not become the reason of the first.
fn check_single_command<C: AsRef<Syntax>>(
    tokens: &Tokens,
    speaker: &Speaker,
    commands: &[C],
) -> Result<(), Mistake> {
    for (index, _) in tokens.iter().enumerate().filter(|(_, token)| token.starts_line()) {
        let mut line: Tokens = tokens.range(index..).take(2 * names::MAX_WORDS).cloned().collect();
        let is_command = match take_address(&mut line, speaker) {
            Some(Address::Prefix) => true,
            Some(Address::Mention) => names::longest(&name_words(&line), commands).is_some(),
            None => {
                let line = tokens.range(index..).take(2 * names::MAX_WORDS).cloned().collect();
                !matches!(stray_space(line, speaker, commands), Parsed::NotACommand)
            }
        };
        if is_command {
            return Err(Mistake::new(
                "This message holds several commands, so none of them ran. Send each on its own.",
            ));
        }
    }
    Ok(())
}
