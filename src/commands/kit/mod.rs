//! What commands are built from. A command's file starts with `use crate::commands::kit::*`.

mod card;
mod command;
mod context;
mod history;
mod listing;
mod options;
mod resolve;
mod secrets;
mod select;

pub(crate) use async_trait::async_trait;
pub(crate) use serde::{Deserialize, Serialize};

pub(crate) use self::{
    card::{choices, chosen, event_line, part},
    command::{Answer, Asks, Choice, Command, Group},
    context::{Context, Request},
    history::history,
    listing::Listing,
    resolve::{Person, in_the_past, room_label, user_label},
    secrets::{SENT_PRIVATELY, random_password, random_token},
    select::{LOOK_UPS_AT_ONCE, USERS, name_accounts, name_all},
};
pub(crate) use crate::{
    language::{Ref, RefKind, RoomRef, UserRef, arg, arguments},
    plan::{
        Effect, FEW, Found, Impact, Plan, Result, Run, Step, Verdict, Writes, fail, from_now,
        refuse,
    },
    reply::{Doc, Line, code, human, quoted, strong, words},
    role::Role,
    target::Target,
};
