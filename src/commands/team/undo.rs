//! `!undo`: runs the steps that an action journalled as its own opposite.

use std::time::Duration;

use itertools::Itertools;
use tokio::time::timeout;

use crate::reports::in_force;
use crate::{
    commands::{protections::undo_wave, support::*},
    plan::{Planned, Stored, Wording},
    reply::Status,
    store::{Action, ActionId, ActionKind, CaseId},
    subject::Card,
};

/// How long an undo waits for a running action, which is as long as one write may hang.
const PATIENCE: Duration = Duration::from_secs(15);

pub(super) fn command() -> Command {
    Command::change("undo", plan)
        .summary("Take an action back: by default, the one that you reply to, or your last")
        .details(
            "It restores what the action found, and only what it changed. \
             What a later action has changed again is left alone. It needs the action's role.",
        )
        .asks(Asks::Sometimes)
        .examples(&["undo", "undo 12 wrong account"])
}

arguments! {
    struct Args {
        number: Option<u64> = arg::number("n").optional(),
        /// For a protection's wave of one user: also trust them.
        trust: bool = arg::switch("trust"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let card = cx.request.about.as_ref().and_then(|about| about.card);
    if let (None, Some(Card::Alert(wave))) = (args.number, card) {
        return undo_wave(&cx, wave, args.trust);
    }
    let action = meant(&cx, args.number.map(ActionId::from)).await?;
    if let (ActionKind::Unattended, Some(wave)) = (action.kind, action.wave) {
        return undo_wave(&cx, wave, args.trust);
    }
    if args.trust {
        return Err(refuse("--trust goes with the undo of a protection. Leave it out."));
    }
    let action = wait_if_brief(&cx, action).await?;
    let id = action.id;
    check_undoable(&cx, &action)?;

    let steps: Vec<Stored> = cx.read(|db| db.steps(id))?;
    // A step that lifted a sanction is left out, since the sanction would come back without its
    // end.
    let changed =
        steps.into_iter().filter(|it| it.state.may_have_changed() && it.reverts.is_none());
    let (open, undone): (Vec<_>, Vec<_>) = changed.partition(|stored| !stored.is_undone);
    let (reversible, lasting): (Vec<_>, Vec<_>) =
        open.into_iter().partition(|stored| stored.undo.is_some());
    let lasting = lasting.iter().map(|stored| stored.step.effect());
    let lasting: Vec<_> = lasting
        .map(|effect| {
            let why = effect.finality.unwrap_or("It can't be taken back.");
            words![format!("{} {}s: ", effect.deed.past, effect.deed.noun), why]
        })
        .unique_by(ToString::to_string)
        .collect();
    if reversible.is_empty() {
        return Err(refuse(match cx.read(|db| db.reversals_of(id))?.first() {
            Some(by) if !undone.is_empty() => {
                format!("Action {id} was already taken back by action {}.", by.id).into()
            }
            _ if lasting.is_empty() => {
                format!("Action {id} changed nothing, so there is nothing to undo.").into()
            }
            _ => Doc::new(format!("Action {id} can't be undone.")).lines(lasting),
        }));
    }

    let mut free = Vec::new();
    let mut conflicts = Vec::new();
    for stored in reversible {
        match cx.read(|db| db.changed_since(stored.id))? {
            None => free.push(stored),
            Some(later) => {
                let target =
                    stored.step.effect().touches.first().map(|(target, _)| words![target, ": "]);
                conflicts.push(words![target, "changed since by ", cx.mention(&later)]);
            }
        }
    }
    if free.is_empty() {
        let why = format!("Action {id} was not undone: a later action has changed the same thing.");
        return Err(refuse(Doc::new(why).list("Later", conflicts, FEW)));
    }

    let wording: Wording = cx.read(|db| db.wording(id))?;
    let targets = cx.read(|db| db.named_targets(id))?;
    let mut plan = Plan::new(words![format!("Undo action {id} ("), wording.proposal, ")"])
        .remark(words![strong("Undoes:"), format!(" action {id} by "), &action.actor])
        .ask_first(targets.len() > FEW || !conflicts.is_empty());
    plan.wording.summary = (free.len() > 1).then(|| format!("Undid action {id}").into());
    plan.wording.shortfalls.extend(lasting.into_iter().chain(conflicts));
    plan.tasks = backwards(free);
    plan.reverts = Some(action);
    Ok(plan)
}

async fn meant(cx: &Context, number: Option<ActionId>) -> Result<Action> {
    let absent = |why: &str| refuse(Doc::new(why).field("Recent actions", cx.hint("audit")));
    if let Some(id) = number {
        let action = cx.read(|db| db.action(id))?;
        return action.ok_or_else(|| absent(&format!("There is no action {id}.")));
    }
    let last = cx.read(|db| db.last_change_by(&cx.request.sender, cx.request.seq))?;
    match (cx.referent().await?, last) {
        (Referent::Action(action), _) => Ok(*action),
        (Referent::Unrelated, _) => Err(match undos_on_card(cx)? {
            undos if undos.is_empty() => absent(
                "That message is about no action. Reply to an action's answer, or give its number.",
            ),
            undos => {
                let doc = Doc::new("Give the number of the action to undo.");
                refuse(doc.list("On this report", undos, FEW))
            }
        }),
        (_, None) => Err(absent("You have no action to undo.")),
        (referent, Some(last)) if referent.allows(&last) => Ok(last),
        (_, Some(last)) => Err(absent(&format!(
            "Your last action, {}, is not in this thread. Give the number of the one to undo.",
            last.id
        ))),
    }
}

/// In reply to a report's card: the commands that undo its actions, the latest first.
fn undos_on_card(cx: &Context) -> Result<Vec<Line>> {
    let Some(report) = cx.request.about.as_ref().and_then(|about| about.report) else {
        return Ok(Vec::new());
    };
    let undo = |it: Action| words![cx.hint(format!("undo {}", it.id)), " for the ", it.command];
    Ok(cx.read(|db| in_force(db, CaseId(report)))?.into_iter().rev().map(undo).collect())
}

/// Waits for a running action that has one write for each of a few targets. A longer action is
/// better cancelled at once, and the refusal says so.
async fn wait_if_brief(cx: &Context, action: Action) -> Result<Action> {
    if action.status != Status::Running {
        return Ok(action);
    }
    let id = action.id;
    let (steps, targets) = cx.read(|db| Ok((db.tally(id)?.total, db.named_targets(id)?.len())))?;
    let is_brief = steps <= targets.clamp(1, FEW) as u64;
    if !is_brief {
        return Ok(action);
    }
    let finished = cx.wait_until(|db| Ok(!db.is_at_work(&db.reload(id)?)?));
    timeout(PATIENCE, finished).await.unwrap_or(Ok(()))?;
    cx.read(|db| db.reload(id))
}

fn check_undoable(cx: &Context, action: &Action) -> Result<()> {
    let id = action.id;
    let cancel = words!["Stop it with ", cx.hint(format!("cancel {id}")), "."];
    let doc = match (action.kind, action.status) {
        _ if cx.request.role < action.role => {
            format!("Undoing action {id} needs the {} role.", action.role).into()
        }
        (_, Status::Awaiting) => Doc::new(format!("Action {id} has not run yet.")).line(cancel),
        (_, Status::Running) if cx.read(|db| db.is_at_work(action))? => {
            Doc::new(format!("Action {id} is still running.")).line(cancel)
        }
        (ActionKind::Undo | ActionKind::Lift, _) => {
            Doc::new(format!("Action {id} itself took something back."))
                .line("Send the original command again instead.")
        }
        _ => return Ok(()),
    };
    Err(refuse(doc))
}

/// The undo steps, with those of each task in reverse order.
fn backwards(steps: Vec<Stored>) -> Vec<Vec<Planned>> {
    let mut tasks = Vec::new();
    for (_, task) in &steps.into_iter().chunk_by(|stored| stored.place.task) {
        let undo = |stored: Stored| Some(Planned { step: stored.undo?, reverts: Some(stored.id) });
        let mut undos = task.filter_map(undo).collect_vec();
        undos.reverse();
        tasks.push(undos);
    }
    tasks
}
