//! The action that a command points at by being a reply, or by standing in a thread.

use std::time::Duration;

use ruma::{EventId, OwnedEventId};
use tokio::time::timeout;

use super::Context;
use crate::{
    plan::Result,
    store::{Action, ActionId, ActionKind},
};

/// How long the server may take to tell the bot the ID of its own message.
const PATIENCE: Duration = Duration::from_secs(10);

pub(crate) enum Referent {
    /// The command is no reply, and its thread, if any, is about no action.
    Nothing,
    Action(Box<Action>),
    /// The command replies to a message that is about no action.
    Unrelated,
    /// The command is in a thread where changes were asked for. `first` is the root's action.
    Thread {
        root: OwnedEventId,
        first: Option<ActionId>,
    },
}

impl Referent {
    /// Whether `action`, which the command would mean by default, can be what its sender sees.
    pub(crate) fn allows(&self, action: &Action) -> bool {
        let thread = action.origin.as_ref().and_then(|origin| origin.thread.as_ref());
        match self {
            Self::Nothing => true,
            Self::Action(meant) => meant.id == action.id,
            Self::Unrelated => false,
            Self::Thread { root, first } => thread == Some(root) || *first == Some(action.id),
        }
    }
}

impl Context {
    pub(crate) async fn referent(&self) -> Result<Referent> {
        if let Some(event) = &self.request.reply_to {
            let action = self.action_behind(event).await?;
            return Ok(action.map_or(Referent::Unrelated, |it| Referent::Action(it.into())));
        }
        let Some(root) = &self.request.thread else {
            return Ok(Referent::Nothing);
        };
        let first = self.action_behind(root).await?;
        if self.read(|db| db.has_changes_in_thread(root))? {
            return Ok(Referent::Thread { root: root.clone(), first: first.map(|it| it.id) });
        }
        Ok(first.map_or(Referent::Nothing, |it| Referent::Action(it.into())))
    }

    /// The action that `event` asked for, or that the bot told of in it.
    async fn action_behind(&self, event: &EventId) -> Result<Option<Action>> {
        let seq = self.request.seq;
        self.wait_until(|db| Ok(!db.is_unhandled_before(seq, event)?)).await?;
        let once_known = self.database.until(|db| {
            let action = db.action_of_message(event)?;
            let is_known = action.is_some() || !db.is_telling_of_action()?;
            Ok(is_known.then_some(action))
        });
        let action = timeout(PATIENCE, once_known).await.unwrap_or(Ok(None))?;
        Ok(action.filter(|action| action.kind != ActionKind::LookUp))
    }
}
