//! The values of a parsed command, and their conversion into the command's own struct.

use std::time::Duration;

use jiff::Timestamp;
use ruma::OwnedServerName;

use super::{
    EventRef, Param, Ref, RefKind, RoomRef, UserRef,
    syntax::{Kind, Purpose},
    value::Value,
};

/// A struct of typed arguments. Declare one with [`arguments!`].
pub(crate) trait Arguments: Sized {
    fn params() -> Vec<Param>;

    /// Returns `None` if the values were parsed with a syntax that lacks these parameters.
    fn take(values: &mut Values) -> Option<Self>;
}

impl Arguments for () {
    fn params() -> Vec<Param> {
        Vec::new()
    }

    fn take(_: &mut Values) -> Option<Self> {
        Some(())
    }
}

/// Declares a struct together with the parameters that fill it. A field's doc comment is its help.
///
/// ```text
/// arguments! {
///     struct Args {
///         users: Vec<UserRef> = arg::user("user").many(),
///         /// Also remove the profile.
///         erase: bool = arg::switch("erase"),
///     }
/// }
/// ```
macro_rules! arguments {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            $($(#[doc = $help:literal])* $field:ident: $type:ty = $arg:expr),* $(,)?
        }
    ) => {
        $(#[$attribute])*
        $visibility struct $name {
            $($(#[doc = $help])* $visibility $field: $type,)*
        }

        impl $crate::language::Arguments for $name {
            fn params() -> Vec<$crate::language::Param> {
                vec![$($arg.help(concat!($($help),*)).into_param()),*]
            }

            fn take(_values: &mut $crate::language::Values) -> Option<Self> {
                Some(Self { $($field: $arg.help(concat!($($help),*)).take(_values)?,)* })
            }
        }
    };
}
pub(crate) use arguments;

/// What was typed for each parameter of a syntax.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values {
    pub(super) slots: Vec<Slot>,
}

#[derive(Clone, Debug)]
pub(super) struct Slot {
    pub param: Param,
    pub values: Vec<Value>,
    pub is_from_topic: bool,
    is_taken: bool,
}

impl Values {
    pub(super) fn new(params: &[Param]) -> Self {
        let empty = |param: &Param| Slot {
            param: param.clone(),
            values: Vec::new(),
            is_from_topic: false,
            is_taken: false,
        };
        Self { slots: params.iter().map(empty).collect() }
    }

    /// The IDs that were typed as targets, in order. IDs given to flags are left out.
    pub(crate) fn refs(&self) -> Vec<&Ref> {
        let positional = self.slots.iter().filter(|slot| !slot.param.is_flag());
        positional.flat_map(|slot| &slot.values).filter_map(Value::as_id).collect()
    }

    /// Whether a target came from the message that the command replies to.
    pub(crate) fn has_taken_topic(&self) -> bool {
        self.slots.iter().any(|slot| slot.is_from_topic)
    }

    /// Yields each link to a message that stands for its sender, so that it can be replaced.
    pub(crate) fn senders_meant(&mut self) -> impl Iterator<Item = &mut Ref> {
        let slots =
            self.slots.iter_mut().filter(|it| !it.param.id_kinds().contains(&RefKind::Event));
        slots.flat_map(|slot| &mut slot.values).filter_map(|value| match value {
            Value::Id(link @ Ref::Event(_)) => Some(link),
            _ => None,
        })
    }

    pub(super) fn has_selector(&self) -> bool {
        self.slots.iter().any(|it| it.param.purpose == Purpose::Selector && !it.values.is_empty())
    }

    /// Yields the name of the flag or argument, and the text, for each text that was typed.
    pub(crate) fn texts(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.slots.iter().flat_map(|Slot { param, values, .. }| {
            values.iter().filter_map(|value| match value {
                Value::Text(text) => Some((param.flag.unwrap_or(param.name), text.as_str())),
                _ => None,
            })
        })
    }

    pub(super) fn flags(&mut self) -> Vec<&mut Slot> {
        self.slots.iter_mut().filter(|slot| slot.param.is_flag()).collect()
    }

    pub(super) fn positional(&mut self) -> Vec<&mut Slot> {
        self.slots.iter_mut().filter(|slot| !slot.param.is_flag()).collect()
    }

    pub(super) fn reason(&mut self) -> Option<&mut Slot> {
        self.slots.iter_mut().find(|slot| matches!(slot.param.kind, Kind::Reason))
    }

    /// Parameters that are declared alike are handed out in the order of their declaration.
    pub(super) fn take(&mut self, wanted: &Param) -> Option<Vec<Value>> {
        let identity = |param: &Param| (param.name, param.flag, param.help, param.required);
        let alike = self.slots.iter_mut().filter(|slot| identity(&slot.param) == identity(wanted));
        let slot = alike.min_by_key(|slot| slot.is_taken)?;
        slot.is_taken = true;
        Some(slot.values.clone())
    }
}

/// The type of a single value.
pub(crate) trait Item: Sized {
    fn from_value(value: Value) -> Option<Self>;
}

/// The type of a field, made of none, one or several values.
pub(crate) trait Field: Sized {
    fn from_values(values: Vec<Value>) -> Option<Self>;
}

macro_rules! items {
    ($($type:ty: $pattern:pat => $item:expr,)*) => {$(
        impl Item for $type {
            fn from_value(value: Value) -> Option<Self> {
                if let $pattern = value { Some($item) } else { None }
            }
        }
    )*};
}

items! {
    Ref: Value::Id(id) => id,
    UserRef: Value::Id(Ref::User(user)) => user,
    RoomRef: Value::Id(Ref::Room(room)) => room,
    EventRef: Value::Id(Ref::Event(event)) => event,
    OwnedServerName: Value::Server(server) => server,
    String: Value::Text(text) => text,
    &'static str: Value::Choice(choice) => choice,
    u64: Value::Number(number) => number,
    Duration: Value::Duration(duration) => duration,
    Timestamp: Value::Moment(moment) => moment,
}

impl<T: Item> Field for T {
    fn from_values(values: Vec<Value>) -> Option<Self> {
        T::from_value(values.into_iter().next()?)
    }
}

impl<T: Item> Field for Vec<T> {
    fn from_values(values: Vec<Value>) -> Option<Self> {
        values.into_iter().map(T::from_value).collect()
    }
}

impl<T: Item> Field for Option<T> {
    fn from_values(values: Vec<Value>) -> Option<Self> {
        Some(Vec::from_values(values)?.pop())
    }
}

impl<T: Item> Field for Option<(T, T)> {
    fn from_values(values: Vec<Value>) -> Option<Self> {
        let mut items = Vec::<T>::from_values(values)?.into_iter();
        Some(items.next().zip(items.next()))
    }
}

impl Field for bool {
    fn from_values(values: Vec<Value>) -> Option<Self> {
        Some(!values.is_empty())
    }
}
