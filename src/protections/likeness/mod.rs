//! How alike two messages are, from fingerprints that survive padding, reordering and spacing.

mod courtesy;
mod index;
mod overlap;
mod print;
mod table;

pub(crate) use self::{
    index::{DEPTH, Index},
    overlap::{Overlap, Probe},
    print::{Print, View},
};
