//! The sessions that MAS holds. Without MAS an account has only devices, and no session is found.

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

/// How long Synapse accepts a token without asking MAS again, unless its device is deleted. Synapse
/// caches for two minutes, and the rest allows for an answer that was on its way.
pub(crate) const TOKEN_CACHE_TIME: Duration = Duration::from_secs(123);
/// How long MAS's job is given to remove the devices of ended sessions.
const JOB_PATIENCE: Duration = Duration::from_secs(3);
const LOOK_EVERY: Duration = Duration::from_millis(100);

/// Selects some of a user's sessions.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Sessions<'a> {
    All,
    /// The sessions that don't appear among the user's devices.
    Hidden,
    On(&'a DeviceId),
    /// The sessions that survive a new password: browsers, and tokens lent to a moderator.
    PastPassword,
    /// The sessions that have admin rights, or that only an admin can have created. An old client's
    /// session doesn't show its rights, so `old_clients` says whether to include those.
    Admin {
        old_clients: bool,
    },
}

impl Accounts {
    /// Until when Synapse may still accept the token of an ended session, whoever ended it. Only
    /// sessions without a device count, since a token stops as soon as its device is deleted.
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
        let last = ended.iter().filter_map(|it| it.ended).max();
        let now = self.clock.now();
        Ok(last.map(|last| last.min(now) + TOKEN_CACHE_TIME).filter(|until| *until > now))
    }

    /// Lists a user's sessions, except those that the bot itself may be using.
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
        let (_, others) = self.split_off_bot_sessions(mas, owned).await?;
        // These sessions act as other users, so their devices are not this user's.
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
        let owned = mas.sessions_owned_by(user).await?;
        let (bot_sessions, _) = self.split_off_bot_sessions(mas, owned).await?;
        Ok(!bot_sessions.is_empty())
    }

    /// Splits off the sessions that act as the bot or as the owner of its admin token.
    async fn split_off_bot_sessions(
        &self,
        mas: &Mas,
        sessions: Vec<Session>,
    ) -> Result<(Vec<Session>, Vec<Session>)> {
        let mut bot_ids = Vec::new();
        if !sessions.is_empty() {
            let own = [Some(&*self.bot), self.synapse.token_owner()];
            for account in own.into_iter().flatten() {
                bot_ids.extend(mas.user_named(account.localpart()).await?.map(|user| user.id));
            }
        }
        let acts_as_bot =
            |it: &Session| it.user.as_ref().is_some_and(|user| bot_ids.contains(user));
        Ok(sessions.into_iter().partition(acts_as_bot))
    }

    pub(crate) async fn device_ids(&self, user: &UserId) -> Result<Vec<OwnedDeviceId>> {
        Ok(self.synapse.devices(user).await?.into_iter().map(|it| it.device_id).collect())
    }
}

impl Writer {
    /// Ends sessions and makes sure that their devices go, since only that stops a token at once.
    pub(crate) async fn end_sessions(&self, user: &UserId, sessions: &[Session]) -> Result<()> {
        let Some(mas) = &self.mas else { return Ok(()) };
        for session in sessions {
            mas.end_session(session.kind, &session.id).await?;
        }
        let mut devices: Vec<_> = sessions.iter().filter_map(|it| it.device.clone()).collect();
        if devices.is_empty() {
            return Ok(());
        }
        let live = self.reads.sessions(user, Sessions::All).await?;
        devices.retain(|device| live.iter().all(|it| it.device.as_ref() != Some(device)));

        // Wait for MAS's job first: while it runs, it can recreate a device that the bot deletes.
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

    /// Deletes a device together with its sessions, since MAS would otherwise recreate it.
    pub(crate) async fn delete_device(&self, user: &UserId, device: &DeviceId) -> Result<()> {
        self.reads.require(Feature::Logout).await?;
        let sessions = self.reads.sessions(user, Sessions::On(device)).await?;
        if sessions.is_empty() {
            return Ok(self.synapse.delete_devices(user, &[device.to_owned()]).await?);
        }
        self.end_sessions(user, &sessions).await
    }
}
