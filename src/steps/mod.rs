//! The steps that both commands and the bot's own work plan, and the [`kit`] for writing one.

mod block;
mod redact;
mod redactor;
mod sanction;

pub(crate) use self::{
    block::SetBlocked,
    redact::{RedactAll, RedactEvent, RedactInRoom},
    redactor::{Redactor, visible_events},
    sanction::{Sanction, SetSanction},
};

/// What a step's file starts with.
pub(crate) mod kit {
    pub(crate) use async_trait::async_trait;
    pub(crate) use serde::{Deserialize, Serialize};

    pub(crate) use crate::{
        plan::{Effect, FEW, Found, Impact, Result, Run, Step, Verdict, Writes, fail, name_all},
        reply::{Doc, Line, code, human, quoted, words},
        target::Target,
    };
}
