//! Builders for the parameters in an [`arguments!`](super::arguments) declaration.
//!
//! Each function makes one required positional parameter; a method then makes it optional, a
//! list or a flag. The builder's type is the type of the field.

use std::{marker::PhantomData, time::Duration};

use jiff::Timestamp;
use ruma::OwnedServerName;

use super::{
    EventRef, Param, Ref, RefKind, RoomRef, UserRef, Values,
    syntax::{Count, Kind, Purpose},
    values::{Field, Item},
};

/// A parameter whose value is a `T`.
pub(crate) struct Arg<T> {
    param: Param,
    value: PhantomData<T>,
}

fn new<T>(name: &'static str, kind: Kind) -> Arg<T> {
    let param = Param {
        help: "",
        common: false,
        name,
        flag: None,
        kind,
        count: Count::One,
        required: true,
        purpose: Purpose::Plain,
    };
    Arg { param, value: PhantomData }
}

fn id<T>(name: &'static str, kinds: &[RefKind]) -> Arg<T> {
    new(name, Kind::Id { kinds: kinds.to_vec(), bare: false })
}

pub(crate) fn user(name: &'static str) -> Arg<UserRef> {
    id(name, &[RefKind::User])
}

pub(crate) fn room(name: &'static str) -> Arg<RoomRef> {
    id(name, &[RefKind::Room])
}

/// Takes a link to an event, or a room followed by an event ID.
pub(crate) fn event(name: &'static str) -> Arg<EventRef> {
    id(name, &[RefKind::Event])
}

pub(crate) fn any_of(name: &'static str, kinds: &[RefKind]) -> Arg<Ref> {
    id(name, kinds)
}

pub(crate) fn server(name: &'static str) -> Arg<OwnedServerName> {
    new(name, Kind::Server)
}

/// Takes a whole number, which may be written `#12`. The number always fits an `i64`.
pub(crate) fn number(name: &'static str) -> Arg<u64> {
    new(name, Kind::Number)
}

/// Takes the number of a report. A reply to the report's card can leave the number out.
pub(crate) fn report(name: &'static str) -> Arg<u64> {
    let mut arg = number(name);
    arg.param.purpose = Purpose::Report;
    arg
}

/// Takes a size such as `10MB`, and gives it in bytes.
pub(crate) fn size(name: &'static str) -> Arg<u64> {
    new(name, Kind::Size)
}

pub(crate) fn duration(name: &'static str) -> Arg<Duration> {
    new(name, Kind::Duration)
}

/// Takes a past moment, written as a duration before now or as an ISO date or time.
pub(crate) fn moment(name: &'static str) -> Arg<Timestamp> {
    new(name, Kind::Moment)
}

/// Takes one word, or a phrase in quotes.
pub(crate) fn word(name: &'static str) -> Arg<String> {
    new(name, Kind::Word { accepts: |_| true })
}

/// Takes all remaining words as typed. As a flag's value, it takes one word or a quoted phrase.
pub(crate) fn text(name: &'static str) -> Arg<String> {
    new(name, Kind::Text)
}

/// Takes the words that are left over, or those after `--reason`. See [`reason`](super::reason).
pub(crate) fn reason() -> Arg<Option<String>> {
    new::<String>("reason", Kind::Reason).optional()
}

pub(crate) fn choice(name: &'static str, choices: &[&'static str]) -> Arg<&'static str> {
    new(name, Kind::Choice(choices.to_vec()))
}

/// Makes a flag that takes no value.
pub(crate) fn switch(flag: &'static str) -> Arg<bool> {
    new::<bool>(flag, Kind::Switch).with_flag(flag).with_count(Count::One, false)
}

impl<T> Arg<T> {
    /// Also takes `bob` for the local `@bob`. For look-ups only: a bare word may be a display name.
    pub(crate) fn bare(mut self) -> Self {
        if let Kind::Id { bare, .. } = &mut self.param.kind {
            *bare = true;
        }
        self
    }

    /// Takes only the words that pass `test`, or stand in quotes, and leaves others to the reason.
    pub(crate) fn matching(mut self, test: fn(&str) -> bool) -> Self {
        if let Kind::Word { accepts } = &mut self.param.kind {
            *accepts = test;
        }
        self
    }

    /// Takes only words that prose would not hold: with a digit, an underscore or inner capitals.
    pub(crate) fn device_like(self) -> Self {
        self.matching(|word| {
            word.contains(|c: char| c.is_ascii_digit() || c == '_')
                || word.chars().skip(1).any(|c| c.is_ascii_uppercase())
        })
    }

    /// Keeps the quotation marks around a text.
    pub(crate) fn verbatim(mut self) -> Self {
        self.param.purpose = Purpose::Verbatim;
        self
    }

    /// Marks a flag that selects the targets.
    pub(crate) fn selector(mut self) -> Self {
        self.param.purpose = Purpose::Selector;
        self
    }

    pub(crate) fn help(mut self, help: &'static str) -> Self {
        self.param.help = help.trim();
        self
    }

    pub(crate) fn into_param(self) -> Param {
        self.param
    }

    fn with_flag(mut self, flag: &'static str) -> Self {
        self.param.flag = Some(flag);
        self
    }

    fn with_count<U>(self, count: Count, required: bool) -> Arg<U> {
        Arg { param: Param { count, required, ..self.param }, value: PhantomData }
    }
}

impl<T: Field> Arg<T> {
    pub(crate) fn take(self, values: &mut Values) -> Option<T> {
        T::from_values(values.take(&self.param)?)
    }
}

impl<T: Item> Arg<T> {
    pub(crate) fn optional(self) -> Arg<Option<T>> {
        self.with_count(Count::One, false)
    }

    pub(crate) fn many(self) -> Arg<Vec<T>> {
        self.with_count(Count::Many, true)
    }

    pub(crate) fn flag(self, flag: &'static str) -> Arg<Option<T>> {
        self.with_flag(flag).optional()
    }

    pub(crate) fn required_flag(self, flag: &'static str) -> Self {
        self.with_flag(flag)
    }

    pub(crate) fn repeated_flag(self, flag: &'static str) -> Arg<Vec<T>> {
        self.with_flag(flag).many().or_none()
    }

    /// Makes a flag with two values, named by two words: `word("provider id").flag_pair("sso")`.
    pub(crate) fn flag_pair(self, flag: &'static str) -> Arg<Option<(T, T)>> {
        self.with_flag(flag).with_count(Count::Pair, false)
    }
}

impl<T: Item> Arg<Vec<T>> {
    /// Lets the list be empty.
    pub(crate) fn or_none(self) -> Self {
        self.with_count(Count::Many, false)
    }
}
