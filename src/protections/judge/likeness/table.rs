//! A set of features that tells each one's place. Features are hashes, so none is hashed again.

pub(super) struct Table {
    pub(super) features: Vec<u32>,
    /// Each slot holds one more than a place in `features`, or zero if it is free.
    slots: Vec<u16>,
}

impl Table {
    /// The table has room for at least `capacity` features, and ignores any that do not fit.
    pub(super) fn new(capacity: usize) -> Self {
        let slots = vec![0; (3 * capacity + 1).next_power_of_two()];
        Self { features: Vec::with_capacity(capacity), slots }
    }

    #[inline]
    pub(super) fn insert(&mut self, feature: u32) {
        if let Err(free) = self.search(feature)
            && 2 * self.features.len() < self.slots.len()
        {
            self.features.push(feature);
            self.slots[free] = self.features.len() as u16;
        }
    }

    #[inline]
    pub(super) fn place(&self, feature: u32) -> Option<usize> {
        self.search(feature).ok()
    }

    /// The feature's place, or else the free slot where it belongs.
    #[inline]
    fn search(&self, feature: u32) -> Result<usize, usize> {
        let mask = self.slots.len() - 1;
        let mut slot = (feature >> 8) as usize & mask;
        while let Some(place) = usize::from(self.slots[slot]).checked_sub(1) {
            if self.features[place] == feature {
                return Ok(place);
            }
            slot = (slot + 1) & mask;
        }
        Err(slot)
    }
}
