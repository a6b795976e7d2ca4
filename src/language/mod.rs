//! The command language: from a chat message to typed arguments, without any I/O.
//!
//! A message passes through these files in order:
//!
//! 1. `message` drops the quoted part of a reply.
//! 2. `html` and `pills` replace each pill with what it links to, so no display name gets further.
//! 3. `token` splits the rest into words, quoted phrases and flags.
//! 4. `parse` decides whether the bot is addressed, and `names` finds the command.
//! 5. `flags` and `positional` fill the command's parameters, with `ids`, `links` and `quantity`
//!    reading single values.
//! 6. `reason` refuses a reason that was meant as a flag.
//!
//! A command declares its parameters with [`arguments!`] and the builders in [`arg`].

pub(crate) mod arg;
mod bare_ids;
mod chars;
mod context;
mod flags;
mod html;
mod ids;
mod limits;
mod links;
mod message;
mod mistake;
mod names;
mod parse;
mod pills;
mod positional;
mod quantity;
mod reason;
mod refs;
mod respell;
mod secrecy;
mod syntax;
pub(crate) mod target_file;
#[cfg(test)]
mod tests;
mod token;
mod topic;
mod value;
mod values;

pub(crate) use self::secrecy::Secrecy;
pub(crate) use context::{KnownRoom, ParseContext};
pub(crate) use links::read as read_link;
pub(crate) use message::Message;
pub(crate) use mistake::Mistake;
pub(crate) use names::find;
pub(crate) use parse::{Parsed, parse};
pub(crate) use quantity::parse_duration;
pub(crate) use refs::{EventRef, Ref, RefKind, RoomRef, ServerPattern, UserPattern, UserRef};
pub(crate) use syntax::{Param, Syntax};
pub(crate) use topic::Topic;
pub(crate) use values::{Arguments, Values, arguments};
