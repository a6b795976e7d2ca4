//! Decrypts an event, and judges whether it really comes from its sender.

use std::collections::{BTreeMap, HashSet};

use matrix_sdk::{
    deserialized_responses::{
        AlgorithmInfo, DeviceLinkProblem, EncryptionInfo, TimelineEventKind, VerificationLevel,
        VerificationState,
    },
    encryption::vodozemac,
};
use ruma::{OwnedUserId, UserId, serde::Raw};
use sha2::{Digest, Sha256};

use super::{Error, Matrix, Result, event::Event};
use crate::store::{Store, Trust};

const IDENTITIES: &str = "matrix.identities";

/// The master key that each user had when the bot first relied on it. The SDK reports a
/// replaced identity just as it does one that was never verified.
type Identities = BTreeMap<OwnedUserId, String>;

/// Senders whose devices have been asked for during this batch of events.
pub(super) type Refreshed = HashSet<OwnedUserId>;

pub(super) enum Opened {
    Clear(Box<Event>, Trust),
    /// The key may yet come.
    Sealed,
    Malformed,
}

/// Turning `require_cross_signed` off for one start is how an operator accepts a new identity.
pub(super) fn forget_identities(store: &Store) -> Result<()> {
    Ok(store.write(|tx| tx.remove_setting(IDENTITIES))?)
}

/// Identifies a ciphertext, so that a replayed one runs only once. The SDK doesn't check this.
pub(super) fn fingerprint(event: &Event) -> Option<Vec<u8>> {
    if !event.is_encrypted() {
        return None;
    }
    // The text is decoded first, because base64 can spell the same bytes in several ways.
    let ciphertext = vodozemac::base64_decode(event.content["ciphertext"].as_str()?).ok()?;
    let hash = Sha256::new().chain_update(event.sender.as_bytes()).chain_update(ciphertext);
    Some(hash.finalize().to_vec())
}

impl Matrix {
    pub(super) fn trust_in_plaintext(&self) -> Trust {
        if self.is_encrypted() {
            Trust::Plaintext
        } else if self.0.settings.require_cross_signed {
            Trust::NotCrossSigned
        } else {
            Trust::Trusted
        }
    }

    pub(super) async fn open(&self, event: &Event, refreshed: &mut Refreshed) -> Result<Opened> {
        let opened = self.decrypt(event).await?;
        let is_doubtful = matches!(opened, Opened::Clear(_, trust) if trust != Trust::Trusted);
        // The device, or its signature, may be newer than what the bot knows of the sender.
        if is_doubtful && refreshed.insert(event.sender.clone()) {
            self.refresh_keys(&event.sender).await?;
            return self.decrypt(event).await;
        }
        Ok(opened)
    }

    /// Fails only if no request can work, so that one sender can't hold up the others' commands.
    async fn refresh_keys(&self, sender: &UserId) -> Result<()> {
        let fetched = self.0.client.encryption().request_user_identity(sender).await;
        let Err(error) = fetched.map_err(Error::from) else { return Ok(()) };
        if let Error::Unreachable(_) | Error::RateLimited(_) | Error::TokenRevoked { .. } = error {
            return Err(error);
        }
        tracing::warn!(%error, ?sender, "Can't fetch a sender's keys");
        Ok(())
    }

    async fn decrypt(&self, event: &Event) -> Result<Opened> {
        let raw = Raw::new(event)?.cast_unchecked();
        let decrypted = match self.0.room.decrypt_event(&raw, None).await {
            Ok(outcome) => match outcome.kind {
                TimelineEventKind::Decrypted(decrypted) => decrypted,
                _ => return Ok(Opened::Sealed),
            },
            Err(error) => {
                tracing::warn!(%error, event = ?event.event_id, "Decryption failed");
                return Ok(Opened::Sealed);
            }
        };
        match Event::read(decrypted.event.json()) {
            // An encrypted redaction is ignored: the server could not check the sender's power.
            Some(clear) if clear.kind != "m.room.redaction" => {
                let trust = self.trust_in(&event.sender, &decrypted.encryption_info).await?;
                Ok(Opened::Clear(Box::new(clear), trust))
            }
            _ => Ok(Opened::Malformed),
        }
    }

    async fn trust_in(&self, sender: &UserId, info: &EncryptionInfo) -> Result<Trust> {
        if let VerificationState::Unverified(
            VerificationLevel::MismatchedSender
            | VerificationLevel::None(
                DeviceLinkProblem::MissingDevice | DeviceLinkProblem::InsecureSource,
            ),
        ) = info.verification_state
        {
            return Ok(Trust::ForeignDevice);
        }
        if !self.0.settings.require_cross_signed {
            return Ok(Trust::Trusted);
        }

        // The SDK's verdict dates from when the key arrived; the device has to be signed now.
        let (Some(device), AlgorithmInfo::MegolmV1AesSha2 { curve25519_key, .. }) =
            (&info.sender_device, &info.algorithm_info)
        else {
            return Ok(Trust::ForeignDevice);
        };
        let device = self.0.client.encryption().get_device(sender, device).await?;
        let is_signed = device.is_some_and(|device| {
            device.is_cross_signed_by_owner()
                && device.curve25519_key().is_some_and(|key| key.to_base64() == *curve25519_key)
        });
        Ok(if !is_signed {
            Trust::NotCrossSigned
        } else if self.has_pinned_identity(sender).await? {
            Trust::Trusted
        } else {
            Trust::IdentityChanged
        })
    }

    /// Whether the user still has their pinned identity. The first identity seen becomes the pin.
    pub(super) async fn has_pinned_identity(&self, user: &UserId) -> Result<bool> {
        let identity = self.0.client.encryption().get_user_identity(user).await?;
        let Some(key) = identity.and_then(|identity| identity.master_key().get_first_key()) else {
            return Ok(false);
        };
        let key = key.to_base64();
        Ok(self.0.store.write(|tx| {
            let mut identities: Identities = tx.setting(IDENTITIES)?.unwrap_or_default();
            if let Some(pinned) = identities.get(user) {
                return Ok(*pinned == key);
            }
            identities.insert(user.to_owned(), key);
            tx.set_setting(IDENTITIES, &identities)?;
            Ok(true)
        })?)
    }
}
