//! The staff are the bot, the team and the server admins. Guards, selections, lists, protections
//! and the gate all ask here whom and what to spare.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    fmt,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use super::roster::Roster;
use crate::{
    basics::{Basics, Result},
    matrix::{ManagementRoom, Matrix},
    policy::denies,
    reply::{Line, code, words},
    store,
};

/// A survey, the guards and a step all ask about the same user within this time.
const JUST_NOW: Duration = Duration::from_secs(2);

/// The management room as the sync has last shown it. Unit tests supply their own.
pub(crate) trait TeamRoom: Send + Sync {
    fn id(&self) -> &RoomId;
    fn state(&self) -> ManagementRoom;
    /// The rooms whose members may join the management room.
    fn entry_rooms(&self) -> BTreeSet<OwnedRoomId>;
}

impl TeamRoom for Matrix {
    fn id(&self) -> &RoomId {
        self.room_id()
    }

    fn state(&self) -> ManagementRoom {
        self.management_room()
    }

    fn entry_rooms(&self) -> BTreeSet<OwnedRoomId> {
        Matrix::entry_rooms(self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spared {
    Yes(WhySpared),
    No,
    /// The account is local and has not been read yet, so it may be a server admin's.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WhySpared {
    Bot,
    Team,
    ServerAdmin,
}

/// Completes "They are …".
impl fmt::Display for WhySpared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bot => "this bot",
            Self::Team => "on the team",
            Self::ServerAdmin => "a server admin",
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct AccountFlags {
    pub is_admin: bool,
    pub is_deactivated: bool,
    pub is_bridged: bool,
}

/// When each account was read, and its flags if it exists.
pub(super) type KnownAccounts = HashMap<OwnedUserId, (Instant, Option<AccountFlags>)>;

pub(crate) struct Staff {
    pub(super) basics: Basics,
    room: Box<dyn TeamRoom>,
    pub(super) accounts: Mutex<KnownAccounts>,
    pub(super) trusted: Mutex<HashSet<OwnedUserId>>,
}

impl Staff {
    pub(crate) fn new(basics: &Basics, room: impl TeamRoom + 'static) -> store::Result<Arc<Self>> {
        let trusted = basics.database.read(|db| db.trusted())?;
        Ok(Arc::new(Self {
            basics: basics.clone(),
            room: Box::new(room),
            accounts: Mutex::default(),
            trusted: Mutex::new(trusted.into_iter().collect()),
        }))
    }

    pub(crate) fn roster(&self) -> Roster {
        Roster::new(self.room.state(), &self.basics.config.team, &self.basics.bot)
    }

    pub(crate) fn management_room(&self) -> &RoomId {
        self.room.id()
    }

    /// Whether the bot must leave the user alone. The answer comes from memory.
    pub(crate) fn spares(&self, user: &UserId) -> Spared {
        let flags = self.known_account(user);
        match self.spares_account(user, flags.is_some_and(|flags| flags.is_admin)) {
            Some(why) => Spared::Yes(why),
            None if flags.is_none() && self.basics.synapse.is_local(user) => Spared::Unknown,
            None => Spared::No,
        }
    }

    /// As [`Self::spares`], for a caller that can wait for the account to be read.
    pub(crate) async fn spares_now(&self, user: &UserId) -> Result<Option<WhySpared>> {
        if let Some(why) = self.spares_account(user, false) {
            return Ok(Some(why));
        }
        let flags = self.refresh(user, JUST_NOW).await?;
        Ok(self.spares_account(user, flags.is_some_and(|flags| flags.is_admin)))
    }

    /// As [`Self::spares`], for a caller that has just read the account itself.
    pub(crate) fn spares_account(&self, user: &UserId, is_admin: bool) -> Option<WhySpared> {
        if self.vital_account(user).is_some() {
            Some(WhySpared::Bot)
        } else if self.roster().is_member(user) {
            Some(WhySpared::Team)
        } else {
            is_admin.then_some(WhySpared::ServerAdmin)
        }
    }

    /// The bot's own account, and the one whose token it uses for the admin API.
    pub(crate) fn own_accounts(&self) -> impl Iterator<Item = &UserId> {
        [&*self.basics.bot].into_iter().chain(self.basics.synapse.token_owner())
    }

    /// What an account is to the bot, if the bot can't do without it.
    pub(crate) fn vital_account(&self, user: &UserId) -> Option<&'static str> {
        if user == self.basics.bot {
            return Some("the bot's own account");
        }
        let owns_token = self.basics.synapse.token_owner() == Some(user);
        owns_token.then_some("the account of the bot's admin token")
    }

    /// What a room is to the bot, if it decides who is on the team.
    pub(crate) fn vital_room(&self, room: &RoomId) -> Option<&'static str> {
        if room == self.room.id() {
            return Some("the management room");
        }
        let gives_entry = self.room.entry_rooms().contains(room);
        gives_entry.then_some("a room that gives entry to the management room")
    }

    /// Why a server ACL must never deny `entry`: it matches this server, or a team member's.
    pub(crate) fn why_never_denied(&self, roster: &Roster, entry: &str) -> Option<Line> {
        let synapse = &self.basics.synapse;
        if denies(entry, synapse.server_name()) {
            return Some(words![code(entry), " would shut out this server."]);
        }
        let mut remote = roster.members().filter(|user| !synapse.is_local(user));
        let member = remote.find(|user| denies(entry, user.server_name()))?;
        Some(words![code(entry), " would shut out ", member, ", who is on the team."])
    }

    /// The server admins who could put things right if the bot were lost.
    pub(crate) async fn working_admins(&self) -> Result<Vec<OwnedUserId>> {
        let admins = self.basics.accounts.unlocked_admins().await?.into_iter();
        Ok(admins.filter(|admin| self.vital_account(admin).is_none()).collect())
    }
}

#[cfg(test)]
mod tests {
    use ruma::{owned_user_id, room_id};

    use super::*;
    use crate::{clock::Clock, synapse::Power};

    struct FixedRoom;

    impl TeamRoom for FixedRoom {
        fn id(&self) -> &RoomId {
            room_id!("!team:example.org")
        }

        fn state(&self) -> ManagementRoom {
            ManagementRoom {
                members: [
                    (owned_user_id!("@mod:example.org"), Power::Level(50)),
                    (owned_user_id!("@guest:far.example"), Power::Level(100)),
                ]
                .into(),
                invited: vec![owned_user_id!("@invited:example.org")],
                encrypted: false,
                exposure: None,
                upgraded_to: None,
            }
        }

        fn entry_rooms(&self) -> BTreeSet<OwnedRoomId> {
            BTreeSet::new()
        }
    }

    impl Staff {
        /// `@mod` is on the team, `@admin` is a server admin, and `@user` is known to be neither.
        pub(crate) fn example(basics: &Basics) -> Arc<Self> {
            let staff = Self::new(basics, FixedRoom).unwrap();
            for (user, is_admin) in [("@admin:example.org", true), ("@user:example.org", false)] {
                let flags = AccountFlags { is_admin, is_deactivated: false, is_bridged: false };
                staff.remember(user.try_into().unwrap(), Some(flags));
            }
            staff
        }
    }

    #[test]
    fn every_kind_of_person_is_spared_or_not() {
        let (basics, _store) = Basics::offline(&Clock::system());
        let staff = Staff::example(&basics);
        for (user, expected) in [
            ("@synmod:example.org", Spared::Yes(WhySpared::Bot)),
            ("@mod:example.org", Spared::Yes(WhySpared::Team)),
            ("@invited:example.org", Spared::Yes(WhySpared::Team)),
            ("@admin:example.org", Spared::Yes(WhySpared::ServerAdmin)),
            ("@user:example.org", Spared::No),
            ("@unread:example.org", Spared::Unknown),
            ("@stranger:far.example", Spared::No),
            // Power in the management room gives no role to a user of another server.
            ("@guest:far.example", Spared::No),
        ] {
            assert_eq!(staff.spares(user.try_into().unwrap()), expected, "{user}");
        }
    }
}
