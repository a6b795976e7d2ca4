//! How busy a user has been, which gives away someone who spams by invitation.

use jiff::Timestamp;
use reqwest::Method;
use ruma::UserId;

use super::{Feature, Result, Synapse};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Activity {
    pub(crate) invitations_sent: u64,
    /// Also those that they have left again, and those in which they have only changed their name.
    pub(crate) rooms_joined: u64,
}

impl Synapse {
    /// For a remote user, what this server has seen. Both counts can be slow on a large server.
    pub(crate) async fn activity(&self, user: &UserId, since: Timestamp) -> Result<Activity> {
        let (invitations_sent, rooms_joined) =
            tokio::try_join!(self.count_invitations(user, since), self.count_joins(user, since))?;
        Ok(Activity { invitations_sent, rooms_joined })
    }

    pub(crate) async fn count_invitations(&self, user: &UserId, since: Timestamp) -> Result<u64> {
        self.require(Feature::ActivityCounts).await?;
        self.http
            .admin(Method::GET, "v1/users/{}/sent_invite_count", &[user.as_str()])
            .query("from_ts", since.as_millisecond())
            .field("invite_count")
            .await
    }

    /// As [`Activity::rooms_joined`].
    pub(crate) async fn count_joins(&self, user: &UserId, since: Timestamp) -> Result<u64> {
        self.require(Feature::ActivityCounts).await?;
        self.http
            .admin(Method::GET, "v1/users/{}/cumulative_joined_room_count", &[user.as_str()])
            .query("from_ts", since.as_millisecond())
            .field("cumulative_joined_room_count")
            .await
    }
}
