//! What the team has noted and done about a target, for cards and previews.

use crate::{
    plan::{Result, Services},
    reply::{Doc, human, quoted, words},
    store::ActionKind,
    target::Target,
};

const NOTES: usize = 3;
const ACTIONS: usize = 3;

/// Lines to [`Doc::append`]; none if there is nothing to tell.
pub(crate) fn history(services: &Services, target: &Target) -> Result<Doc> {
    let (notes, deeds) =
        services.read(|db| Ok((db.notes_on(target)?, db.deeds_on(target, ACTIONS + 1)?)))?;
    let notes = notes
        .iter()
        .map(|note| words![quoted(&note.text), " by ", &note.author, " ", human::ago(note.at)]);
    let more =
        (deeds.len() > ACTIONS).then(|| words!["more: ", services.hint(format!("audit {target}"))]);
    let deeds = deeds.iter().take(ACTIONS).map(|(deed, action)| {
        let reason = action.reason.as_ref().filter(|_| !action.is_personal);
        let reason = reason.map(|reason| words![": ", quoted(reason)]);
        let cause = action.reverts.map(|earlier| match action.kind {
            ActionKind::Lift => format!(" (end of {earlier})"),
            _ => format!(" (undo of {earlier})"),
        });
        words![deed.as_str(), cause, " by ", &action.actor, " ", human::ago(action.at), reason]
    });
    Ok(Doc::default().list("Notes", notes, NOTES).list("Earlier", deeds.chain(more), ACTIONS + 1))
}
