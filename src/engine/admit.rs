//! Whether an event counts as its sender's order, and whether they may give it.

use ruma::RoomId;

use super::{Engine, call::Call};
use crate::{
    commands::kit::Command,
    matrix::Exposure,
    plan::{Result, refuse},
    reply::{Doc, Line, code, human, words},
    role::Role,
    roster::{Roster, Standing},
    store::{Body, Trust},
};

impl Engine {
    /// Returns the sender's role, if it is enough for `command`, and the team as it is now.
    pub(super) fn admit(&self, call: &Call, command: Option<&Command>) -> Result<(Role, Roster)> {
        let roster = self.services.roster();
        if !matches!(call.event.body, Body::Reaction { .. }) {
            check_trust(call.event.trust)?;
        }
        check_privacy(&roster)?;

        let sender = &call.event.sender;
        let standing = roster.standing(sender);
        let Some(role) = standing.role() else {
            let why = match standing {
                Standing::OtherServer => {
                    "Users of other servers need an entry under [team] in the bot's config."
                }
                _ => "Only members of this room have one.",
            };
            return Err(refuse(Doc::new(words![sender, " has no role here."]).line(why)));
        };
        if let Some(command) = command.filter(|command| role < command.role) {
            let needs = format!(" needs the {} role, and yours is {role}.", command.role);
            let doc = Doc::new(words![self.services.hint(command.name()), needs]);
            return Err(refuse(doc.field("Who has it", self.services.hint("team"))));
        }

        let limit = self.services.config.team.stale_after;
        if call.event.age > limit {
            let age = human::duration(call.event.age);
            let doc = Doc::new(format!("Not run: this reached the bot {age} after it was sent."));
            return Err(refuse(doc.line("Send it again if it still applies.")));
        }
        Ok((role, roster))
    }
}

fn check_trust(trust: Trust) -> Result<()> {
    let (problem, remedy) = match trust {
        Trust::Trusted => return Ok(()),
        Trust::Plaintext => (
            "Not run: this message is not encrypted, and the room is.",
            "Send it from a client that encrypts.",
        ),
        Trust::ForeignDevice => (
            "Not run: the device that encrypted this is not known to be the sender's.",
            "Send it again from one of your own sessions.",
        ),
        Trust::NotCrossSigned => (
            "Not run: this session is not cross-signed.",
            "Verify it from another of your sessions, then send the command again.",
        ),
        Trust::IdentityChanged => (
            "Not run: your cross-signing identity is not the one that the bot first saw.",
            "If you reset it, ask the bot's operator to accept the new one.",
        ),
    };
    Err(refuse(Doc::new(problem).line(remedy)))
}

pub(crate) fn upgrade_remedy(successor: &RoomId) -> Line {
    words![
        "Invite the bot to ",
        successor,
        ", set ",
        code("matrix.management_room"),
        " to that ID and restart it."
    ]
}

fn check_privacy(roster: &Roster) -> Result<()> {
    if let Some(successor) = &roster.room.upgraded_to {
        return Err(refuse(
            Doc::new("Not run: this room has been upgraded.").line(upgrade_remedy(successor)),
        ));
    }
    let (problem, remedy) = match roster.room.exposure {
        None => return Ok(()),
        Some(Exposure::PublicJoinRule) => (
            "No command runs while anyone can join this room.",
            "Make it invite-only in the room's security settings, and check who has joined.",
        ),
        Some(Exposure::WorldReadable) => (
            "No command runs while anyone can read this room's history.",
            "Limit its history to members in the room's security settings.",
        ),
    };
    Err(refuse(Doc::new(problem).line(remedy)))
}
