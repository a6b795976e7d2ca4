//! Every feature of the running bot, by name. Command handlers and steps are given this.
//!
//! This is the one file that imports from the layers above it. It lets a step use any feature
//! without importing it.

use std::{ops::Deref, sync::Arc};

use crate::{
    basics::Basics, gate::Gate, lists::Lists, locks::Locks, matrix::Matrix, people::Staff,
    protections::live::Protections, reports::Reports, rooms::Rooms, store, traces::Uploaders,
};

pub(crate) struct Services {
    pub basics: Basics,
    pub matrix: Matrix,
    pub staff: Arc<Staff>,
    pub rooms: Arc<Rooms>,
    pub lists: Arc<Lists>,
    pub protections: Arc<Protections>,
    pub reports: Arc<Reports>,
    pub gate: Arc<Gate>,
    pub uploaders: Uploaders,
    /// A lock for each account whose messages are being redacted. Synapse runs one redaction task
    /// for a user at a time, and that task may need the account locked, which would shut out a
    /// step that is acting as the user.
    pub redacted_accounts: Locks,
}

impl Services {
    pub(crate) fn new(basics: Basics, matrix: Matrix) -> store::Result<Self> {
        let staff = Staff::new(&basics, matrix.clone())?;
        let rooms = Rooms::new(&basics, &staff);
        let lists = Lists::new(&basics, &staff, &rooms);
        let protections = Protections::new(&basics, &staff, &rooms);
        let reports = Reports::new(&basics, &staff, &protections);
        let gate = Gate::new(&basics, &staff, &rooms, &lists, &protections);
        Ok(Self {
            basics,
            matrix,
            staff,
            rooms,
            lists,
            protections,
            reports,
            gate,
            uploaders: Uploaders::default(),
            redacted_accounts: Locks::default(),
        })
    }
}

impl Deref for Services {
    type Target = Basics;

    fn deref(&self) -> &Basics {
        &self.basics
    }
}
