//! Spreads the running tests over the shared servers, since one Synapse can use only one core.

use std::sync::Mutex;

use itertools::Itertools;

pub(super) const SERVERS: usize = 2;

/// How many tests each server has now.
static TAKEN: Mutex<[usize; SERVERS]> = Mutex::new([0; SERVERS]);

struct Seat(usize);

impl Seat {
    fn take() -> Self {
        let mut taken = TAKEN.lock().unwrap();
        let emptiest = taken.iter().position_min().expect("a server");
        taken[emptiest] += 1;
        Self(emptiest)
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        TAKEN.lock().unwrap()[self.0] -= 1;
    }
}

/// The number of this test's server. Each test has a thread of its own, which ends with it.
pub(super) fn of_this_test() -> usize {
    thread_local!(static SEAT: Seat = Seat::take());
    SEAT.with(|seat| seat.0)
}
