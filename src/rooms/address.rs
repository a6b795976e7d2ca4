//! Joining and leaving the rooms that the bot follows.

use ruma::{OwnedRoomId, OwnedServerName};

use crate::{plan::Services, steps::prelude::*};

/// A room to join, which this server may not know yet.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Address {
    pub room: OwnedRoomId,
    pub via: Vec<OwnedServerName>,
}

impl Address {
    /// Tells the followers that the room has come into use or gone out of it. With `leaves`, the
    /// bot leaves it, unless it is still protected or watched.
    pub(crate) async fn use_changed(
        &self,
        services: &Services,
        writes: &Writes,
        leaves: bool,
    ) -> Result<()> {
        services.rooms.reconfigure();
        let room = &self.room;
        let is_used =
            services.read(|db| Ok(db.is_protected(room)? || db.code_of_list(room)?.is_some()))?;
        if leaves && !is_used && services.synapse.is_bot_in(room).await? {
            writes.synapse.leave(room).await?;
        }
        Ok(())
    }

    /// Joins the room. If the room refuses the bot, the error says what to do.
    pub(crate) async fn join(&self, services: &Services, writes: &Writes) -> Result<()> {
        if services.synapse.is_bot_in(&self.room).await? {
            return Ok(());
        }
        match writes.synapse.join((*self.room).into(), &self.via).await {
            Err(error) if !error.is_transient() => Err(fail(
                Doc::new(words![
                    "The bot can't join ",
                    services.label_room(&self.room).await?,
                    ". Invite ",
                    services.matrix.user_id(),
                    " there and try again."
                ])
                .line(quoted(error.to_string())),
            )),
            joined => Ok(joined.map(drop)?),
        }
    }
}
