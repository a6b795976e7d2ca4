//! What the bot does in rooms as an ordinary member, with its own token and power.

use reqwest::Method;
use ruma::{
    EventId, OwnedEventId, OwnedMxcUri, OwnedRoomId, OwnedServerName, RoomId, RoomOrAliasId,
    TransactionId, UserId,
};
use secrecy::SecretString;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Error, Event, PowerLevels, Result, State, Synapse, Writer,
    error::found,
    lenient,
    transport::{Request, Transport},
};

#[derive(Clone, Debug, Deserialize)]
pub(crate) struct Profile {
    #[serde(rename = "displayname", default, deserialize_with = "lenient::text")]
    pub(crate) display_name: Option<String>,
    #[serde(rename = "avatar_url", default, deserialize_with = "lenient::or_default")]
    pub(crate) avatar: Option<OwnedMxcUri>,
}

impl Synapse {
    /// Makes Synapse consult its spam checkers without changing anything. The bot, which has to be
    /// in the room, sends state keyed by another user's ID. Synapse rejects that after the check.
    pub(crate) async fn trigger_spam_checkers(&self, room: &RoomId) -> Result<()> {
        let nobody = format!("@:{}", self.server_name());
        let request = state_event(&self.http, Method::PUT, room, "bot.synmod.gate_test", &nobody);
        match request.body(json!({})).json::<Value>().await {
            Err(Error::Refused { status: 403, message, .. })
                if !message.contains("not in room") =>
            {
                Ok(())
            }
            answer => answer.map(drop),
        }
    }

    /// Reads a user's global profile. For a remote user, Synapse asks their server.
    pub(crate) async fn profile(&self, user: &UserId) -> Result<Option<Profile>> {
        found(self.http.client(Method::GET, "v3/profile/{}", &[user.as_str()]).json().await)
    }

    pub(crate) async fn rooms_of_bot(&self) -> Result<Vec<OwnedRoomId>> {
        self.http.client(Method::GET, "v3/joined_rooms", &[]).rows("joined_rooms").await
    }

    pub(crate) async fn is_bot_in(&self, room: &RoomId) -> Result<bool> {
        Ok(self.rooms_of_bot().await?.iter().any(|own| own == room))
    }

    /// The whole state of a room, or `None` if the bot may not read it. If the bot has left the
    /// room, this is the state at the time when it left.
    pub(crate) async fn visible_state(&self, room: &RoomId) -> Result<Option<State>> {
        let request = self.http.client(Method::GET, "v3/rooms/{}/state", &[room.as_str()]);
        match request.slow().bytes().await {
            Err(Error::Refused { status: 403 | 404, .. }) => Ok(None),
            bytes => bytes.map(|bytes| Some(State(bytes))),
        }
    }

    /// The content of one state event in a room that the bot is in.
    pub(crate) async fn state_content(
        &self,
        room: &RoomId,
        kind: &str,
        key: &str,
    ) -> Result<Option<Value>> {
        found(state_event(&self.http, Method::GET, room, kind, key).json().await)
    }

    /// Like [`Self::state_content`], but returns the whole event.
    pub(crate) async fn state_event(
        &self,
        room: &RoomId,
        kind: &str,
        key: &str,
    ) -> Result<Option<Event>> {
        let request = state_event(&self.http, Method::GET, room, kind, key);
        match found(request.query("format", "event").json().await) {
            // Old releases leave the event's ID out of this answer.
            Err(Error::Malformed) => {
                let state = self.room_state(room, Some(kind)).await?;
                Ok(state.into_iter().find(|event| event.state_key.as_deref() == Some(key)))
            }
            event => event,
        }
    }

    /// Reads the power levels of any room with a local member, whether or not the bot is in it.
    pub(crate) async fn power_levels(&self, room: &RoomId) -> Result<PowerLevels> {
        let (create, levels) = tokio::try_join!(
            self.room_state(room, Some("m.room.create")),
            self.room_state(room, Some("m.room.power_levels"))
        )?;
        Ok(PowerLevels::from_state(&[create, levels].concat()))
    }
}

impl Writer {
    /// `via` names servers to ask if this one is not in the room.
    pub(crate) async fn join(
        &self,
        room: &RoomOrAliasId,
        via: &[OwnedServerName],
    ) -> Result<OwnedRoomId> {
        let mut request = self.http.client(Method::POST, "v3/join/{}", &[room.as_str()]);
        // The parameter was renamed, and each release ignores the name that it doesn't use.
        for server in via {
            request = request.query("via", server).query("server_name", server);
        }
        request.body(json!({})).slow().field("room_id").await
    }

    pub(crate) async fn leave(&self, room: &RoomId) -> Result<()> {
        let request = self.http.client(Method::POST, "v3/rooms/{}/leave", &[room.as_str()]);
        request.body(json!({})).send().await
    }

    pub(crate) async fn ban(
        &self,
        room: &RoomId,
        user: &UserId,
        reason: Option<&str>,
    ) -> Result<()> {
        self.change_membership("v3/rooms/{}/ban", room, user, reason).await
    }

    pub(crate) async fn unban(
        &self,
        room: &RoomId,
        user: &UserId,
        reason: Option<&str>,
    ) -> Result<()> {
        self.change_membership("v3/rooms/{}/unban", room, user, reason).await
    }

    pub(crate) async fn kick(
        &self,
        room: &RoomId,
        user: &UserId,
        reason: Option<&str>,
    ) -> Result<()> {
        self.change_membership("v3/rooms/{}/kick", room, user, reason).await
    }

    /// Acts as the owner of `token`, or else as the bot. The invitee is given no reason.
    pub(crate) async fn withdraw_invitation(
        &self,
        room: &RoomId,
        invitee: &UserId,
        token: Option<&SecretString>,
    ) -> Result<()> {
        let request = self.http.client(Method::POST, "v3/rooms/{}/kick", &[room.as_str()]);
        request.body(json!({ "user_id": invitee })).token(token).send().await
    }

    pub(crate) async fn put_state(
        &self,
        room: &RoomId,
        kind: &str,
        key: &str,
        content: &Value,
    ) -> Result<OwnedEventId> {
        let request = state_event(&self.http, Method::PUT, room, kind, key);
        request.body(content.clone()).field("event_id").await
    }

    /// Acts as the owner of `token`, or else as the bot. Synapse ignores a repeated `transaction`.
    pub(crate) async fn redact(
        &self,
        room: &RoomId,
        event: &EventId,
        reason: Option<&str>,
        transaction: &TransactionId,
        token: Option<&SecretString>,
    ) -> Result<()> {
        let ids = [room.as_str(), event.as_str(), transaction.as_str()];
        let request = self.http.client(Method::PUT, "v3/rooms/{}/redact/{}/{}", &ids);
        // Without `redacts` in the content, a suspended sender gets a 500 before room version 11.
        request.fields(json!({ "reason": reason, "redacts": event })).token(token).send().await
    }

    /// Says something to one user in a room, as plain text that notifies only them.
    pub(crate) async fn address(
        &self,
        room: &RoomId,
        user: &UserId,
        text: &str,
        transaction: &TransactionId,
    ) -> Result<()> {
        let ids = [room.as_str(), transaction.as_str()];
        let request = self.http.client(Method::PUT, "v3/rooms/{}/send/m.room.message/{}", &ids);
        let body = format!("{user}: {text}");
        let mentions = json!({"user_ids": [user]});
        let content = json!({"msgtype": "m.text", "body": body, "m.mentions": mentions});
        request.body(content).send().await
    }

    /// `settings` is the body of the specification's `createRoom`. A repeat creates a second room.
    pub(crate) async fn create_room(&self, settings: Value) -> Result<OwnedRoomId> {
        let request = self.http.client(Method::POST, "v3/createRoom", &[]);
        request.fields(settings).slow().field("room_id").await
    }

    async fn change_membership(
        &self,
        path: &'static str,
        room: &RoomId,
        user: &UserId,
        reason: Option<&str>,
    ) -> Result<()> {
        let request = self.http.client(Method::POST, path, &[room.as_str()]);
        request.fields(json!({ "user_id": user, "reason": reason })).send().await
    }
}

fn state_event<'a>(
    http: &'a Transport,
    method: Method,
    room: &RoomId,
    kind: &str,
    key: &str,
) -> Request<'a> {
    if key.is_empty() {
        http.client(method, "v3/rooms/{}/state/{}", &[room.as_str(), kind])
    } else {
        http.client(method, "v3/rooms/{}/state/{}/{}", &[room.as_str(), kind, key])
    }
}
