//! Ends a user's sessions, and tells when Synapse has stopped believing their tokens.
//!
//! Without Matrix Authentication Service no session is found, and a change is in force at once.

use jiff::Timestamp;
use ruma::{OwnedDeviceId, UserId};

use super::prelude::*;
use crate::{
    accounts::{Sessions, TOKEN_CACHE_TIME},
    mas::{Id, Session},
    plan::Pending,
};

const NOTED: &str = "sessions";
const ENDED: &str = "sessions_ended";

/// The sessions that a step is to stop.
#[derive(Default, Serialize, Deserialize)]
struct Noted {
    ids: Vec<Id>,
    /// The sessions' devices. A token stops working as soon as its device is deleted.
    devices: Vec<OwnedDeviceId>,
    has_token_without_device: bool,
    believed_until: Option<Timestamp>,
}

pub(crate) struct Logins<'a> {
    pub run: &'a Run<'a>,
    pub user: &'a UserId,
}

impl Logins<'_> {
    fn noted(&self) -> Result<Noted> {
        Ok(self.run.recall(NOTED)?.unwrap_or_default())
    }

    /// Records the sessions to stop. Call this before the write, after which they aren't listed.
    pub(crate) async fn note(&self, which: Sessions<'_>) -> Result<Vec<Session>> {
        let sessions = self.run.accounts.sessions(self.user, which).await?;
        if sessions.is_empty() {
            return Ok(sessions);
        }
        let mut noted = self.noted()?;
        for session in &sessions {
            if !noted.ids.contains(&session.id) {
                noted.ids.push(session.id.clone());
                if session.opens_synapse {
                    noted.devices.extend(session.device.clone());
                    noted.has_token_without_device |= session.device.is_none();
                }
            }
        }
        self.run.remember(NOTED, &noted)?;
        Ok(sessions)
    }

    pub(crate) async fn end(&self, writes: &Writes, which: Sessions<'_>) -> Result<()> {
        writes.accounts.end_sessions(self.user, &self.note(which).await?).await?;
        self.run.remember(ENDED, &true)
    }

    /// Whether [`Self::end`] has run and worked. A login since then doesn't count against it.
    pub(crate) async fn are_ended(&self) -> Result<bool> {
        let noted = self.noted()?.ids;
        let mut live = Vec::new();
        if !noted.is_empty() {
            live = self.run.accounts.sessions(self.user, Sessions::All).await?;
        }
        let has_run = self.run.recall::<bool>(ENDED)?.is_some();
        Ok(has_run && live.iter().all(|session| !noted.contains(&session.id)))
    }

    /// Until when a noted token may work. `changed` is the time of the change, or any later time.
    /// Only the first call uses it, since the result is stored.
    async fn believed_until(&self, changed: Timestamp) -> Result<Option<Timestamp>> {
        let mut noted = self.noted()?;
        let until = noted.believed_until.unwrap_or(changed + TOKEN_CACHE_TIME);
        if noted.ids.is_empty() || until <= self.run.clock.now() {
            return Ok(None);
        }
        if !noted.has_token_without_device {
            let devices = self.run.accounts.device_ids(self.user).await?;
            if !noted.devices.iter().any(|device| devices.contains(device)) {
                return Ok(None);
            }
        }
        noted.believed_until = Some(until);
        self.run.remember(NOTED, &noted)?;
        Ok(Some(until))
    }

    /// Returns `Some` while a noted token, or one that was ended shortly before, may still work.
    pub(crate) async fn pending(&self, what: Line, changed: Timestamp) -> Result<Option<Pending>> {
        let earlier = self.run.accounts.ended_yet_believed(self.user, false).await?;
        let Some(until) = self.believed_until(changed).await?.max(earlier) else {
            return Ok(None);
        };
        let doc = Doc::new(words![what, " is not in force yet."]).line(
            "Matrix Authentication Service has recorded it, but Synapse believes a token for up to \
             2 minutes more.",
        );
        Ok(Some(Pending { doc: self.with_remedy(doc).await?, next_look: until }))
    }

    /// Inspects a step with nothing to send: reports `already`, unless a token may still work.
    pub(crate) async fn found(&self, what: Line, already: impl Into<Doc>) -> Result<Found> {
        let Some(pending) = self.pending(what, self.run.clock.now()).await? else {
            return Ok(Found::already(already));
        };
        self.run.remember(ENDED, &true)?;
        Ok(Found::Pending(pending))
    }

    /// Reports `done`, unless a token may still work.
    pub(crate) async fn verdict(&self, what: Line, done: impl Into<Doc>) -> Result<Verdict> {
        Ok(match self.pending(what, self.run.clock.now()).await? {
            Some(pending) => Verdict::Pending(pending),
            None => Verdict::Done(done.into()),
        })
    }

    /// Suggests a suspension, which works at once, unless the user is already suspended.
    pub(crate) async fn with_remedy(&self, doc: Doc) -> Result<Doc> {
        let is_suspended = self.run.existing_account(self.user).await?.suspended;
        let suspend = (!is_suspended).then(|| self.run.hint(format!("suspend {}", self.user)));
        Ok(doc.field("To stop them posting at once", suspend))
    }
}
