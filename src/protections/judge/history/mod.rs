//! Judging a room's past, where nothing is known but the events themselves.

mod rooms;
#[cfg(test)]
mod tests;
mod timeline;

pub(crate) use self::{rooms::History, timeline::Timeline};
