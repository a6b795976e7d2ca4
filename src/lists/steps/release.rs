//! Takes rules off hold.

use crate::steps::prelude::*;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Release {
    pub entities: Vec<String>,
}

#[typetag::serde(name = "release_rules")]
#[async_trait]
impl Step for Release {
    fn effect(&self) -> Effect {
        Effect::new(Work::ApplyLists, "Ended", "hold")
            .besides([Work::Ban])
            .for_good("To be rid of a list's rules, unwatch it.")
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        writes.store.write(|db| self.entities.iter().try_for_each(|it| db.release(it)))?;
        run.lists.needs_sweep.raise();
        Ok(())
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let holds = run.read(|db| db.holds())?;
        let rules = human::count(self.entities.len(), "rule");
        Ok(Verdict::of(
            !self.entities.iter().any(|it| holds.contains_key(it)),
            format!("Took {rules} off hold"),
            "Some rules are still on hold.",
        ))
    }
}
