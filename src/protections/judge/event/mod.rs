//! A client-format event, reduced to what the protections ask of it.

mod content;
mod html;
mod json;
mod media_kind;
mod member;
#[cfg(test)]
mod tests;

use ruma::{EventId, OwnedEventId, OwnedRoomId, OwnedUserId, RoomId, UserId};
use serde_json::error::Category;

pub(crate) use self::{
    content::Content,
    media_kind::MediaKind,
    member::{Member, Membership},
};
use self::{content::Reader, json::Object};
use super::text::Text;

/// Matrix allows no longer ID.
const MAX_ID_BYTES: usize = 255;
/// Matrix allows 64 KiB, and an export that is laid out for reading takes more.
const MAX_STATE_BYTES: usize = 4 * 65_536;

#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub(crate) id: OwnedEventId,
    pub(crate) sender: OwnedUserId,
    /// Events from a sync don't name their room.
    pub(crate) room: Option<OwnedRoomId>,
    /// `origin_server_ts`, which the sender's server may have made up.
    pub(crate) claimed: Option<i64>,
    /// How many milliseconds old the event was when the server handed it out.
    pub(crate) age: Option<i64>,
    pub(crate) act: Act,
    pub(crate) text: Text,
    pub(crate) content: Content,
}

/// What an event does.
#[derive(Clone, Debug)]
pub(crate) enum Act {
    Message,
    /// An edit, with the event that it changes.
    Edit(Option<OwnedEventId>),
    Reaction,
    Encrypted,
    Member(Box<Member>),
    /// A join rule that lets people in.
    OpenJoinRule,
    /// The content of `m.room.create`.
    Creation(String),
    /// The content of `m.room.power_levels`.
    Power(String),
    /// A redaction, a step of a call or a live location, which clients send in bursts.
    Housekeeping,
    Other,
}

/// Why a piece of JSON is no event. The message never quotes the input.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Malformed {
    #[error("it is not JSON from column {0} on")]
    Syntax(usize),
    #[error("it ends before its JSON does")]
    Cut,
    #[error("it is JSON, but not an object")]
    NotAnObject,
    #[error("its `{0}` is missing or not valid")]
    Field(&'static str),
}

impl Event {
    /// Reads an event that is already decrypted. Nothing in its content makes this fail.
    pub(crate) fn read(json: &str) -> Result<Self, Malformed> {
        let event: Object<'_> =
            serde_json::from_str(json).map_err(|error| match error.classify() {
                Category::Eof => Malformed::Cut,
                Category::Data => Malformed::NotAnObject,
                Category::Io | Category::Syntax => Malformed::Syntax(error.column()),
            })?;
        let field = |key| {
            event.text(key).filter(|text| text.len() <= MAX_ID_BYTES).ok_or(Malformed::Field(key))
        };
        let id = EventId::parse(field("event_id")?).map_err(|_| Malformed::Field("event_id"))?;
        let sender = UserId::parse(field("sender")?).map_err(|_| Malformed::Field("sender"))?;
        let room = event.text("room_id").map(RoomId::parse).transpose();
        let room = room.map_err(|_| Malformed::Field("room_id"))?;
        let kind = event.text("type").ok_or(Malformed::Field("type"))?;
        let content = event.object("content");
        let unsigned = event.object("unsigned");
        let relation = content.object("m.relates_to");

        let act = act(&kind, &event, &content, &relation, &unsigned);
        let is_reply = relation.get("m.in_reply_to").is_some();
        let mut reader = Reader { is_reply, ..Reader::default() };
        match &act {
            // The name in an invitation or a kick is not the sender's.
            Act::Member(member) if !member.shows_profile() => {
                reader.add_stock(&content.text("reason").unwrap_or_default());
            }
            Act::Reaction => match relation.text("key").unwrap_or_default() {
                key if key.starts_with("mxc://") => {
                    reader.file(&key);
                    reader.media(MediaKind::Sticker);
                    reader.add_stock(&content.text("shortcode").unwrap_or_default());
                }
                key => reader.add(&key),
            },
            Act::Encrypted | Act::Power(_) => {}
            _ => reader.object(&content, 0),
        }
        if kind == "m.sticker" {
            reader.media(MediaKind::Sticker);
        }
        Ok(Self {
            id,
            sender,
            room,
            claimed: event.integer("origin_server_ts"),
            age: unsigned.integer("age"),
            act,
            text: Text::new(reader.composed, &reader.stock),
            content: reader.content,
        })
    }

    /// The start of what the event shows, on one line.
    pub(crate) fn sample(&self) -> String {
        self.text.sample()
    }

    /// The sender, and the user whose membership the event changes.
    pub(crate) fn users(&self) -> impl Iterator<Item = &OwnedUserId> {
        [&self.sender].into_iter().chain(self.member().map(|member| &member.user))
    }

    pub(crate) fn member(&self) -> Option<&Member> {
        if let Act::Member(member) = &self.act { Some(member) } else { None }
    }

    /// The change that the sender makes to their own membership, if the event is one.
    pub(crate) fn own_membership(&self) -> Option<&Member> {
        self.member().filter(|member| member.user == self.sender)
    }
}

fn act(
    kind: &str,
    event: &Object<'_>,
    content: &Object<'_>,
    relation: &Object<'_>,
    unsigned: &Object<'_>,
) -> Act {
    let is_room_state = event.text("state_key").is_some_and(|key| key.is_empty());
    let source = || {
        let source = event.raw("content").map(|raw| raw.get());
        source.filter(|source| source.len() <= MAX_STATE_BYTES).unwrap_or("{}").to_owned()
    };
    match kind {
        "m.room.member" => {
            // Older servers and clients put `prev_content` beside the content.
            let holder = if unsigned.get("prev_content").is_some() { unsigned } else { event };
            let member = Member::read(event, content, &holder.object("prev_content"));
            member.map_or(Act::Other, |member| Act::Member(Box::new(member)))
        }
        "m.room.create" if is_room_state => Act::Creation(source()),
        "m.room.power_levels" if is_room_state => Act::Power(source()),
        "m.room.join_rules" if is_room_state => match content.text("join_rule").as_deref() {
            Some("public" | "restricted") => Act::OpenJoinRule,
            _ => Act::Other,
        },
        "m.room.encrypted" => Act::Encrypted,
        "m.reaction" => Act::Reaction,
        "m.room.redaction"
        | "m.call.candidates"
        | "org.matrix.msc3401.call.member"
        | "m.beacon"
        | "org.matrix.msc3672.beacon" => Act::Housekeeping,
        _ if relation.text("rel_type").as_deref() == Some("m.replace") => {
            Act::Edit(relation.text("event_id").and_then(|id| EventId::parse(id).ok()))
        }
        "m.room.message" | "m.sticker" | "m.poll.start" | "org.matrix.msc3381.poll.start" => {
            Act::Message
        }
        _ => Act::Other,
    }
}
