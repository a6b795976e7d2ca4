//! How alike two messages are, from fingerprints that survive padding, reordering and spacing.

mod courtesy;
mod fingerprint;
mod index;
mod overlap;
mod table;

pub(crate) use self::{
    fingerprint::{Fingerprint, View},
    index::{DEPTH, Index},
    overlap::{Overlap, Probe},
};
