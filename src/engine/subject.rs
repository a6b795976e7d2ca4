//! What a command takes from the message that it replies to, or from a link.

use ruma::{EventId, OwnedRoomId, UserId};
use tokio::time::timeout;

use super::{Engine, WAIT_FOR_OWN_ID, call::Call};
use crate::{
    commands::support::Context,
    language::{Ref, Values},
    plan::{Result, refuse},
    reply::{Line, code, words},
    store::Body,
    subject::Subject,
};

impl Engine {
    /// The subject of the bot's message that a command replies to, or in whose thread it stands.
    pub(super) async fn subject_for(&self, call: &Call) -> Result<Option<Subject>> {
        if matches!(call.event.body, Body::Message { is_caption: true, .. }) {
            return Ok(None);
        }
        let replied = match call.reply_to() {
            Some(event) => self.subject_of(event).await?,
            None => None,
        };
        let is_about_something = |subject: &Subject| *subject != Subject::default();
        if let Some(subject) = replied.filter(is_about_something) {
            return Ok(Some(subject));
        }
        let Some(root) = &call.event.thread else {
            return Ok(None);
        };
        let subject = self.subject_of(root).await?.filter(is_about_something);
        Ok(match (call.reply_to(), &subject) {
            (Some(event), Some(_)) if self.services.matrix.is_file(event).await? => None,
            _ => subject,
        })
    }

    /// The subject of a message, or `None` unless the bot sent it. A card's copy that someone else
    /// has posted counts for nothing.
    pub(super) async fn subject_of(&self, event: &EventId) -> Result<Option<Subject>> {
        // A quick answer can arrive while the bot still waits for its own message's ID.
        let leaving = self.store.read(|db| Ok(db.next_queued()?.map(|queued| queued.id)))?;
        let once_known = self.store.until(|db| {
            let subject = db.message_subject(event)?;
            let is_leaving = leaving.map_or(Ok(false), |id| db.is_queued(id))?;
            let is_known = subject.is_some() || !is_leaving;
            Ok(is_known.then_some(subject))
        });
        Ok(timeout(WAIT_FOR_OWN_ID, once_known).await.unwrap_or(Ok(None))?)
    }

    /// Where a user is wanted and a link to a message is given, replaces the link with that
    /// message's sender. Returns the lines that say so.
    pub(super) async fn resolve_senders(&self, values: &mut Values) -> Result<Vec<Line>> {
        let synapse = &self.services.synapse;
        let mut notes = Vec::new();
        for id in values.senders_meant() {
            let Ref::Event(link) = &*id else { continue };
            let room = match OwnedRoomId::try_from(link.room.id_or_alias().to_owned()) {
                Ok(room) => Some(room),
                Err(alias) => synapse.resolve_alias(&alias).await?,
            };
            let event = match &room {
                Some(room) => synapse.event(room, &link.event).await?,
                None => None,
            };
            let missing =
                words!["This server has no event ", &link.event, " in ", code(&link.room), "."];
            let sender = event.ok_or_else(|| refuse(missing))?.sender;
            notes.push(words!["The linked message is by ", &sender, "."]);
            *id = Ref::User(sender.into());
        }
        Ok(notes)
    }

    /// Makes a command that took its targets from a message ask first, if the targets are several
    /// or the sender may have meant someone else: in `!suspend bob`, the bare name is taken for the
    /// reason.
    pub(super) async fn doubt_subject(&self, cx: &Context) -> Result<()> {
        let values = &cx.request.values;
        if !cx.request.is_change || !values.has_taken_topic() {
            return Ok(());
        }
        let synapse = &self.services.synapse;
        let word = values.texts().next().and_then(|(_, text)| text.split_whitespace().next());
        let named = word.map(|word| format!("@{}:{}", word.to_lowercase(), synapse.server_name()));
        let about = cx.request.about.as_ref();
        let is_subject = |user: &UserId| about.is_some_and(|it| it.users().any(|it| it == user));
        let named = named.and_then(|id| UserId::parse(id).ok());
        let named = named.filter(|user| user.validate_strict().is_ok() && !is_subject(user));
        let other = match named {
            Some(user) => synapse.account(&user).await?.map(|_| user),
            None => None,
        };
        let mut findings = cx.findings();
        findings.is_indirect |= other.is_some() || values.refs().len() > 1;
        if let Some(user) = other {
            let goes_by = "This goes by the message that you replied to, and leaves ";
            findings.warnings.push(words![goes_by, &user, " alone."]);
        }
        Ok(())
    }
}
