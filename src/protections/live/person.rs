//! One user's sanctions and findings: what their card shows, and what follows from a lift.

use ruma::{OwnedUserId, UserId};

use super::session::Protections;
use crate::{
    plan::Result,
    protections::{Consequence, Reputation},
    reply::{Doc, Line, human, sample, words},
    rooms::Membership,
    store::{self, ActionKind, Db, SanctionInForce, SanctionKind, Store, StoredFinding},
};

/// How many sanctions, and how many findings, a card shows.
const SHOWN: usize = 3;

impl Protections {
    /// Lines to append to a user's card. A suspension is left out, as the account itself shows it.
    pub(crate) fn card_lines(&self, user: &UserId) -> Result<Doc> {
        self.basics.read(|db| {
            let mut sanctions = Vec::new();
            for sanction in db.sanctions_in_force(user)? {
                sanctions.extend(self.sanction_line(db, user, &sanction)?);
            }
            let mut findings = Vec::new();
            for finding in db.findings_about(user)? {
                findings.push(finding_line(db, finding));
            }
            Ok(Doc::default().list("In force, through the bot", sanctions, SHOWN).list(
                "Found by the protections",
                findings,
                SHOWN,
            ))
        })
    }

    /// There is no line if the room shows that someone has lifted the sanction in their client.
    fn sanction_line(
        &self,
        db: &Db<'_>,
        user: &UserId,
        sanction: &SanctionInForce,
    ) -> store::Result<Option<Line>> {
        let Some(room) = sanction.room.as_ref().and_then(|room| self.rooms.get(room)) else {
            return Ok(None);
        };
        let state = match sanction.kind {
            SanctionKind::Ban if room.members.get(user) == Some(&Membership::Banned) => "banned",
            SanctionKind::Mute => match db.mutes(&room.id)?.get(user) {
                Some(muting) if room.levels.listed(user) == Some(muting.level) => "muted",
                _ => return Ok(None),
            },
            SanctionKind::Ban | SanctionKind::Suspension => return Ok(None),
        };
        let end = sanction.until.map(|until| format!(", ends {}", human::ago(until, db.now())));
        Ok(Some(words![state, " in ", room.label(), end]))
    }

    /// Is called when a command or a timer has lifted one of the user's sanctions. If none of the
    /// kind that the judge decided on is left, the judge must stop treating them as sanctioned.
    pub(crate) fn note_lift(
        &self,
        store: &Store,
        user: &OwnedUserId,
        by: ActionKind,
    ) -> Result<()> {
        let is_over = self.basics.read(|db| {
            let reputation: Reputation = db.reputation(user)?.unwrap_or_default();
            let Some(decided) = reputation.sanction else { return Ok(false) };
            let kind = match decided.then {
                Consequence::Mute => SanctionKind::Mute,
                Consequence::Suspend if self.basics.synapse.is_local(user) => {
                    SanctionKind::Suspension
                }
                // A user of another server is banned in place of a suspension.
                Consequence::Ban | Consequence::Suspend => SanctionKind::Ban,
                _ => return Ok(false),
            };
            let is_in_force = db.sanctions_in_force(user)?.iter().any(|it| it.kind == kind);
            // An old timer must not end a sanction that is still being placed. A moderator may.
            let is_being_placed =
                by == ActionKind::Lift && db.is_about_to_act_on(decided.wave.0, user)?;
            Ok(!is_in_force && !is_being_placed)
        })?;
        if !is_over {
            return Ok(());
        }
        self.consult(store, [user], |judge, facts| {
            judge.release(user, facts);
            Vec::new()
        })
    }
}

/// "words 2 hours ago, then ban: the term “casino”, in “Best casino in town”"
fn finding_line(db: &Db<'_>, finding: StoredFinding) -> Line {
    let StoredFinding { protection, consequence, matched, excerpt, .. } = finding;
    let age = human::ago(finding.at, db.now());
    let outcome = if finding.is_watch_only {
        "only watching".to_owned()
    } else {
        format!("then {consequence}")
    };
    let excerpt = (!excerpt.is_empty()).then(|| words![", in ", sample(&excerpt)]);
    words![format!("{protection} {age}, {outcome}: "), matched.defanged(), excerpt]
}

#[cfg(test)]
mod tests {
    use ruma::owned_user_id;
    use serde_json::json;

    use super::*;
    use crate::{basics::Basics, clock::Clock, people::Staff, rooms::Rooms};

    #[test]
    fn while_the_bot_is_still_at_work_only_a_moderators_lift_ends_the_sanction() {
        let (basics, store) = Basics::offline(&Clock::system());
        let staff = Staff::example(&basics);
        let protections = Protections::new(&basics, &staff, &Rooms::new(&basics, &staff));
        let user = owned_user_id!("@user:example.org");
        let until = basics.clock.now().as_millisecond() + 3_600_000;
        let sanction =
            json!({"protection": "invites", "wave": 1, "then": "suspend", "until": until});
        store.write(|tx| tx.set_reputation(&user, &json!({"sanction": sanction}))).unwrap();
        store.write(|tx| tx.add_ruling(1, &json!({"user": user}))).unwrap();

        for (by, stays) in [(ActionKind::Lift, true), (ActionKind::Change, false)] {
            protections.note_lift(&store, &user, by).unwrap();
            let reputation: Option<Reputation> = store.read(|db| db.reputation(&user)).unwrap();
            assert_eq!(reputation.unwrap_or_default().sanction.is_some(), stays);
        }
    }
}
