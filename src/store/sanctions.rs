//! Which of the bot's sanctions are in force for a user. The answer comes from the journal of
//! steps, so that no second record can disagree with it.

use jiff::Timestamp;
use ruma::{OwnedRoomId, RoomId, UserId};

use super::{Db, Result, columns::Millis};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SanctionKind {
    Ban,
    Mute,
    Suspension,
}

#[derive(Debug)]
pub(crate) struct SanctionInForce {
    pub kind: SanctionKind,
    /// A suspension has no room.
    pub room: Option<OwnedRoomId>,
    /// When the sanction's timer is due, if it has one.
    pub until: Option<Timestamp>,
}

/// Finds the facets from `?1` to `?2` that a step has turned on, and that no later step has turned
/// off. A confirmed action can run after steps that were planned later, so turns are compared
/// first. A timer's lift has no turn of its own.
const IN_FORCE: &str = "
    SELECT DISTINCT placed.facet,
        (SELECT due FROM timers WHERE facet = placed.facet AND replaced_by IS NULL)
    FROM steps AS placed JOIN actions AS placing ON placing.id = placed.action
    WHERE placed.facet BETWEEN ?1 AND ?2 AND placed.state IN ('done', 'partial')
        AND placed.step ->> 'on' IS NOT FALSE AND NOT placed.is_undone
        AND NOT EXISTS (
            SELECT 1 FROM steps AS lifted JOIN actions AS lifting ON lifting.id = lifted.action
            WHERE lifted.facet = placed.facet AND lifted.state IN ('done', 'already_so')
                AND lifted.step ->> 'on' IS FALSE
                AND ((lifting.turn, lifted.id) > (placing.turn, placed.id)
                    OR lifting.kind = 'lift' AND lifted.id > placed.id))";

impl Db<'_> {
    /// The suspension, and the bans and mutes in protected rooms, that the bot has placed on a user
    /// and has not lifted. The journal doesn't know what people do in their own clients.
    pub(crate) fn sanctions_in_force(&self, user: &UserId) -> Result<Vec<SanctionInForce>> {
        let mut sanctions = Vec::new();
        for (kind, word) in [(SanctionKind::Ban, "ban"), (SanctionKind::Mute, "mute")] {
            let prefix = format!("{word} of {user} in ");
            for (facet, until) in self.facets_in_force(&prefix, &format!("{prefix}~"))? {
                if let Some(Ok(room)) = facet.strip_prefix(&prefix).map(RoomId::parse)
                    && self.is_protected(&room)?
                {
                    sanctions.push(SanctionInForce { kind, room: Some(room), until });
                }
            }
        }
        let facet = format!("suspend of {user}");
        for (_, until) in self.facets_in_force(&facet, &facet)? {
            sanctions.push(SanctionInForce { kind: SanctionKind::Suspension, room: None, until });
        }
        Ok(sanctions)
    }

    fn facets_in_force(&self, first: &str, last: &str) -> Result<Vec<(String, Option<Timestamp>)>> {
        self.rows(IN_FORCE, [first, last], |row| {
            Ok((row.get(0)?, row.get::<_, Option<Millis>>(1)?.map(|due| due.0)))
        })
    }
}
