//! The gate: Synapse's module synapse-http-antispam asks here before it accepts a message, an
//! invitation or a join. Every answer comes from memory, and whatever can't be judged is allowed.

mod keeper;
mod link;
mod listed;
mod listener;
mod question;
mod view;

pub(crate) use self::{
    keeper::Gate,
    link::{Link, Tally, base_url},
    listed::Refusals,
    listener::Listener,
    question::Callback,
    view::View,
};
