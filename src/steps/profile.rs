//! Takes the name and the avatar off an account, or gives them back.

use ruma::{OwnedMxcUri, OwnedUserId};

use super::prelude::*;
use crate::synapse::{Account, AccountChange};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct SetProfile {
    user: OwnedUserId,
    name: Option<String>,
    avatar: Option<OwnedMxcUri>,
}

impl SetProfile {
    /// The step that clears the profile, or `None` if it shows nothing that its owner chose.
    pub(super) fn clearing(account: &Account) -> Option<Self> {
        let Self { user, name, avatar } = Self::current(account);
        let is_chosen = avatar.is_some() || name.is_some_and(|name| name != user.localpart());
        is_chosen.then_some(Self { user, name: None, avatar: None })
    }

    fn current(account: &Account) -> Self {
        let avatar = account.avatar.clone().filter(|uri| !uri.as_str().is_empty());
        Self { user: account.user_id.clone(), name: account.display_name.clone(), avatar }
    }
}

#[typetag::serde(name = "set_profile")]
#[async_trait]
impl Step for SetProfile {
    fn effect(&self) -> Effect {
        let past =
            if self.name.is_none() && self.avatar.is_none() { "Cleared" } else { "Restored" };
        Effect::new(Work::Redact, past, "profile")
            .on(&self.user, Impact::Changes)
            .sets("name", &self.user)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        let account = run.existing_account(&self.user).await?;
        Ok(match Self::current(&account) {
            _ if account.erased => Found::already(words![&self.user, " is erased."]),
            found if found == *self => {
                Found::already(words!["The profile of ", &self.user, " is already so."])
            }
            found => Found::undone_by(found),
        })
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        let change = AccountChange {
            display_name: Some(self.name.clone().unwrap_or_default()),
            avatar: Some(self.avatar.clone()),
            ..AccountChange::default()
        };
        Ok(writes.synapse.update_account(&self.user, &change).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        Ok(Verdict::of(
            Self::current(&run.existing_account(&self.user).await?) == *self,
            words![self.effect().deed.past, " the name and avatar of ", &self.user],
            words!["The name and avatar of ", &self.user, " are unchanged."],
        ))
    }
}
