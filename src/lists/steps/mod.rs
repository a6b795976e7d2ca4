//! The steps that change policy lists, and that take the measures which a list asks for.

mod create_list;
mod enforce;
mod move_list;
mod release;
mod rule;
mod watch;

pub(crate) use self::{
    create_list::CreateList,
    enforce::{Enforce, Measure},
    move_list::MoveList,
    release::Release,
    rule::SetRule,
    watch::{SetWatched, default_code},
};
