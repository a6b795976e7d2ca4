//! What a command can take from the message that it replies to.

use itertools::Itertools;

use super::{EventRef, Mistake, Param, Ref, RefKind, syntax::Count};

/// The most candidates that are listed when the sender is asked to choose.
const MAX_NAMED: usize = 3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Topic {
    /// The users, rooms and files that the message is about.
    pub ids: Vec<Ref>,
    pub message: Option<EventRef>,
    pub report: Option<u64>,
    /// An alert's users belong to one wave, so a command may take them all. Its rooms are the ones
    /// under attack, so no command may take those.
    pub is_alert: bool,
}

impl Topic {
    /// Returns the IDs that could fill `param`: the message itself, else `ids`, else its room.
    pub(super) fn candidates(&self, param: &Param) -> Vec<Ref> {
        let mut kinds = param.id_kinds().to_vec();
        if self.is_alert {
            kinds.retain(|kind| *kind != RefKind::Room);
        }
        let ids = self.ids.iter().filter(|id| kinds.contains(&id.kind())).cloned().collect_vec();
        match &self.message {
            Some(message) if kinds.contains(&RefKind::Event) => vec![Ref::Event(message.clone())],
            Some(message) if ids.is_empty() && kinds.contains(&RefKind::Room) => {
                vec![Ref::Room(message.room.clone())]
            }
            _ => ids,
        }
    }

    /// Returns the candidates for `param`, or a mistake if it is unclear which of them is meant.
    pub(super) fn pick(&self, param: &Param) -> Result<Vec<Ref>, Mistake> {
        let ids = self.candidates(param);
        if ids.len() <= 1 || (self.is_alert && param.count == Count::Many) {
            return Ok(ids);
        }
        let more = if ids.len() > MAX_NAMED { " and others" } else { "" };
        let named = ids.iter().take(MAX_NAMED).join(", ");
        Err(Mistake::new(format!("That message is about {named}{more}. Say which you mean.")))
    }
}
