//! The server's accounts and rooms, for the rules that have to be searched for: globs, hashes and
//! aliases. Listing them is slow on a large server, so it is done only where a list needs it.

use ruma::{OwnedRoomAliasId, OwnedRoomId, OwnedUserId};

use super::ListSnapshot;
use crate::{
    basics::{Basics, Result},
    policy::Kind,
    synapse::{AccountQuery, RoomQuery},
};

/// Up to this many named accounts are looked up one by one. A list may name thousands that don't
/// exist, and then listing all accounts is cheaper.
const LOOKED_UP: usize = 100;

/// A part is `None` if it has not been read.
#[derive(Debug, Default)]
pub(crate) struct Directory {
    pub(super) accounts: Option<Vec<OwnedUserId>>,
    /// Each room comes with its main alias.
    pub(super) rooms: Option<Vec<(OwnedRoomId, Option<OwnedRoomAliasId>)>>,
}

impl Directory {
    /// Reads the parts that `lists` need.
    pub(crate) async fn read(basics: &Basics, lists: ListSnapshot) -> Result<Self> {
        let wants_accounts = needs_accounts(basics, &lists);
        let wants_rooms = needs_rooms(&lists);
        // A list that is held on to has to be copied when a rule changes.
        drop(lists);
        let mut directory = Self::default();
        if wants_accounts {
            let query = AccountQuery { deactivated: Some(false), ..AccountQuery::default() };
            let accounts = basics.synapse.accounts(&query).await?;
            directory.accounts = Some(accounts.into_iter().map(|row| row.user_id).collect());
        }
        if wants_rooms {
            let rooms = basics.synapse.rooms(&RoomQuery::default()).await?.into_iter();
            directory.rooms = Some(rooms.map(|it| (it.room_id, it.canonical_alias)).collect());
        }
        Ok(directory)
    }

    /// Whether the directory has all that `lists` need.
    pub(super) fn serves(&self, basics: &Basics, lists: &ListSnapshot) -> bool {
        (self.accounts.is_some() || !needs_accounts(basics, lists))
            && (self.rooms.is_some() || !needs_rooms(lists))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.accounts.is_none() && self.rooms.is_none()
    }
}

/// The local users whom suspending lists name outright, if they are few enough to look up.
pub(super) fn named_accounts(basics: &Basics, lists: &ListSnapshot) -> Option<Vec<OwnedUserId>> {
    let own_server = format!(":{}", basics.synapse.server_name());
    let named = (lists.rules_where(Kind::User, |options| options.suspend))
        .filter(|(_, rule)| rule.is_exact() && rule.entity.ends_with(&own_server))
        .filter_map(|(_, rule)| rule.entity.parse().ok());
    Some(named.take(LOOKED_UP + 1).collect::<Vec<_>>()).filter(|named| named.len() <= LOOKED_UP)
}

fn needs_accounts(basics: &Basics, lists: &ListSnapshot) -> bool {
    lists.rules_where(Kind::User, |options| options.suspend).any(|(_, rule)| !rule.is_exact())
        || named_accounts(basics, lists).is_none()
}

fn needs_rooms(lists: &ListSnapshot) -> bool {
    let mut rules = lists.rules_where(Kind::Room, |options| options.block_rooms);
    rules.any(|(_, rule)| !rule.is_exact() || rule.entity.starts_with('#'))
}
