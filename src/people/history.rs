//! What the team has noted and done about a target, for cards and previews.

use jiff::Timestamp;

use crate::{
    audience::Audience,
    basics::{Basics, Result},
    reply::{Doc, Line, Status, human, quoted, snippet, words},
    store::{self, Action, ActionKind, Db},
    target::Target,
};

/// How the journal records a warning.
const WARNED: &str = "warned";

/// The target's warnings, notes and earlier actions, as lines to [`Doc::append`].
pub(crate) fn history(basics: &Basics, target: &Target) -> Result<Doc> {
    history_up_to(basics, target, 3)
}

/// As [`history`], with at most this many notes and this many actions.
pub(crate) fn history_up_to(basics: &Basics, target: &Target, most: usize) -> Result<Doc> {
    let (notes, deeds, warnings) = basics.read(|db| {
        Ok((db.notes_on(target)?, db.deeds_on(target, most + 1)?, db.count_deeds(target, WARNED)?))
    })?;
    let notes = notes.iter().map(|note| {
        words![
            quoted(&note.text),
            " by ",
            &note.author,
            " ",
            human::ago(note.at, basics.clock.now())
        ]
    });
    let more =
        (deeds.len() > most).then(|| words!["more: ", basics.hint(format!("audit {target}"))]);
    let mut lines = Vec::new();
    for (deed, action) in deeds.iter().take(most) {
        let name = basics.read(|db| name(db, deed, action))?;
        let reversal = deeds.iter().find(|(_, later)| later.reverts == Some(action.id));
        lines.push(line(name, action, reversal.map(|(_, later)| later), basics.clock.now()));
    }
    lines.extend(more);
    Ok(Doc::default()
        .field("Warnings", (warnings > 0).then(|| human::number(warnings)))
        .list("Notes", notes, most)
        .list("Earlier", lines, most + 1))
}

/// The history in a few words: "2 warnings; suspended 3 days ago; note “Ask first”".
pub(crate) fn history_in_brief(basics: &Basics, target: &Target) -> Result<Line> {
    basics.read(|db| {
        let warnings = db.count_deeds(target, WARNED)?;
        let latest = match db.deeds_on(target, 1)?.first() {
            Some((deed, action)) => Some(words![
                name(db, deed, action)?,
                " ",
                human::ago(action.at, basics.clock.now())
            ]),
            None => None,
        };
        let note = db.notes_on(target)?.first().map(|note| words!["note ", snippet(&note.text)]);
        let warnings = (warnings > 0).then(|| human::count(warnings, "warning").into());
        Ok(Line::join([warnings, latest, note], "; "))
    })
}

/// Names a simple action by its deed ("suspended"), and one with several kinds of step by its
/// command ("takedown").
fn name(db: &Db<'_>, deed: &str, action: &Action) -> store::Result<String> {
    let Some(earlier) = action.reverts else {
        let is_whole = action.kind == ActionKind::Unattended || !db.is_compound(action.id)?;
        return Ok(if is_whole { deed } else { &action.command }.to_owned());
    };
    let how = if action.kind == ActionKind::Lift { "end" } else { "undo" };
    Ok(if db.is_compound(earlier)? {
        format!("{how} of {} (action {earlier})", db.reload(earlier)?.command)
    } else {
        format!("{deed} ({how} of {earlier})")
    })
}

fn line(name: String, action: &Action, reversal: Option<&Action>, now: Timestamp) -> Line {
    let since = reversal.map(|later| match (later.kind, later.status) {
        (ActionKind::Lift, Status::Done) => ", ended since",
        (ActionKind::Lift, _) => ", partly ended since",
        (_, Status::Done) => ", undone since",
        _ => ", partly undone since",
    });
    let reason = action.reason_for(Audience::Team).map(|reason| words![": ", quoted(reason)]);
    words![name, " by ", &action.actor, " ", human::ago(action.at, now), since, reason]
}
