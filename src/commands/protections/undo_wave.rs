//! The `!undo` of all that the protections have done about one wave.

use itertools::Itertools;

use crate::{
    commands::support::*,
    protections::live::{EndWave, LiftWave, SetTrust, WaveSummary},
    store::Wave,
};

/// With `trusts`, a wave of one user also makes them trusted.
pub(in crate::commands) fn undo_wave(cx: &Context, key: i64, trusts: bool) -> Result<Plan> {
    let (wave, actions) =
        cx.read(|db| Ok((db.wave::<WaveSummary>(key)?, db.actions_of_wave(key)?)))?;
    let Wave { story, undone_by, .. } = wave.ok_or_else(|| refuse("There is no such wave."))?;
    let lift = LiftWave { wave: key, only: None };
    let lifts = lift.lifts(cx)?;
    if lifts.is_empty()
        && let Some(user) = undone_by
    {
        return Err(refuse(words![&user, " has already undone that."]));
    }
    let users = story.users.keys().collect_vec();
    let trusted = match users[..] {
        [user] if trusts => Some(SetTrust { user: user.clone(), on: true }),
        _ => None,
    };
    let has_acted = !actions.is_empty() || !story.refused.is_empty();
    if !has_acted && trusted.is_none() && !cx.read(|db| db.has_rulings(key))? {
        return Err(refuse("The bot has done nothing about that, so there is nothing to undo."));
    }

    let whom = if users.is_empty() {
        human::count(story.rooms.len(), "room").into()
    } else {
        name_all(&users, "user", |user| Line::from(*user))
    };
    let what = words!["what ", code(story.protection), " did to ", whom];
    let removed = (story.events > 0 && !story.watch).then(|| {
        format!("The {} can't be brought back.", human::count(story.events, "removed message"))
    });
    let mut plan = Plan::new(words!["Undo ", &what])
        .summary(words!["Undid ", what])
        .preview(|doc| doc.field("Lifts", human::count(lifts.len(), "sanction")))
        .remark(removed)
        .ask_first(users.len() > FEW)
        .step(EndWave { wave: key })
        .steps(trusted)
        .then()
        .step(lift);
    for user in users {
        cx.concerns(user);
    }
    plan.reverts = actions.into_iter().next();
    Ok(plan)
}
