//! Takes back the invitations that one user has sent to one room.

use ruma::{OwnedRoomId, OwnedUserId, UserId};
use secrecy::SecretString;

use super::{Redactor, prelude::*};
use crate::{
    synapse::{Event, Power, PowerLevels, Quirk},
    traces::Traces,
};

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct WithdrawInvitations {
    pub user: OwnedUserId,
    pub room: OwnedRoomId,
    /// How many invitations were open when the step was planned.
    pub found: usize,
}

impl WithdrawInvitations {
    async fn unanswered(&self, run: &Run<'_>) -> Result<Vec<Event>> {
        Traces::held(run, &self.user, &self.room).await?.open_invitations(run).await
    }

    /// Withdrawing an invitation is a kick, so it takes a member who outranks the invitee.
    async fn kick_as(
        &self,
        member: &UserId,
        token: Option<&SecretString>,
        levels: &PowerLevels,
        run: &Run<'_>,
        writes: &Writes,
    ) -> Result<()> {
        let power = levels.of(member);
        let invitees: Vec<_> =
            self.unanswered(run).await?.iter().filter_map(Event::member).collect();
        for invitee in invitees {
            if power >= Power::Level(levels.to_kick()) && power > levels.of(&invitee) {
                writes.synapse.withdraw_invitation(&self.room, &invitee, token).await?;
            }
        }
        Ok(())
    }
}

#[typetag::serde(name = "withdraw_invitations")]
#[async_trait]
impl Step for WithdrawInvitations {
    fn effect(&self) -> Effect {
        Effect::new(Work::Redact, "Withdrew invitations in", "room")
            .on(&self.user, Impact::Changes)
            .on(&self.room, Impact::Moderates)
            .itemised()
            .for_good("Only a member of the room can invite them again.")
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let redactor = Redactor { run, writes, user: &self.user, room: &self.room };
        let levels = run.synapse.power_levels(&self.room).await?;
        // An invitation's reason would stay in the room's history, so it is redacted first.
        let mut with_reason = self.unanswered(run).await?;
        with_reason.retain(|event| event.content["reason"].is_string());
        let redacted = redactor.as_either(&with_reason).await;
        if run.synapse.is_bot_in(&self.room).await? {
            self.kick_as(run.matrix.user_id(), None, &levels, run, writes).await?;
        }
        if !self.unanswered(run).await?.is_empty()
            && let Some(loan) = redactor.borrow_account().await?
        {
            let kicked =
                self.kick_as(&self.user, Some(&loan.lent.token), &levels, run, writes).await;
            loan.give_back(writes).await?;
            kicked?;
        }
        redacted
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let open = self.unanswered(run).await?;
        let room = run.label_room(&self.room).await?;
        let all = human::count(self.found, "invitation");
        if open.is_empty() {
            return Ok(Verdict::Done(words![format!("Withdrew {all} to "), room].into()));
        }
        let withdrawn = self.found.saturating_sub(open.len());
        let invitees = open.iter().filter_map(|it| it.state_key.as_ref());
        let invitees = Line::join(invitees.take(FEW).map(code), ", ");
        let remedy = if run.synapse.has(Quirk::DeletionKeepsInvitees).await? {
            let block = run.hint(format!("block {}", self.room));
            words!["To keep local users from accepting: ", block]
        } else {
            let takedown = run.hint(format!("takedown {}", self.room));
            words!["To close that room, and end those of local users: ", takedown]
        };
        let headline =
            words![format!("Withdrew {withdrawn} of {all} to "), room, "; left: ", invitees];
        let doc = Doc::new(headline).line(remedy);
        Ok(if withdrawn > 0 { Verdict::Partial(doc) } else { Verdict::Failed(doc) })
    }
}
