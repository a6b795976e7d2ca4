//! What a message of the bot is about, and the reactions that act on it.

use itertools::Itertools;
use ruma::{OwnedEventId, OwnedRoomId, OwnedRoomOrAliasId, OwnedUserId};
use serde::{Deserialize, Serialize};

use crate::{
    language::{EventRef, Ref, RoomRef, Topic},
    target::Target,
};

/// How many targets of each kind are kept: enough to ask which of them a reply means.
const KEPT: usize = 4;

/// A subject is stored with its message, and is never read back from the message's text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Subject {
    pub targets: Vec<Target>,
    pub message: Option<Said>,
    pub report: Option<i64>,
    /// The kind of card, if reactions to the message are commands.
    pub card: Option<Card>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Said {
    pub room: OwnedRoomId,
    pub event: OwnedEventId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Card {
    Report,
    /// A protection's alert about the wave with this number.
    Alert(i64),
}

impl Subject {
    /// Adds a command's targets, keeping the first few of each kind.
    pub(crate) fn with_targets(mut self, targets: &[Target]) -> Self {
        let all = self.targets.iter().chain(targets).unique().cloned();
        let by_kind = all.into_group_map_by(std::mem::discriminant).into_values();
        self.targets = by_kind.flat_map(|kind| kind.into_iter().take(KEPT)).sorted().collect();
        let events = self.targets.iter().filter(|target| matches!(target, Target::Event(_)));
        if events.count() > 1 {
            self.message = None;
        }
        self
    }

    pub(crate) fn users(&self) -> impl Iterator<Item = &OwnedUserId> {
        self.targets
            .iter()
            .filter_map(|it| if let Target::User(user) = it { Some(user) } else { None })
    }

    pub(crate) fn topic(&self) -> Topic {
        let room = |id: &OwnedRoomId| RoomRef::from(OwnedRoomOrAliasId::from(id.clone()));
        let ids = self.targets.iter().filter_map(|target| match target {
            Target::User(user) => Some(Ref::User(user.clone().into())),
            Target::Room(id) => Some(Ref::Room(room(id))),
            Target::Media(uri) => Some(Ref::Media(uri.clone())),
            Target::Event(_) | Target::Pattern(_) => None,
        });
        let message = self.message.as_ref();
        Topic {
            ids: ids.collect(),
            message: message.map(|it| EventRef { room: room(&it.room), event: it.event.clone() }),
            report: self.report.and_then(|number| number.try_into().ok()),
            is_alert: matches!(self.card, Some(Card::Alert(_))),
        }
    }
}

/// A reaction under a card. Each stands for a command, sent in reply to that card.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tap {
    Remove,
    Suspend,
    /// Takes the place of `Suspend` for a user of another server.
    Mute,
    Takedown,
    Dismiss,
    Undo,
}

impl Tap {
    /// The reaction's emoji, its command, and its label in the card's legend.
    fn meaning(self) -> [&'static str; 3] {
        match self {
            Self::Remove => ["🧹", "redact --quarantine", "remove"],
            Self::Suspend => ["⏸️", "suspend --for 1d", "suspend a day"],
            Self::Mute => ["⏸️", "mute --for 1d", "mute a day"],
            Self::Takedown => ["🚫", "takedown", "take down"],
            Self::Dismiss => ["👌", "resolve", "dismiss"],
            Self::Undo => ["↩️", "undo --trust", "undo"],
        }
    }

    pub(crate) fn sign(self) -> &'static str {
        self.meaning()[0]
    }

    pub(crate) fn command(self) -> &'static str {
        self.meaning()[1]
    }

    pub(crate) fn label(self) -> &'static str {
        self.meaning()[2]
    }

    /// Finds what the reaction `key` means on `card`. `is_local` describes the card's user.
    pub(crate) fn on(card: Card, key: &str, is_local: bool) -> Option<Self> {
        let pause = if is_local { Self::Suspend } else { Self::Mute };
        let taps = match card {
            Card::Report => &[Self::Remove, pause, Self::Takedown, Self::Dismiss][..],
            Card::Alert(_) => &[Self::Undo, Self::Takedown],
        };
        taps.iter().copied().find(|tap| is_sign(key, tap.sign()))
    }
}

/// Whether the reaction `key` is the emoji `sign`, ignoring variation selectors and skin tones.
pub(crate) fn is_sign(key: &str, sign: &str) -> bool {
    let is_variation = |c| matches!(c, '\u{FE0E}' | '\u{FE0F}' | '\u{1F3FB}'..='\u{1F3FF}');
    key.trim().trim_end_matches(is_variation) == sign.trim_end_matches(is_variation)
}
