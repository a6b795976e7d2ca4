//! `!apply-lists`: the way to go on after a mass ban that nobody confirmed.

use crate::{
    commands::support::*,
    lists::{MoveList, Release, Surveyor},
    store::Holds,
};

pub(super) fn command() -> Command {
    Command::change("apply-lists", plan)
        .summary("Apply the watched lists now, with the rules that are on hold")
        .details(
            "A list change that would ban many members waits for confirmation. \
             Until someone gives it, there or here, its rules ban nobody. \
             It also follows lists that have been upgraded.",
        )
        .asks(Asks::Always)
        .examples(&["apply-lists"])
}

async fn plan(cx: Context, (): ()) -> Result<Plan> {
    let lists = cx.lists.all_current().await?;
    let survey = Surveyor::afresh(&cx.lists, &lists, &Holds::new()).await?;
    let entities: Vec<_> = cx.read(|db| db.holds())?.into_keys().collect();
    let mut moves = Vec::new();
    for (list, successor) in lists.moved() {
        if cx.staff.vital_room(&successor.room).is_none() {
            moves.push(MoveList::new(list, successor));
        }
    }
    for target in survey.change.hit() {
        cx.concerns(target);
    }
    let mut plan = if survey.change.is_empty() && entities.is_empty() && moves.is_empty() {
        Plan::already("No rule is on hold, and there is nothing to apply.")
    } else {
        Plan::new("Apply the watched lists")
    };
    if !entities.is_empty() {
        plan = plan.step(Release { entities });
    }
    let news = moves.iter().map(|it| words![it.news(), ", and will be followed there."]);
    let plan = plan.preview(|doc| doc.lines(news)).steps(moves);
    let plan = lists.gaps().chain(survey.problems()).fold(plan, Plan::skip);
    Ok(survey.change.add_to(plan))
}
