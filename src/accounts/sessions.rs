//! The sessions that MAS holds. Where Synapse keeps the accounts, there are none but its devices.

use std::time::Duration;

use futures_util::try_join;
use jiff::Timestamp;
use ruma::{DeviceId, OwnedDeviceId, UserId};
use tokio::time::{Instant, sleep};

use super::{Accounts, Purpose, Result, Writer};
use crate::{
    mas::{Id, Mas, Session, SessionKind},
    synapse::Feature,
};

/// How long Synapse believes a token without asking MAS again, unless its device is gone.
/// That is two minutes from an answer, which may have been on its way.
pub(crate) const TOKEN_MEMORY: Duration = Duration::from_secs(123);
/// How long MAS's job is given to remove the devices of ended sessions.
const JOB_PATIENCE: Duration = Duration::from_secs(3);
const LOOK_EVERY: Duration = Duration::from_millis(100);

/// Which of a user's sessions.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Sessions<'a> {
    All,
    /// Those that none of their devices stands for.
    Hidden,
    On(&'a DeviceId),
    /// What gives access although the password is new: browsers, and what the bot has lent out.
    PastPassword,
    /// Those with admin rights, and those that only an admin can have made. One of an old client
    /// doesn't show whether it has them.
    Admin {
        old_clients: bool,
    },
}

impl Accounts {
    /// Until when Synapse may believe a token whose session has ended, by whoever's hand. One that
    /// had a device has stopped with that.
    pub(crate) async fn ended_yet_believed(
        &self,
        user: &UserId,
        admins_only: bool,
    ) -> Result<Option<Timestamp>> {
        let Some((mas, found)) = self.in_mas(user).await? else {
            return Ok(None);
        };
        let mut ended = mas.ended_sessions_of(&found.id).await?;
        ended.retain(|it| it.opens_synapse && it.device.is_none() && (it.is_admin || !admins_only));
        let (last, now) = (ended.iter().filter_map(|it| it.ended).max(), self.clock.now());
        Ok(last.map(|last| last.min(now) + TOKEN_MEMORY).filter(|until| *until > now))
    }

    /// Never those that the bot works with.
    pub(crate) async fn sessions(
        &self,
        user: &UserId,
        which: Sessions<'_>,
    ) -> Result<Vec<Session>> {
        let Some((mas, found)) = self.in_mas(user).await? else {
            return Ok(Vec::new());
        };
        let (mut sessions, owned) =
            try_join!(mas.sessions_of(&found.id), mas.sessions_owned_by(&found.id))?;
        let (_, others) = self.split_off_vital(mas, owned).await?;
        // Such a device is another user's.
        sessions.extend(others.into_iter().map(|session| Session { device: None, ..session }));

        let devices = match which {
            Sessions::Hidden => self.device_ids(user).await?,
            _ => Vec::new(),
        };
        let is_lent = |it: &Session| it.own_name.as_deref().is_some_and(Purpose::is_for_a_person);
        sessions.retain(|it| match which {
            Sessions::All => true,
            Sessions::Hidden => it.device.as_ref().is_none_or(|device| !devices.contains(device)),
            Sessions::On(device) => it.device.as_deref() == Some(device),
            Sessions::PastPassword => it.kind == SessionKind::Browser || is_lent(it),
            Sessions::Admin { old_clients } => {
                it.is_admin
                    || it.user.as_ref() != Some(&found.id)
                    || (old_clients && it.kind == SessionKind::OldClient)
            }
        });
        Ok(sessions)
    }

    /// Whether the bot's token may be a session that this user has made.
    pub(super) async fn owns_bot_token(&self, mas: &Mas, user: &Id) -> Result<bool> {
        let (vital, _) = self.split_off_vital(mas, mas.sessions_owned_by(user).await?).await?;
        Ok(!vital.is_empty())
    }

    /// Those that act as the bot or as the account of its admin token, and the rest.
    async fn split_off_vital(
        &self,
        mas: &Mas,
        sessions: Vec<Session>,
    ) -> Result<(Vec<Session>, Vec<Session>)> {
        let mut vital = Vec::new();
        if !sessions.is_empty() {
            let own = [Some(&*self.bot), self.synapse.token_owner()];
            for account in own.into_iter().flatten() {
                vital.extend(mas.user_named(account.localpart()).await?.map(|user| user.id));
            }
        }
        let is_vital = |it: &Session| it.user.as_ref().is_some_and(|user| vital.contains(user));
        Ok(sessions.into_iter().partition(is_vital))
    }

    pub(crate) async fn device_ids(&self, user: &UserId) -> Result<Vec<OwnedDeviceId>> {
        Ok(self.synapse.devices(user).await?.into_iter().map(|it| it.device_id).collect())
    }
}

impl Writer {
    /// Also sees to it that their devices go, since only that stops a token at once.
    pub(crate) async fn end_sessions(&self, user: &UserId, sessions: &[Session]) -> Result<()> {
        let Some(mas) = self.mas.as_ref().filter(|_| !sessions.is_empty()) else {
            return Ok(());
        };
        for session in sessions {
            mas.end_session(session.kind, &session.id).await?;
        }
        let mut devices: Vec<_> = sessions.iter().filter_map(|it| it.device.clone()).collect();
        if devices.is_empty() {
            return Ok(());
        }
        let live = self.reads.sessions(user, Sessions::All).await?;
        devices.retain(|device| live.iter().all(|it| it.device.as_ref() != Some(device)));

        // A job that is under way would bring back a device that was deleted beside it.
        let give_up = Instant::now() + JOB_PATIENCE;
        loop {
            let left = self.reads.device_ids(user).await?;
            devices.retain(|device| left.contains(device));
            if devices.is_empty() {
                return Ok(());
            } else if Instant::now() > give_up {
                return Ok(self.synapse.delete_devices(user, &devices).await?);
            }
            sleep(LOOK_EVERY).await;
        }
    }

    /// With its sessions, or MAS would put it back.
    pub(crate) async fn delete_device(&self, user: &UserId, device: &DeviceId) -> Result<()> {
        self.reads.require(Feature::Logout).await?;
        let sessions = self.reads.sessions(user, Sessions::On(device)).await?;
        if sessions.is_empty() {
            return Ok(self.synapse.delete_devices(user, &[device.to_owned()]).await?);
        }
        self.end_sessions(user, &sessions).await
    }
}
