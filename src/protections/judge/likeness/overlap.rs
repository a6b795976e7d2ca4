//! What one message shares with others.

use super::{
    fingerprint::{Fingerprint, View, weight},
    table::Table,
};

/// A changed letter, or a run that the text has had before, leaves a gap of up to this many.
const MAX_GAP: usize = 3;

/// One message, ready to be compared with many. All sizes are in letters.
pub(crate) struct Probe {
    view: View,
    table: Table,
    size: usize,
}

#[derive(Default)]
pub(crate) struct Overlap {
    /// The places of the shared features in the probe.
    places: Vec<u16>,
    pub(crate) shared: usize,
    /// The size of the larger message.
    pub(crate) larger: usize,
    /// The longest passage that both have.
    pub(crate) passage: usize,
}

/// What most of a group share with the probe.
pub(crate) struct Core {
    weights: Vec<u8>,
    pub(crate) size: usize,
}

impl Probe {
    pub(crate) fn new(print: &Fingerprint, view: View) -> Self {
        let features = print.features(view);
        let mut table = Table::new(features.len());
        for feature in features {
            table.insert(*feature);
        }
        Self { view, table, size: features.iter().copied().map(weight).sum() }
    }

    pub(crate) fn compare(&self, other: &Fingerprint) -> Overlap {
        let features = other.features(self.view);
        let mut overlap =
            Overlap { places: Vec::with_capacity(features.len()), ..Overlap::default() };
        let mut size = 0;
        let mut run = 0;
        let mut last_here = 0;
        let mut last_there = 0;
        for (there, feature) in features.iter().enumerate() {
            size += weight(*feature);
            let Some(here) = self.table.place(*feature) else { continue };
            let goes_on =
                here > last_here && here - last_here <= MAX_GAP && there - last_there <= MAX_GAP;
            run = if goes_on { run + 1 } else { 1 };
            last_here = here;
            last_there = there;
            overlap.places.push(here as u16);
            overlap.shared += weight(*feature);
            overlap.passage = overlap.passage.max(run);
        }
        if self.view == View::Words {
            overlap.passage = 0;
        }
        overlap.larger = size.max(self.size);
        overlap
    }

    pub(crate) fn core<'a>(&self, group: impl ExactSizeIterator<Item = &'a Overlap>) -> Core {
        let half = group.len().div_ceil(2);
        let mut counts = vec![0_usize; self.table.features.len()];
        for overlap in group {
            for place in &overlap.places {
                counts[usize::from(*place)] += 1;
            }
        }
        let features = self.table.features.iter().zip(counts);
        let weights: Vec<_> =
            features.map(|(it, count)| if count >= half { weight(*it) as u8 } else { 0 }).collect();
        Core { size: weights.iter().copied().map(usize::from).sum(), weights }
    }
}

impl Overlap {
    /// Whether the other message has most of the core, and so shares more than someone's padding.
    pub(crate) fn covers(&self, core: &Core) -> bool {
        let covered: usize =
            self.places.iter().map(|place| usize::from(core.weights[usize::from(*place)])).sum();
        100 * covered >= 55 * core.size
    }
}
