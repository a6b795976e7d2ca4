//! Working together: confirming, undoing, notes, reports and the audit trail.

pub(crate) mod audit;
mod confirm;
mod delete_report;
mod jobs;
mod note;
mod pending;
mod reports;
mod roles;
mod stats;
mod triage;
mod undo;

use super::support::Group;

pub(super) const GROUP: Group = Group {
    name: "team",
    about: "confirm, undo, notes, reports, audit",
    commands: &[
        confirm::confirm,
        confirm::cancel,
        pending::command,
        jobs::command,
        undo::command,
        audit::command,
        stats::command,
        note::command,
        roles::command,
        reports::queue,
        reports::one,
        triage::claim,
        triage::resolve,
        delete_report::command,
    ],
};
