//! `!apply-lists`: the way to go on after a mass ban that nobody confirmed.

use super::{Lists, Surveyor};
use crate::{commands::kit::*, store::Holds};

pub(super) fn command() -> Command {
    Command::change("apply-lists", plan)
        .summary("Apply the watched lists now, with the rules that are on hold")
        .details(
            "A list change that would ban many members waits for confirmation. \
             Until someone gives it, there or here, its rules ban nobody.",
        )
        .asks(Asks::Always)
        .examples(&["apply-lists"])
}

async fn plan(cx: Context, (): ()) -> Result<Plan> {
    let (lists, no_holds) = (Lists::watched(&cx).await?, Holds::new());
    let survey = Surveyor::new(&cx, &lists, &no_holds)?.all_rooms().await?;
    let entities: Vec<_> = cx.read(|db| db.holds())?.into_keys().collect();
    for user in &survey.hit {
        cx.concerns(user);
    }
    let mut plan = if survey.is_empty() && entities.is_empty() {
        Plan::already("No rule is on hold, and there is nothing to apply.")
    } else {
        Plan::new("Apply the watched lists")
    };
    if !entities.is_empty() {
        plan = plan.step(Release { entities });
    }
    let plan = (lists.gaps().chain(survey.problems.clone())).fold(plan, Plan::skip);
    Ok(survey.carry_out(plan))
}

#[derive(Debug, Serialize, Deserialize)]
struct Release {
    entities: Vec<String>,
}

#[typetag::serde(name = "release_rules")]
#[async_trait]
impl Step for Release {
    fn effect(&self) -> Effect {
        Effect::new("apply-lists", "Ended", "hold")
            .also("ban")
            .for_good("To be rid of a list's rules, unwatch it.")
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        (writes.store).write(|db| self.entities.iter().try_for_each(|it| db.release(it)))?;
        run.community.changed.notify_one();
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
