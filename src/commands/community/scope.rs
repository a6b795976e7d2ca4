//! Which rooms, members and lists a community command is about.

use std::collections::BTreeSet;

use itertools::Itertools;
use ruma::{OwnedRoomId, OwnedRoomOrAliasId, OwnedUserId, RoomId};

use crate::{
    commands::support::*,
    plan::Services,
    rooms::{Address, MEMBER_EVENT, Membership, standing_rooms},
};

/// The rooms of a sanction: every protected room, or the one that `--in` names.
pub(in crate::commands) async fn rooms_in_scope(
    cx: &Context,
    only: Option<&RoomRef>,
) -> Result<Vec<OwnedRoomId>> {
    let protected = standing_rooms(cx).await?;
    let protect = |room: &str| cx.hint(format!("protect-room {room}"));
    let Some(only) = only else {
        if protected.is_empty() {
            let doc = Doc::new("No room is protected yet.");
            return Err(refuse(doc.field("Start with", protect("<room>"))));
        }
        return Ok(protected);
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
pub(in crate::commands) async fn name_rooms(
    services: &Services,
    rooms: &[OwnedRoomId],
) -> Result<Line> {
    match rooms {
        [only] => services.label_room(only).await,
        many => Ok(human::count(many.len(), "protected room").into()),
    }
}

/// Everyone with this membership in any of the rooms. A deferred ban counts as a ban.
pub(super) async fn members(
    services: &Services,
    rooms: &[OwnedRoomId],
    membership: Membership,
) -> Result<BTreeSet<OwnedUserId>> {
    let mut users = BTreeSet::new();
    for room in rooms {
        let state = services.synapse.room_state(room, Some(MEMBER_EVENT)).await?;
        let found = state.iter().filter(|event| Membership::of(&event.content) == membership);
        users.extend(found.filter_map(|event| event.member()));
        if membership == Membership::Banned {
            users.extend(services.read(|db| db.users_with_deferred_bans(room))?);
        }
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
    membership: Membership,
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
    let (users, _) = select_members(cx, typed, USERS, rooms, Membership::Present).await?;
    if users.is_empty() { Err(refuse(nobody(cx))) } else { Ok(users) }
}

/// The refusal for a pattern that finds nobody.
pub(super) fn nobody(cx: &Context) -> Doc {
    let skipped = cx.findings().skipped.clone();
    Doc::new("That selects nobody in the protected rooms.").list("Skipped", skipped, FEW)
}

/// Where to join a room. Only a room of another server may be one that this server doesn't know.
pub(super) async fn address_of(cx: &Context, typed: &RoomRef) -> Result<Address> {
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
    Ok(Address { room, via })
}

/// The room of the watched list that a code, an alias or an ID names.
pub(super) async fn find_list(cx: &Context, name: &str) -> Result<OwnedRoomId> {
    let lists = cx.read(|db| db.watched_lists())?;
    let room = match OwnedRoomOrAliasId::try_from(name) {
        Ok(room) => Some(cx.room_id(&room.into()).await?),
        Err(_) => cx.read(|db| db.list_with_code(name))?,
    };
    let room = room.filter(|room| lists.iter().any(|watched| watched.room == *room));
    room.ok_or_else(|| {
        let codes = Line::join(lists.iter().map(|watched| code(&watched.code)), ", ");
        let doc = Doc::new(words!["No watched list is called ", code(name), "."]);
        refuse(doc.field("Lists", codes).field("To make one", cx.hint("create-list <code>")))
    })
}

/// The reason, for the rules that are written to `list`.
pub(super) async fn reason_for_list(cx: &Context, list: &RoomId) -> Result<Option<String>> {
    if cx.reason().is_none() {
        return Ok(None);
    }
    let access = cx.synapse.access(list).await?;
    let is_open = cx.synapse.privacy(&access).await.exposure.is_some();
    Ok(cx.pass_reason_on(if is_open { Audience::Public } else { Audience::List }))
}
