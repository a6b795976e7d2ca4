//! The steps that both commands and the bot's own work plan, and the [`prelude`] for writing one.

mod block;
mod enforcement;
mod invitations;
mod leftovers;
mod logins;
mod profile;
mod quarantine;
mod redact;
mod redactor;
mod room_files;
mod sanction;
mod search;
mod search_event;

pub(crate) use self::{
    block::SetBlocked,
    enforcement::{Sanction, Stop, what_stops, what_works},
    leftovers::{others_file, skip_others_files, still_served},
    logins::Logins,
    quarantine::FileOrder,
    redact::{RedactEvent, RedactInRoom},
    redactor::Redactor,
    room_files::{QuarantineAll, SearchRoom},
    sanction::SetSanction,
    search::{Aim, Scope, Search},
    search_event::SearchEvent,
};

/// What a step's file starts with.
pub(crate) mod prelude {
    pub(crate) use async_trait::async_trait;
    pub(crate) use serde::{Deserialize, Serialize};

    pub(crate) use crate::{
        audience::Audience,
        plan::{
            Effect, FEW, Found, Impact, Plan, Result, Run, Step, Verdict, Work, Writes, fail,
            name_all,
        },
        reply::{Doc, Line, code, human, quoted, words},
        target::Target,
    };
}
