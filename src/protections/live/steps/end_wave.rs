//! Undoing a wave: first it stops growing, then all that was done about it is lifted.

use std::time::Duration;

use ruma::OwnedUserId;
use tokio::time::timeout;

use crate::{
    metrics,
    plan::{Planned, Services, Stored},
    protections::WaveKey,
    protections::live::WaveSummary,
    reply::Status,
    steps::prelude::*,
    store::{ActionId, Wave},
};

/// How long the bot's last actions in a wave may take to end.
const PATIENCE: Duration = Duration::from_secs(600);

/// The steps that would lift what these actions have done and is still in force.
fn lifts(services: &Services, actions: impl IntoIterator<Item = ActionId>) -> Result<Vec<Planned>> {
    let mut lifts = Vec::new();
    for action in actions {
        let steps: Vec<Stored> = services.read(|db| db.steps(action))?;
        let open = steps.into_iter().filter(|it| it.state.may_have_changed() && !it.is_undone);
        for stored in open {
            // A step that only made a sanction longer is its own undo, and its timer has the lift.
            let lift = services.read(|db| db.lift_of(stored.id))?.or(stored.undo);
            let lift = lift.filter(|lift| lift.effect().work != stored.step.effect().work);
            lifts.extend(lift.map(|step| Planned { step, reverts: Some(stored.id) }));
        }
    }
    Ok(lifts)
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct EndWave {
    pub wave: i64,
}

impl EndWave {
    fn read(&self, run: &Run<'_>) -> Result<Wave<WaveSummary>> {
        run.read(|db| db.wave(self.wave))?.ok_or_else(|| fail("There is no such wave."))
    }
}

#[typetag::serde(name = "end_wave")]
#[async_trait]
impl Step for EndWave {
    fn effect(&self) -> Effect {
        Effect::new(Work::Undo, "Ended", "wave")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(match self.read(run)?.undone_by {
            Some(user) => Found::already(words![&user, " has already ended the wave."]),
            None => Found::FOR_GOOD,
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        run.protections.consult(&writes.store, [], |judge, _| {
            judge.end_wave(WaveKey(self.wave));
            Vec::new()
        })?;
        let story = self.read(run)?.story;
        run.protections.consult(&writes.store, story.users.keys(), |judge, facts| {
            for user in story.users.keys() {
                judge.forgive(user, facts);
            }
            Vec::new()
        })?;
        writes.store.write(|db| db.end_wave(self.wave, &run.action.actor))?;
        metrics::count_undo(story.protection.name());
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let holds = self.read(run)?.undone_by.is_some();
        Ok(Verdict::of(
            holds,
            "The protections won't hold this against them next time",
            "The wave has not been ended.",
        ))
    }
}

/// This step looks for what to lift only when it runs, since a wave grows while a preview waits.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct LiftWave {
    pub wave: i64,
    /// The one user, if only they are freed.
    pub only: Option<OwnedUserId>,
}

impl LiftWave {
    pub(crate) fn lifts(&self, services: &Services) -> Result<Vec<Planned>> {
        let actions = services.read(|db| db.actions_of_wave(self.wave))?;
        let mut lifts = lifts(services, actions.iter().map(|action| action.id))?;
        if let Some(user) = self.only.as_ref().map(Target::from) {
            lifts.retain(|lift| {
                lift.step.effect().touches.iter().any(|(target, _)| *target == user)
            });
        }
        Ok(lifts)
    }
}

#[typetag::serde(name = "lift_wave")]
#[async_trait]
impl Step for LiftWave {
    fn effect(&self) -> Effect {
        let effect = Effect::new(Work::Undo, "Lifted", "wave");
        self.only.iter().fold(effect, |effect, user| effect.on(user, Impact::Changes))
    }

    fn entails(&self, services: &Services) -> Result<Vec<Work>> {
        Ok(self.lifts(services)?.iter().map(|lift| lift.step.effect().work).collect())
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        // Actions that begin from now on don't hit those who are being freed.
        let now = run.clock.now();
        let is_at_rest = run.wait_until(|db| {
            let actions = db.actions_of_wave(self.wave)?;
            Ok(!actions.iter().any(|action| action.status == Status::Running && action.at <= now))
        });
        timeout(PATIENCE, is_at_rest).await.unwrap_or(Ok(()))?;
        let mut plan = Plan::default();
        plan.tasks = self.lifts(run)?.into_iter().map(|lift| vec![lift]).collect();
        Ok(Found::parts(plan))
    }
}
