//! What a command can take from the message that it replies to.

use itertools::Itertools;

use super::{EventRef, Mistake, Param, Ref, RefKind, syntax::Count};

/// The most candidates that a question names.
const NAMED: usize = 3;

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
    /// What could stand for `param`. A message is the narrowest target, and its room the widest.
    pub(super) fn candidates(&self, param: &Param) -> Vec<Ref> {
        let mut kinds = param.id_kinds().to_vec();
        if self.is_alert {
            kinds.retain(|kind| *kind != RefKind::Room);
        }
        if let Some(message) = self.message.as_ref().filter(|_| kinds.contains(&RefKind::Event)) {
            return vec![Ref::Event(message.clone())];
        }
        let ids = self.ids.iter().filter(|id| kinds.contains(&id.kind())).cloned().collect_vec();
        let room = self.message.as_ref().map(|message| Ref::Room(message.room.clone()));
        match room.filter(|_| ids.is_empty() && kinds.contains(&RefKind::Room)) {
            Some(room) => vec![room],
            None => ids,
        }
    }

    /// As [`Self::candidates`], unless it is open which of them is meant.
    pub(super) fn pick(&self, param: &Param) -> Result<Vec<Ref>, Mistake> {
        let ids = self.candidates(param);
        if ids.len() <= 1 || self.is_alert && param.count == Count::Many {
            return Ok(ids);
        }
        let more = if ids.len() > NAMED { " and others" } else { "" };
        let named = ids.iter().take(NAMED).join(", ");
        Err(Mistake::new(format!("That message is about {named}{more}. Say which you mean.")))
    }
}
