//! Puts a user out of the protections' reach, or back in it.

use ruma::OwnedUserId;

use crate::steps::prelude::*;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SetTrust {
    pub user: OwnedUserId,
    pub on: bool,
}

#[typetag::serde(name = "set_trust")]
#[async_trait]
impl Step for SetTrust {
    fn effect(&self) -> Effect {
        let effect = if self.on {
            Effect::new(Work::Trust, "Trusted", "user")
        } else {
            Effect::new(Work::Untrust, "Untrusted", "user")
        };
        effect.on(&self.user, Impact::Changes).sets("trust", &self.user)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        if run.read(|db| db.is_trusted(&self.user))? != self.on {
            return Ok(Found::undone_by(Self { user: self.user.clone(), on: !self.on }));
        }
        Ok(Found::already(words![
            &self.user,
            if self.on { " is already trusted." } else { " is not trusted." }
        ]))
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        run.staff.set_trusted(&writes.store, &self.user, self.on)?;
        run.protections.consult(&writes.store, [&self.user], |judge, facts| {
            if self.on {
                judge.forgive(&self.user, facts);
            }
            Vec::new()
        })
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let done = if self.on {
            words!["Trusted ", &self.user, ": no protection judges them"]
        } else {
            words!["The protections judge ", &self.user, " again"]
        };
        let holds = run.read(|db| db.is_trusted(&self.user))? == self.on;
        Ok(Verdict::of(holds, done, words!["The trust in ", &self.user, " is unchanged."]))
    }
}
