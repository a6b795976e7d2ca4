//! Abuse reports: fetching them from Synapse, and the card that the team gets for each.

mod card;
mod fetch;
mod worker;

use std::{sync::Arc, time::Instant};

use tokio::sync::{Notify, watch};

pub(crate) use self::card::{case_line, in_force, subject_of};
use crate::{basics::Basics, people::Staff, plan::briefly, protections::live::Protections};

pub(crate) struct Reports {
    basics: Basics,
    staff: Arc<Staff>,
    protections: Arc<Protections>,
    /// Cuts the worker's pause short.
    is_hurried: Notify,
    /// When the latest finished fetch began.
    last_fetch: watch::Sender<Option<Instant>>,
}

impl Reports {
    pub(crate) fn new(
        basics: &Basics,
        staff: &Arc<Staff>,
        protections: &Arc<Protections>,
    ) -> Arc<Self> {
        Arc::new(Self {
            basics: basics.clone(),
            staff: Arc::clone(staff),
            protections: Arc::clone(protections),
            is_hurried: Notify::new(),
            last_fetch: watch::Sender::default(),
        })
    }

    /// Has the reports fetched, and the cards brought up to date, without the usual pause.
    pub(crate) fn hurry(&self) {
        self.is_hurried.notify_one();
    }

    /// Waits for a fetch that begins after now, unless that is slow.
    pub(crate) async fn catch_up(&self) {
        let now = Instant::now();
        let mut fetches = self.last_fetch.subscribe();
        self.hurry();
        briefly(async { fetches.wait_for(|began| *began >= Some(now)).await.map(drop) }).await;
    }
}
