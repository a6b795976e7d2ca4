//! What a step reads from the journal before it runs, and what it stores there afterwards.

use super::ending::Ending;
use crate::{
    plan::{Effect, Impact, Plan, Step, Stored, Wording, Work},
    store::{Action, ActionKind, Db, Result, StepState, Tx},
    target::Target,
};

/// Journals a step's parts in its place.
pub(super) fn split(tx: &Tx<'_>, stored: &Stored, parts: Plan) -> Result<()> {
    let action = stored.place.action;
    if let Some(earlier) = stored.reverts
        && parts.tasks.is_empty()
    {
        // A lift that has declined to act would decline again.
        tx.remove_timer(earlier)?;
    }
    for part in parts.tasks.iter().flatten() {
        let reverts = part.reverts.or(stored.reverts);
        let facet = part.step.effect().facet;
        // A file that was posted in two rooms is found twice.
        match facet.as_deref() {
            Some(facet) if tx.has_step(action, &part.step, facet)? => {}
            facet => tx.add_step(stored.place, &part.step, facet, reverts)?,
        }
    }
    let mut wording: Wording = tx.wording(action)?;
    wording.absorb(parts.wording);
    tx.set_wording(action, &wording)?;
    tx.set_state(stored.id, StepState::Split, None)
}

/// Why a step must not run any more, if a later action has had its say on the same thing.
pub(super) fn overtaken(
    db: &Db<'_>,
    action: &Action,
    stored: &Stored,
    effect: &Effect,
) -> Result<Option<String>> {
    let mut later = match (action.kind, stored.reverts) {
        (ActionKind::Lift, Some(timed)) => {
            return Ok((!db.has_timer(timed)?).then(|| "Its timer has been replaced.".to_owned()));
        }
        (_, Some(undone)) => db.changed_since(undone)?,
        (_, None) => None,
    };
    if let (None, Some(facet)) = (&later, &effect.facet) {
        later = db.overtaker(action, facet)?;
    }
    Ok(later.map(|later| format!("Left alone, as the later action {} has set this.", later.id)))
}

/// Journals how a step ended, with all that follows for timers, undo and cards.
pub(super) fn settle(
    tx: &Tx<'_>,
    action: &Action,
    stored: Stored,
    effect: &Effect,
    ending: Ending,
    second_approval: &[&str],
) -> Result<()> {
    let (mut state, mut doc) = ending;
    if let Some(earlier) = stored.reverts {
        if matches!(state, StepState::Done | StepState::AlreadySo) {
            tx.mark_undone(earlier)?;
            tx.remove_timer(earlier)?;
            if action.kind == ActionKind::Undo {
                tx.revive_timer(earlier)?;
            }
        }
    } else if state == StepState::AlreadySo
        && let Some(why) = would_cut_short(tx, action, effect, second_approval)?
    {
        // This is a remark on the whole action, since an answer that only counts its steps would
        // drop a line in the step's own result.
        let mut wording: Wording = tx.wording(action.id)?;
        wording.absorb(Wording { remarks: vec![why.into()], ..Wording::default() });
        tx.set_wording(action.id, &wording)?;
    } else if state.may_have_changed() || state == StepState::AlreadySo {
        let inherited: Option<Box<dyn Step>> = tx.replace_timer(stored.id)?;
        if state == StepState::AlreadySo && inherited.is_some() {
            // Only the end has changed. Undoing that keeps the sanction, and revives the timer.
            (state, doc) = (StepState::Done, doc.line("Its earlier timer no longer applies."));
            tx.set_undo(stored.id, &stored.step)?;
        }
        match (action.lasts, inherited.or(stored.undo)) {
            (Some(lasts), Some(lift)) => tx.add_timer(stored.id, &lift, tx.clock().after(lasts))?,
            (Some(_), None) => {
                doc = doc.line("It has no end, and keeps none: lift it first to time it.")
            }
            (None, _) => {}
        }
    }

    if matches!(state, StepState::Done | StepState::Partial) {
        // A ban belongs on the user's card, not on that of each room.
        let has_user = effect.touches.iter().any(|(target, _)| matches!(target, Target::User(_)));
        for (target, impact) in &effect.touches {
            let is_record = *impact == Impact::Judges || effect.work == Work::Note;
            let is_mere_place = has_user && matches!(target, Target::Room(_));
            if !is_record && !is_mere_place {
                tx.record_deed(action.id, target, &effect.deed.on_card(target))?;
            }
        }
    }
    tx.set_state(stored.id, state, Some(&doc))
}

/// What to say if the action would make a sanction end sooner and is not allowed to. This is
/// checked here because the guards never see a step that is found while the action runs.
fn would_cut_short(
    db: &Db<'_>,
    action: &Action,
    effect: &Effect,
    second_approval: &[&str],
) -> Result<Option<String>> {
    let (Some(lasts), Some(facet)) = (action.lasts, &effect.facet) else {
        return Ok(None);
    };
    let takes_two = |lift: &Work| second_approval.contains(&lift.to_string().as_str());
    let remedy = match effect.work.lift().filter(takes_two) {
        _ if action.is_default_length => "To end it sooner, type the command with --for.".into(),
        Some(lift) if action.approver.is_none() => {
            format!("To end it sooner, use {lift}, which takes a second person.")
        }
        _ => return Ok(None),
    };
    let is_later = db.timer_on(facet)?.is_some_and(|due| due > db.clock().after(lasts));
    Ok(is_later.then(|| format!("What was in force already keeps its later end. {remedy}")))
}
