//! What one user has left in one room.

use std::{collections::BTreeMap, ops::ControlFlow};

use futures_util::{StreamExt, TryStreamExt, stream};
use itertools::Itertools;
use jiff::Timestamp;
use ruma::{OwnedRoomId, OwnedUserId, RoomId, UserId};

use super::{Kind, Named, READS_AT_ONCE, addresses};
use crate::{
    basics::Basics,
    plan::{Result, Services, briefly},
    synapse::{Event, MessageFilter},
};

const MEMBER: &str = "m.room.member";

pub(crate) struct Traces {
    user: OwnedUserId,
    room: OwnedRoomId,
    /// The user's events, oldest first, including redacted ones.
    events: Vec<Event>,
    /// Whether other servers have more of the room's history, and didn't hand it over in time.
    pub may_lack_history: bool,
}

impl Traces {
    /// Reads all of a user's events that this server holds of a room.
    pub(crate) async fn held(services: &Services, user: &UserId, room: &RoomId) -> Result<Self> {
        Ok(Self::new(user, room, services.synapse.events(room, &user.into()).await?))
    }

    /// Like [`Self::held`], but first asks other servers for a remote user's earlier events.
    pub(crate) async fn of_user(services: &Services, user: &UserId, room: &RoomId) -> Result<Self> {
        let synapse = &services.synapse;
        let filter = MessageFilter::from(user);
        let may_lack_history = !synapse.is_local(user)
            && briefly(synapse.latest_room_messages(room, &filter, usize::MAX)).await.is_none();
        Ok(Self { may_lack_history, ..Self::held(services, user, room).await? })
    }

    /// An event, and the edits and reactions that its sender has added to it.
    pub(crate) async fn of_event(basics: &Basics, room: &RoomId, event: Event) -> Result<Self> {
        let id = event.event_id.clone();
        let filter = MessageFilter::from(&*event.sender);
        let mut traces = Self::only(room, event);
        let mut keep = |later: Event| {
            let base = later.relates_to("m.replace").or(later.relates_to("m.annotation"));
            if base == Some(id.as_str()) {
                traces.events.push(later);
            }
            ControlFlow::Continue(())
        };
        basics.synapse.each_event_after(room, &id, &filter, &mut keep).await?;
        Ok(traces)
    }

    /// The traces of one event, without its edits and reactions.
    pub(crate) fn only(room: &RoomId, event: Event) -> Self {
        Self::new(&event.sender.clone(), room, vec![event])
    }

    fn new(user: &UserId, room: &RoomId, events: Vec<Event>) -> Self {
        Self { user: user.to_owned(), room: room.to_owned(), events, may_lack_history: false }
    }

    /// Drops events sent before `since`. Senders choose timestamps, so reading couldn't stop early.
    pub(crate) fn since(mut self, since: Option<Timestamp>) -> Self {
        self.events.retain(|event| event.sent >= since);
        self
    }

    /// The events that still show and are of a `wanted` kind, newest first.
    pub(crate) fn showing(&self, wanted: impl Fn(Kind) -> bool) -> Vec<&Event> {
        self.events.iter().rev().filter(|event| Kind::of(event).is_some_and(&wanted)).collect()
    }

    /// How many of the events may hold files that the server can't see.
    pub(crate) fn encrypted(&self) -> usize {
        self.showing(Kind::is_said).iter().filter(|it| it.kind == "m.room.encrypted").count()
    }

    /// The files that the events name.
    pub(crate) async fn files(&self, services: &Services) -> Result<Named> {
        self.files_in(services, &[]).await
    }

    /// Like [`Self::files`], but includes the files of redacted events, which a redaction leaves.
    pub(crate) async fn files_ever(&self, services: &Services) -> Result<Named> {
        let redacted = self.events.iter().filter(|event| event.is_redacted);
        let redacted: Vec<_> = redacted.map(|event| event.event_id.clone()).collect();
        let originals = stream::iter(redacted)
            .map(|id| async move { services.synapse.unredacted(&id).await })
            .buffered(READS_AT_ONCE);
        let originals: Vec<_> = originals.try_collect().await?;
        let contents = originals.into_iter().flatten().map(|mut event| event["content"].take());
        self.files_in(services, &contents.collect_vec()).await
    }

    async fn files_in(&self, services: &Services, more: &[serde_json::Value]) -> Result<Named> {
        // The avatar in an invitation or a ban belongs to its target, not to its sender.
        let is_own = |event: &&Event| event.member().is_none_or(|member| member == self.user);
        let contents = self.events.iter().filter(is_own).map(|event| &event.content).chain(more);
        let uris = contents.flat_map(addresses::in_content).unique().collect();
        Named::by(services, &self.user, uris).await
    }

    /// The user's invitations that nobody has answered.
    pub(crate) async fn open_invitations(&self, services: &Services) -> Result<Vec<Event>> {
        if self.showing(|kind| kind == Kind::Invitation).is_empty() {
            return Ok(Vec::new());
        }
        let synapse = &services.synapse;
        let mut members = synapse.room_state(&self.room, Some(MEMBER)).await?;
        // A room has no state once its last local member has left, and its invitations still show.
        if members.is_empty() {
            let filter = MessageFilter { senders: Vec::new(), kinds: vec![MEMBER.to_owned()] };
            members = synapse.events(&self.room, &filter).await?;
        }
        let latest: BTreeMap<_, _> =
            members.into_iter().map(|event| (event.state_key.clone(), event)).collect();
        let is_open =
            |event: &Event| event.sender == self.user && Kind::of(event) == Some(Kind::Invitation);
        Ok(latest.into_values().filter(is_open).collect())
    }
}
