//! The users whom the team has put out of the protections' reach. They are kept in memory too, so
//! that the gate never waits for the disk.

use ruma::UserId;

use super::staff::Staff;
use crate::{
    locks::lock,
    store::{self, Store},
};

impl Staff {
    pub(crate) fn is_trusted(&self, user: &UserId) -> bool {
        lock(&self.trusted).contains(user)
    }

    pub(crate) fn set_trusted(&self, store: &Store, user: &UserId, on: bool) -> store::Result<()> {
        store.write(|tx| tx.set_trusted(user, on))?;
        if on {
            lock(&self.trusted).insert(user.to_owned());
        } else {
            lock(&self.trusted).remove(user);
        }
        Ok(())
    }
}
