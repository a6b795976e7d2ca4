//! A management room with a team and the bot in it.

use std::{fmt::Display, fs, sync::Arc};

use ruma::{EventId, OwnedMxcUri, OwnedRoomId};
use serde_json::Value;

use super::{
    Attachment, Bot, EncryptedUser, Member, Message, Output, Reply, Server, Status, User,
    conversation::Conversation,
    http::field,
    message::{current_content, outcome},
    wait_for,
};

pub(crate) struct Team {
    pub(crate) server: Server,
    pub(crate) room: OwnedRoomId,
    /// A server admin, with power level 50 in the room.
    pub(crate) bot: Bot,
    /// The room's creator, and no server admin. The harness reads the room with this
    /// account, so it has to stay usable; [`Team::add`] makes a spare admin.
    pub(crate) admin: Member,
    pub(crate) moderator: Member,
    pub(crate) second_moderator: Member,
    pub(crate) viewer: Member,
    conversation: Arc<Conversation>,
}

#[derive(Default)]
pub(crate) struct TeamBuilder {
    server: Option<Server>,
    encrypted: bool,
    room_version: Option<String>,
    settings: Vec<String>,
    environment: Vec<(String, String)>,
    stopped: bool,
    is_proxied: bool,
}

impl TeamBuilder {
    /// Uses this server instead of the shared one.
    pub(crate) fn server(self, server: &Server) -> Self {
        Self { server: Some(server.clone()), ..self }
    }

    pub(crate) fn encrypted(self) -> Self {
        Self { encrypted: true, ..self }
    }

    pub(crate) fn room_version(self, version: &str) -> Self {
        Self { room_version: Some(version.to_owned()), ..self }
    }

    /// More settings, as for [`Bot::configure`]. Report polling is off unless set here.
    pub(crate) fn config(mut self, toml: impl Into<String>) -> Self {
        self.settings.push(toml.into());
        self
    }

    pub(crate) fn env(mut self, name: &str, value: impl Into<String>) -> Self {
        self.environment.push((name.to_owned(), value.into()));
        self
    }

    /// Has the bot reach Synapse at this URL, a proxy's. The team still goes directly.
    pub(crate) fn via(self, url: impl Display) -> Self {
        Self { is_proxied: true, ..self }.config(format!("matrix.homeserver = '{url}'"))
    }

    /// Leaves the bot invited, configured and not yet started.
    pub(crate) fn stopped(self) -> Self {
        Self { stopped: true, ..self }
    }

    pub(crate) async fn start(self) -> Team {
        // Boxed, or every test's future would be large enough to strain its stack.
        Box::pin(self.build()).await
    }

    async fn build(self) -> Team {
        let server = match self.server {
            Some(server) => server,
            None => Server::shared().await,
        };
        let (account, admin, moderator, second_moderator, viewer) = tokio::join!(
            server.admin_user("synmod"),
            server.user("admin"),
            server.user("moderator"),
            server.user("second-moderator"),
            server.user("viewer"),
        );

        let mut room = admin.create_room().invite(&viewer);
        for user in [&account, &moderator, &second_moderator] {
            room = room.invite(user).power(user, 50);
        }
        if let Some(version) = &self.room_version {
            room = room.version(version);
        }
        let room = if self.encrypted { room.encrypted() } else { room }.await;
        for user in [&moderator, &second_moderator, &viewer] {
            user.join(&room).await;
        }

        let bot = Bot::new(account, self.environment);
        bot.configure(format!(
            "reports.poll_every = 'off'\n[matrix]\nhomeserver = '{}'\nuser = '{bot}'\npassword = '{}'\n\
             management_room = '{room}'",
            server.url(),
            bot.user.password,
        ));
        if let Some(mas) = &bot.user.homeserver.mas {
            bot.unset("matrix", "password");
            bot.configure(format!("matrix.access_token = '{}'\n{}", bot.user.token, mas.for_bot()));
        }
        if let Some((main, media)) = server.admin_urls().filter(|_| !self.is_proxied) {
            bot.configure(format!("[admin_api]\nurl = '{main}'\nmedia_url = '{media}'"));
        }
        for settings in self.settings {
            bot.configure(settings);
        }

        let keys = if self.encrypted { Some(EncryptedUser::new(&admin).await) } else { None };
        let conversation =
            Arc::new(Conversation::new(room.clone(), bot.clone(), admin.clone(), keys));
        let [admin, moderator, second_moderator, viewer] =
            [admin, moderator, second_moderator, viewer]
                .map(|user| Member::new(user, &conversation));
        if self.encrypted {
            // Making keys is slow, so the others get theirs when they first speak.
            moderator.encryption().await;
        }
        if !self.stopped {
            bot.start().await;
        }
        Team { server, room, bot, admin, moderator, second_moderator, viewer, conversation }
    }
}

impl Team {
    /// A team in a plain room on the shared server, with the bot listening.
    pub(crate) async fn start() -> Self {
        Self::builder().start().await
    }

    pub(crate) fn builder() -> TeamBuilder {
        TeamBuilder::default()
    }

    /// Brings a user of any server into the management room.
    pub(crate) async fn add(&self, user: &User, power: i64) -> Member {
        if power != 0 {
            self.admin.set_power(&self.room, user, power).await;
        }
        self.admin.invite(&self.room, user).await;
        user.join_via(&self.room, self.server.name()).await;
        self.member(user)
    }

    /// Speaks as someone who is in the room already, such as a member's second device.
    pub(crate) fn member(&self, user: &User) -> Member {
        Member::new(user.clone(), &self.conversation)
    }

    /// Runs `synmod ARGUMENTS` with the bot's config.
    pub(crate) async fn cli(&self, arguments: &[&str]) -> Output {
        self.bot.cli(arguments).await
    }

    /// Waits for a command's preview or final answer, whichever comes first.
    pub(crate) async fn answer_to(&self, command: &EventId) -> Reply {
        self.conversation.answer(command, |status| status != Status::Running).await
    }

    pub(crate) async fn final_answer_to(&self, command: &EventId) -> Reply {
        self.conversation.answer(command, Status::is_final).await
    }

    /// Waits for a command's first progress message.
    pub(crate) async fn progress_of(&self, command: &EventId) -> Reply {
        self.conversation.answer(command, |status| status == Status::Running).await
    }

    /// Waits for any message or edit about a command that has `text`.
    pub(crate) async fn wait_for_answer_with(&self, command: &EventId, text: &str) -> Reply {
        let pick = |event: &Value| Reply::about(command, event).filter(|it| it.text.contains(text));
        self.conversation.wait_for(format!("{text:?} in an answer to {command}"), pick).await
    }

    /// Waits for what follows `earlier` about the same command, other than progress.
    pub(crate) async fn answer_after(&self, earlier: &Reply) -> Reply {
        let later = |event: &Value| {
            Reply::about(&earlier.command, event).filter(|reply| {
                let is_news = reply.status != Status::Running && !reply.is_edit();
                is_news && sent_at(&reply.event) > sent_at(&earlier.event)
            })
        };
        self.conversation.wait_for(format!("another answer to {}", earlier.command), later).await
    }

    /// Everything said about a command so far, edits included. Doesn't wait.
    pub(crate) async fn all_answers_to(&self, command: &EventId) -> Vec<Reply> {
        let events = self.events().await;
        let from_bot = events.iter().filter(|event| self.conversation.is_bot_message(event));
        from_bot.filter_map(|event| Reply::about(command, event)).collect()
    }

    /// Asserts that the bot read past `event` without answering it.
    pub(crate) async fn assert_ignored(&self, event: &EventId) {
        self.admin.say(format!("{} help", self.bot)).await;
        let answers = self.all_answers_to(event).await;
        assert!(answers.is_empty(), "expected silence, but the bot said:\n{}", answers[0]);
    }

    /// Waits for a message with `text` that answers no command. An earlier one counts.
    pub(crate) async fn wait_for_notice(&self, text: impl Display) -> Message {
        self.wait_for_text(&text.to_string(), |event| outcome(event)["command"].is_null()).await
    }

    /// Waits for any message of the bot's with `text`. An earlier one counts.
    pub(crate) async fn wait_for_message(&self, text: impl Display) -> Message {
        self.wait_for_text(&text.to_string(), |_| true).await
    }

    async fn wait_for_text(&self, text: &str, wanted: fn(&Value) -> bool) -> Message {
        let pick = |event: &Value| {
            (wanted(event) && current_content(event)["body"].as_str()?.contains(text))
                .then(|| Message::from_event(event))
        };
        self.conversation.wait_for(format!("the bot to say {text:?}"), pick).await
    }

    /// Everything that the bot has said in the room so far.
    pub(crate) async fn bot_messages(&self) -> Vec<Message> {
        let events = self.events().await;
        events
            .iter()
            .filter(|event| self.conversation.is_bot_message(event))
            .map(Message::from_event)
            .collect()
    }

    /// Asserts that a secret is not in the room, the log or the journal.
    pub(crate) async fn assert_untold(&self, secret: &str) {
        let journal = ["synmod.db", "synmod.db-wal"]
            .map(|name| fs::read(self.bot.data_dir().join(name)).expect("the journal"))
            .concat();
        assert!(!String::from_utf8_lossy(&journal).contains(secret), "it is in the journal");
        assert!(!self.bot.log().contains(secret), "it is in the log");
        let messages = self.bot_messages().await;
        let is_posted = messages.iter().any(|message| message.event.to_string().contains(secret));
        assert!(!is_posted, "it is in the room");
    }

    /// Waits until the bot has put `last` under a message, and returns all that it has put there.
    pub(crate) async fn offers_on(&self, message: &Message, last: &str) -> String {
        let key = |event: &Value| {
            let relation = &event["content"]["m.relates_to"];
            let is_offer = event["sender"] == self.bot.user.id.as_str()
                && relation["event_id"] == message.event_id.as_str();
            relation["key"].as_str().filter(|_| is_offer).map(str::to_owned)
        };
        wait_for(format!("a {last} under the card"), async || {
            let keys: String = self.events().await.iter().filter_map(key).collect();
            keys.ends_with(last).then_some(keys)
        })
        .await
    }

    /// Every event in the room so far, decrypted.
    pub(crate) async fn events(&self) -> Vec<Value> {
        self.conversation.events().await
    }

    /// The file that came with `reply`.
    pub(crate) async fn attachment(&self, reply: &Reply) -> Attachment {
        let pick = |event: &Value| {
            let content = &event["content"];
            let replied_to = &content["m.relates_to"]["m.in_reply_to"]["event_id"];
            (content["msgtype"] == "m.file" && replied_to == reply.command.as_str())
                .then(|| content.clone())
        };
        let content =
            self.conversation.wait_for(format!("a file for {}", reply.command), pick).await;
        let bytes = match &self.conversation.keys {
            Some(keys) => keys.download(&content).await,
            None => self
                .admin
                .download(&field::<OwnedMxcUri>(&content, "url"))
                .await
                .expect("the attached file"),
        };
        let name = if content["filename"].is_string() { "filename" } else { "body" };
        Attachment { name: field(&content, name), bytes }
    }

    /// Waits for the bot's next message to `member` in an encrypted direct room, accepting
    /// the invitation. See [`Member::encryption`] if the management room is plain.
    pub(crate) async fn private_message_to(&self, member: &Member) -> Message {
        member.next_private_message().await
    }

    /// The password or token in the admin's next private message, which must be nowhere else.
    pub(crate) async fn next_secret(&self) -> String {
        let message = self.private_message_to(&self.admin).await;
        let secret = message.text.lines().nth(1).expect("a secret under the headline");
        self.assert_untold(secret).await;
        secret.to_owned()
    }
}

fn sent_at(event: &Value) -> u64 {
    field(event, "origin_server_ts")
}
