//! What commands are built from. A command's file starts with `use crate::commands::support::*`.

mod command;
mod context;
mod listing;
mod moved_alias;
mod options;
mod parts;
mod referent;
mod resolve;
mod secrets;
mod select;

pub(crate) use self::{
    command::{Answer, Asks, Choice, Command, Group},
    context::{Context, Request},
    listing::Listing,
    parts::{choices, chosen, part, those_set},
    referent::Referent,
    resolve::{Person, display_name, in_the_past, rooms_among, user_label},
    secrets::{SENT_PRIVATELY, random_password, random_token, tell_privately},
    select::{LOOK_UPS_AT_ONCE, USERS, name_accounts, unusable_file},
};
pub(crate) use crate::{
    language::{Ref, RefKind, RoomRef, Secrecy, UserRef, arg, arguments},
    people::history,
    plan::{briefly, refuse, room_label},
    reply::strong,
    role::Role,
    steps::prelude::*,
    traces::event_line,
};
