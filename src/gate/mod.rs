//! The gate: Synapse's module synapse-http-antispam asks here before it accepts a message, an
//! invitation or a join. Every answer comes from memory, and whatever can't be judged is allowed.

mod decide;
mod digest;
mod link;
mod link_check;
mod listed;
mod listener;
mod question;
mod refusals;
#[cfg(test)]
mod tests;
mod view;
mod workers;

pub(crate) use self::{
    decide::Gate,
    link::{Link, Tally, base_url},
    listener::Listener,
    question::Callback,
};
