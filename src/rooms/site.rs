//! A room in which the bot acts as a member, and what its power there allows.

use itertools::Itertools;
use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};
use serde_json::Value;

use super::room::{LEVELS_EVENT, MEMBER_EVENT, Room};
use crate::{
    basics::Basics,
    policy::{ACL_EVENT, Acl, Kind},
    steps::prelude::*,
    synapse::{Power, PowerLevels},
};

pub(crate) struct Site {
    pub room: OwnedRoomId,
    pub label: Line,
    pub levels: PowerLevels,
    bot: OwnedUserId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Right {
    Ban,
    Kick,
    Redact,
    Mute,
    BanServers,
    LockDown,
    WriteRules(Kind),
}

impl Right {
    fn words(self) -> &'static str {
        match self {
            Self::Ban => "ban",
            Self::Kick => "kick",
            Self::Redact => "redact",
            Self::Mute => "mute",
            Self::BanServers => "ban servers",
            Self::LockDown => "change who can join",
            Self::WriteRules(_) => "write rules",
        }
    }

    fn level(self, levels: &PowerLevels) -> i64 {
        match self {
            Self::Ban => levels.to_ban(),
            Self::Kick => levels.to_kick(),
            Self::Redact => levels.to_redact(),
            Self::Mute => levels.to_set_state(LEVELS_EVENT),
            Self::BanServers => levels.to_set_state(ACL_EVENT),
            Self::LockDown => levels.to_set_state("m.room.join_rules"),
            Self::WriteRules(kind) => levels.to_set_state(kind.event_type()),
        }
    }
}

impl Site {
    /// Fails if the bot is not in the room: Synapse would show it the state as it left it.
    pub(crate) async fn read(basics: &Basics, room: &RoomId) -> Result<Self> {
        let (label, is_in, levels) = tokio::join!(
            basics.label_room(room),
            basics.synapse.is_bot_in(room),
            basics.synapse.power_levels(room)
        );
        let label = label?;
        if !is_in? {
            return Err(fail(not_in(basics, room, label)));
        }
        Ok(Self { room: room.to_owned(), label, levels: levels?, bot: basics.bot.clone() })
    }

    /// As [`Self::read`], for a step that may run after the room has been upgraded.
    pub(crate) async fn current(basics: &Basics, room: &RoomId) -> Result<Self> {
        Self::read(basics, &basics.read(|db| db.current_room(room))?).await
    }

    /// The site as it is in memory, for the bot's own work, which can't wait for the server. A
    /// command reads afresh, since someone may have changed the room just before they sent it.
    pub(crate) fn known(basics: &Basics, room: &Room) -> Self {
        Self {
            room: room.id.clone(),
            label: room.label(),
            levels: room.levels.clone(),
            bot: basics.bot.clone(),
        }
    }

    /// What keeps the bot from protecting the room fully, and the remedy.
    pub(crate) fn shortcomings(&self) -> Option<Line> {
        use Right::{Ban, BanServers, Kick, Mute, Redact};
        self.lacks(&[Ban, Kick, Redact, Mute, BanServers], "there".into())
    }

    pub(crate) fn check(&self, right: Right) -> Result<(), Line> {
        let lack = self.lacks(&[right], words!["in ", &self.label]);
        lack.map_or(Ok(()), Err)
    }

    /// Whether the bot can use `right` on `user`.
    pub(crate) fn check_on(&self, right: Right, user: &UserId) -> Result<(), Line> {
        let theirs = self.levels.of(user);
        if theirs == Power::Creator {
            let why = ", and a creator of a version 12 room can't be sanctioned in it.";
            return Err(words![user, " created ", &self.label, why]);
        }
        self.check(right)?;
        if theirs >= self.levels.of(&self.bot) {
            let remedy = ". Lower their power level, or raise the bot's.";
            return Err(words![user, " has no less power than the bot in ", &self.label, remedy]);
        }
        Ok(())
    }

    fn lacks(&self, rights: &[Right], place: Line) -> Option<Line> {
        let own = self.levels.of(&self.bot);
        let lacking = (rights.iter()).filter(|right| own < Power::Level(right.level(&self.levels)));
        let level = lacking.clone().map(|it| it.level(&self.levels)).max()?;
        Some(words![
            format!("The bot can't {} ", lacking.map(|it| it.words()).join(" or ")),
            place,
            ". Give ",
            &self.bot,
            format!(" power level {level} in the room's settings.")
        ])
    }

    /// The content of a user's member event, or null if they have none.
    pub(crate) async fn member(&self, basics: &Basics, user: &UserId) -> Result<Value> {
        let content = basics.synapse.state_content(&self.room, MEMBER_EVENT, user.as_str());
        Ok(content.await?.unwrap_or_default())
    }

    pub(crate) async fn acl(&self, basics: &Basics) -> Result<Acl> {
        let content = basics.synapse.state_content(&self.room, ACL_EVENT, "");
        Ok(Acl::new(content.await?))
    }
}

/// Says that the bot is missing from a protected room, and the remedy.
pub(crate) fn not_in(basics: &Basics, room: &RoomId, label: Line) -> Line {
    let again = basics.hint(format!("protect-room {room}"));
    words!["The bot is not in ", label, ". Invite it, then send ", again]
}

/// As `not_in`, for a watched list. The remedy keeps the list's options.
pub(crate) fn not_in_list(basics: &Basics, room: &RoomId) -> Result<Line> {
    let options = basics.read(|db| db.watched_list(room))?.map(|it| it.options).unwrap_or_default();
    let flags = [
        (options.redact, " --redact"),
        (options.block_rooms, " --block-rooms"),
        (options.suspend, " --suspend"),
    ];
    let flags: String =
        flags.into_iter().filter_map(|(is_on, flag)| is_on.then_some(flag)).collect();
    let again = basics.hint(format!("watch {room}{flags}"));
    Ok(words!["The bot is not in ", room, ". Invite it, then send ", again])
}
