//! How busy a user has been, which gives away someone who spams by invitation.

use jiff::Timestamp;
use ruma::UserId;

use super::{Feature, Result, Synapse};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Activity {
    pub(crate) invitations_sent: u64,
    /// Includes rooms that the user has left again, or in which they only changed their name.
    pub(crate) rooms_joined: u64,
}

impl Synapse {
    /// A remote user is counted as far as this server has seen. A large server can be slow at this.
    pub(crate) async fn activity(&self, user: &UserId, since: Timestamp) -> Result<Activity> {
        let (invitations_sent, rooms_joined) =
            tokio::try_join!(self.count_invitations(user, since), self.count_joins(user, since))?;
        Ok(Activity { invitations_sent, rooms_joined })
    }

    pub(crate) async fn count_invitations(&self, user: &UserId, since: Timestamp) -> Result<u64> {
        self.require(Feature::ActivityCounts).await?;
        let request = self.http.get("v1/users/{}/sent_invite_count", &[user.as_str()]);
        request.query("from_ts", since.as_millisecond()).field("invite_count").await
    }

    /// Counts what [`Activity::rooms_joined`] describes.
    pub(crate) async fn count_joins(&self, user: &UserId, since: Timestamp) -> Result<u64> {
        self.require(Feature::ActivityCounts).await?;
        let request = self.http.get("v1/users/{}/cumulative_joined_room_count", &[user.as_str()]);
        request.query("from_ts", since.as_millisecond()).field("cumulative_joined_room_count").await
    }
}
