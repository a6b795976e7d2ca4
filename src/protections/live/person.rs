//! One user's sanctions and findings: what their card shows, and what follows from a lift.

use ruma::{OwnedUserId, UserId};

use super::session::Protections;
use crate::{
    plan::Result,
    protections::{Consequence, Reputation},
    reply::{Doc, Line, human, sample, words},
    rooms::Membership,
    store::{self, Db, SanctionInForce, SanctionKind, Store, StoredFinding},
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
    pub(crate) fn note_lift(&self, store: &Store, user: &OwnedUserId) -> Result<()> {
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
            Ok(!is_in_force && !db.is_about_to_act_on(decided.wave.0, user)?)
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
