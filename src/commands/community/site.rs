//! A room in which the bot acts as a member, and what its power there allows.

use std::collections::BTreeSet;

use itertools::Itertools;
use ruma::{OwnedRoomId, OwnedServerName, OwnedUserId, RoomId, UserId};
use serde_json::Value;

use crate::{
    commands::kit::*,
    plan::Services,
    policy::{ACL_EVENT, Acl, Kind},
    synapse::{Power, PowerLevels},
};

pub(super) const LEVELS_EVENT: &str = "m.room.power_levels";
const MEMBER_EVENT: &str = "m.room.member";

pub(super) struct Site {
    pub room: OwnedRoomId,
    pub label: Line,
    pub levels: PowerLevels,
    bot: OwnedUserId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Right {
    Ban,
    Kick,
    Redact,
    Mute,
    BanServers,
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
            Self::WriteRules(kind) => levels.to_set_state(kind.event_type()),
        }
    }
}

impl Site {
    /// Fails if the bot is not in the room: Synapse would show it the state as it left it.
    pub(super) async fn read(services: &Services, room: &RoomId) -> Result<Self> {
        let (label, is_in, levels) = tokio::join!(
            services.label_room(room),
            services.synapse.is_bot_in(room),
            services.synapse.power_levels(room)
        );
        let (label, bot) = (label?, services.matrix.user_id().to_owned());
        if !is_in? {
            let again = services.hint(format!("protect-room {room}"));
            return Err(fail(words![
                "The bot is not in ",
                label,
                ". Invite it, then send ",
                again
            ]));
        }
        Ok(Self { room: room.to_owned(), label, levels: levels?, bot })
    }

    /// As [`Self::read`], for a step that may run after the room has been upgraded.
    pub(super) async fn current(services: &Services, room: &RoomId) -> Result<Self> {
        Self::read(services, &services.read(|db| db.current_room(room))?).await
    }

    /// What keeps the bot from protecting the room fully, and the remedy.
    pub(super) fn shortcomings(&self) -> Option<Line> {
        use Right::{Ban, BanServers, Kick, Mute, Redact};
        self.lacks(&[Ban, Kick, Redact, Mute, BanServers], "there".into())
    }

    pub(super) fn check(&self, right: Right) -> Result<(), Line> {
        let lack = self.lacks(&[right], words!["in ", &self.label]);
        lack.map_or(Ok(()), Err)
    }

    /// Whether the bot can use `right` on `user`.
    pub(super) fn check_on(&self, right: Right, user: &UserId) -> Result<(), Line> {
        let (theirs, place) = (self.levels.of(user), &self.label);
        if theirs == Power::Creator {
            let why = ", and a creator of a version 12 room can't be sanctioned in it.";
            return Err(words![user, " created ", place, why]);
        }
        self.check(right)?;
        if theirs >= self.levels.of(&self.bot) {
            let remedy = ". Lower their power level, or raise the bot's.";
            return Err(words![user, " has no less power than the bot in ", place, remedy]);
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

    /// The content of a user's member event; null if they have none.
    pub(super) async fn member(&self, services: &Services, user: &UserId) -> Result<Value> {
        let content = (services.synapse).state_content(&self.room, MEMBER_EVENT, user.as_str());
        Ok(content.await?.unwrap_or_default())
    }

    pub(super) async fn acl(&self, services: &Services) -> Result<Acl> {
        let content = services.synapse.state_content(&self.room, ACL_EVENT, "");
        Ok(Acl::new(content.await?))
    }
}

/// The rooms of a sanction: every protected room, or the one that `--in` names.
pub(super) async fn rooms_in_scope(
    cx: &Context,
    only: Option<&RoomRef>,
) -> Result<Vec<OwnedRoomId>> {
    let protected = cx.read(|db| db.protected_rooms())?;
    let protect = |room: &str| cx.hint(format!("protect-room {room}"));
    let Some(only) = only else {
        let none = Doc::new("No room is protected yet.").field("Start with", protect("<room>"));
        let some = Some(protected).filter(|rooms| !rooms.is_empty());
        return some.ok_or_else(|| refuse(none));
    };
    let room = cx.known_room(only).await?;
    if room.room_id == cx.matrix.room_id() {
        return Err(refuse("That is the management room, which the bot leaves alone."));
    }
    if !protected.contains(&room.room_id) {
        let doc = Doc::new(words![room_label(&room), " is not protected."]);
        return Err(refuse(doc.field("First", protect(room.room_id.as_str()))));
    }
    Ok(vec![room.room_id])
}

/// Names one room, or counts several.
pub(super) async fn name_rooms(services: &Services, rooms: &[OwnedRoomId]) -> Result<Line> {
    match rooms {
        [only] => services.label_room(only).await,
        many => Ok(human::count(many.len(), "protected room").into()),
    }
}

/// Everyone with this membership in any of the rooms.
pub(super) async fn members(
    services: &Services,
    rooms: &[OwnedRoomId],
    membership: &str,
) -> Result<BTreeSet<OwnedUserId>> {
    let mut users = BTreeSet::new();
    for room in rooms {
        let state = services.synapse.room_state(room, Some(MEMBER_EVENT)).await?;
        let found = (state.into_iter()).filter(|event| event.content["membership"] == membership);
        users.extend(found.filter_map(|event| UserId::parse(event.state_key?).ok()));
    }
    Ok(users)
}

/// The targets of a sanction in `rooms`. A pattern finds those with `membership` there, of any
/// server, and may find nobody.
pub(super) async fn select_members(
    cx: &Context,
    typed: &[Ref],
    kinds: &[RefKind],
    rooms: &[OwnedRoomId],
    membership: &str,
) -> Result<(Vec<OwnedUserId>, Vec<Ref>)> {
    let selection = if typed.iter().any(|it| it.kind() == RefKind::Pattern) {
        let among = members(cx, rooms, membership).await?;
        cx.select_among(typed, kinds, &among).await?
    } else {
        cx.select(typed, kinds).await?
    };
    let users = selection.people.into_iter().map(|person| person.id);
    Ok((users.collect(), selection.others))
}

/// As [`select_members`], for present members alone, of whom there must be one.
pub(super) async fn select_present(
    cx: &Context,
    typed: &[Ref],
    rooms: &[OwnedRoomId],
) -> Result<Vec<OwnedUserId>> {
    let (users, _) = select_members(cx, typed, USERS, rooms, "join").await?;
    if users.is_empty() { Err(refuse(nobody(cx))) } else { Ok(users) }
}

/// The refusal for a pattern that finds nobody.
pub(super) fn nobody(cx: &Context) -> Doc {
    let skipped = cx.findings().skipped.clone();
    Doc::new("That selects nobody in the protected rooms.").list("Skipped", skipped, FEW)
}

/// A room to join, which this server may not know yet.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Address {
    pub room: OwnedRoomId,
    pub via: Vec<OwnedServerName>,
}

impl Address {
    pub(super) async fn of(cx: &Context, typed: &RoomRef) -> Result<Self> {
        let room = cx.room_id(typed).await?;
        let named = [typed.id_or_alias().server_name(), room.server_name()];
        let via: Vec<_> = (typed.via().iter().cloned())
            .chain(named.into_iter().flatten().map(ToOwned::to_owned))
            .filter(|server| server != cx.synapse.server_name())
            .unique()
            .collect();
        if via.is_empty() {
            cx.known_room(typed).await?;
        }
        Ok(Self { room, via })
    }

    /// Tells the watcher that the room has come into use or gone out of it. With `leaves`, the bot
    /// leaves it, unless it is still protected or watched.
    pub(super) async fn use_changed(
        &self,
        services: &Services,
        writes: &Writes,
        leaves: bool,
    ) -> Result<()> {
        services.community.changed.notify_one();
        let room = &self.room;
        let is_used =
            services.read(|db| Ok(db.is_protected(room)? || db.code_of_list(room)?.is_some()))?;
        if leaves && !is_used && services.synapse.is_bot_in(room).await? {
            writes.synapse.leave(room).await?;
        }
        Ok(())
    }

    /// Says what to do if the room won't have the bot.
    pub(super) async fn join(&self, services: &Services, writes: &Writes) -> Result<()> {
        if services.synapse.is_bot_in(&self.room).await? {
            return Ok(());
        }
        match writes.synapse.join((*self.room).into(), &self.via).await {
            Err(error) if !error.is_transient() => Err(fail(
                Doc::new(words![
                    "The bot can't join ",
                    services.label_room(&self.room).await?,
                    ". Invite ",
                    services.matrix.user_id(),
                    " there and try again."
                ])
                .line(quoted(error.to_string())),
            )),
            joined => Ok(joined.map(drop)?),
        }
    }
}
