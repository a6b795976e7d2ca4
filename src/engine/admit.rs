//! Whether an event counts as its sender's order, and whether they may give it.

use ruma::RoomId;

use super::{Engine, call::Call};
use crate::{
    commands::support::Command,
    people::{RoleSource, Roster},
    plan::{Result, refuse},
    reply::{Doc, Line, code, human, words},
    role::Role,
    store::{Body, Trust},
    synapse::Exposure,
};

impl Engine {
    /// Returns the sender's role, if it is enough for `command`, and the team as it is now.
    pub(super) fn admit(&self, call: &Call, command: Option<&Command>) -> Result<(Role, Roster)> {
        let roster = self.services.staff.roster();
        if !matches!(call.event.body, Body::Reaction { .. }) {
            check_trust(call.event.trust)?;
        }
        check_privacy(&roster)?;

        let sender = &call.event.sender;
        let source = roster.role_source(sender);
        let Some(role) = source.role() else {
            let why = match source {
                RoleSource::OtherServer => {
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
            "Send it from a client that encrypts. \
             If yours has stopped, turn encryption on again in the room's settings.",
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
    match roster.room.exposure.as_ref().map(exposure_remedy) {
        Some([problem, remedy]) => Err(refuse(Doc::new(problem).line(remedy))),
        None => Ok(()),
    }
}

/// Why no command runs, and what to do about it.
pub(crate) fn exposure_remedy(exposure: &Exposure) -> [Line; 2] {
    let close =
        "Make the management room invite-only in its security settings, and check who has joined.";
    let (how, remedy) = match exposure {
        Exposure::PublicJoinRule => (words!["anyone can join the management room."], close),
        Exposure::WorldReadable => (
            words!["anyone can read the management room's history."],
            "Limit its history to members in the room's security settings.",
        ),
        Exposure::OpenEntryRoom(room) => (
            words!["anyone can join the management room by way of ", room, ", which is public."],
            close,
        ),
        Exposure::UnknownEntryRoom(room) => (
            words![
                "the members of ",
                room,
                " can join the management room, and the bot can't tell who can get in there."
            ],
            close,
        ),
        Exposure::UnknownCondition => (
            words!["the management room lets people in on a condition that the bot doesn't know."],
            close,
        ),
    };
    [words!["No command runs while ", how], remedy.into()]
}
