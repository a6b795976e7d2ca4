//! Moderation policy lists and server ACLs, without any I/O.

mod acl;
mod glob;
mod index;
mod list;
mod rule;
#[cfg(test)]
mod tests;

pub(crate) use self::{
    acl::{ACL_EVENT, Acl, denies},
    list::{CODE_EVENT, List, as_code},
    rule::{Entry, Kind, Revision, Rule, Slot, SlotContent},
};
