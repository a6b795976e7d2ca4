//! Local accounts, whichever server manages them: [`Accounts`] reads, [`Writer`] writes.
//!
//! Only this module decides whether a fact about an account comes from Synapse or from Matrix
//! Authentication Service (MAS). Where MAS runs, it owns logins, locks, deactivation, passwords,
//! admin rights, emails, single sign-on and registration tokens, and Synapse's copy can be stale.

mod backend;
mod caveats;
mod error;
mod identifiers;
mod lifecycle;
mod loans;
mod sessions;
mod status;
mod tokens;

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex},
};

use ruma::OwnedUserId;

pub(crate) use self::{
    caveats::Topic,
    error::{Error, Result},
    loans::{Lent, Purpose},
    sessions::{Sessions, TOKEN_CACHE_TIME},
};
use crate::{
    clock::Clock,
    mas::{self, Mas},
    synapse::{self, Synapse},
};

#[derive(Clone, Debug)]
pub(crate) struct Accounts {
    synapse: Synapse,
    /// The configured MAS, which is used only while Synapse delegates to it.
    mas: Option<Mas>,
    bot: OwnedUserId,
    clock: Clock,
    /// MAS's admins as they were last listed.
    last_admins: Arc<Mutex<Option<BTreeSet<OwnedUserId>>>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Writer {
    reads: Accounts,
    synapse: synapse::Writer,
    mas: Option<mas::Writer>,
}

/// Builds the reader and the writer, without touching the network.
pub(crate) fn connect(
    (synapse, writer): (Synapse, synapse::Writer),
    mas: Option<mas::Settings>,
    bot: OwnedUserId,
    clock: Clock,
) -> Result<(Accounts, Writer)> {
    let (mas, mas_writer) = mas.map(|mas| mas::connect(mas, clock.clone())).transpose()?.unzip();
    let reads = Accounts { synapse, mas, bot, clock, last_admins: Arc::default() };
    Ok((reads.clone(), Writer { reads, synapse: writer, mas: mas_writer }))
}
