//! What the bot depends on. The guards, selections and policy lists all spare what is named here.

use ruma::{OwnedUserId, RoomId, UserId};

use super::{Result, Services};

impl Services {
    /// The bot's own account, and the one whose token it uses for the admin API.
    pub(crate) fn own_accounts(&self) -> impl Iterator<Item = &UserId> {
        [self.matrix.user_id()].into_iter().chain(self.synapse.token_owner())
    }

    /// What an account is to the bot, if it can't do without it.
    pub(crate) fn vital_account(&self, user: &UserId) -> Option<&'static str> {
        if user == self.matrix.user_id() {
            return Some("the bot's own account");
        }
        (self.synapse.token_owner() == Some(user)).then_some("the account of the bot's admin token")
    }

    /// What a room is to the bot, if it decides who is on the team.
    pub(crate) fn vital_room(&self, room: &RoomId) -> Option<&'static str> {
        if room == self.matrix.room_id() {
            return Some("the management room");
        }
        let gives_entry = self.matrix.entry_rooms().iter().any(|entry| entry == room);
        gives_entry.then_some("a room that gives entry to the management room")
    }

    /// Whether the room is a watched list that the bot has made.
    pub(crate) async fn is_own_list(&self, room: &RoomId) -> Result<bool> {
        if self.read(|db| db.code_of_list(room))?.is_none() {
            return Ok(false);
        }
        let creation = self.synapse.room_state(room, Some("m.room.create")).await?;
        Ok(creation.iter().any(|event| event.sender == self.matrix.user_id()))
    }

    /// The server admins who could put things right if the bot were lost.
    pub(crate) async fn working_admins(&self) -> Result<Vec<OwnedUserId>> {
        let admins = self.accounts.unlocked_admins().await?.into_iter();
        Ok(admins.filter(|admin| self.vital_account(admin).is_none()).collect())
    }
}
