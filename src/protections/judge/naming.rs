//! Finds whom an event names: by a mention, a pill, a user ID or a display name.

use std::ops::Range;

use super::{
    event::Event,
    model::{Moment, People, UserKey},
};

/// A name may also be a word, so names without an `@` count only if this many stand in a row.
const NAMES_IN_A_ROW: usize = 3;
/// The most users that count in one message. This is above the highest limit that can be set.
const MAX_NAMED: usize = 256;

#[derive(Default)]
pub(super) struct Named {
    pub(super) users: Vec<UserKey>,
    /// The part of the folded text that addresses someone, or an empty range.
    pub(super) addressee: Range<usize>,
}

impl Named {
    pub(super) fn in_event(event: &Event, people: &People, is_regular: bool, at: Moment) -> Self {
        let Self { mut users, addressee } = Self::in_text(event, people, is_regular, at);
        // In a pasted log, user IDs are a small part of the text.
        let is_log = event.content.has_code || 8 * users.len() < event.text.words.len();
        if is_regular && is_log {
            users.clear();
        }
        users.extend(event.content.mentioned.iter().map(|user| people.key(user)));
        if !users.is_empty() {
            let sender = people.key(event.sender.as_str());
            users.retain(|user| *user != sender);
            users.sort_unstable();
            users.dedup();
            users.truncate(MAX_NAMED);
        }
        Self { users, addressee }
    }

    fn in_text(event: &Event, people: &People, is_regular: bool, at: Moment) -> Self {
        let folded = &event.text.folded;
        let words = &event.text.words;
        // Anyone can join under the name of a common word, so only the names of regulars count
        // against a regular.
        let counts = |user| {
            !is_regular || people.get(user).is_none_or(|person| person.reputation.is_regular(at))
        };
        let mut users = Vec::new();
        let mut row = Vec::new();
        let mut addressee = None;
        let mut place = 0;
        while let Some(word) = words.get(place) {
            let start = word.span.start;
            let has_sigil = folded[..start].ends_with('@');
            if has_sigil && let Some(id) = user_id(&folded[start - 1..]) {
                let end = start - 1 + id.len();
                users.push(people.key(id));
                addressee.get_or_insert(start - 1..end);
                place += words[place..].iter().take_while(|word| word.span.start < end).count();
            } else if let Some((length, user)) = people.named(&words[place..])
                && counts(user)
            {
                if place == 0 || place + length == words.len() {
                    addressee.get_or_insert(start..words[place + length - 1].span.end);
                }
                if has_sigil {
                    users.push(user);
                } else {
                    row.push(user);
                }
                place += length;
            } else {
                end_row(&mut row, &mut users);
                place += 1;
            }
        }
        end_row(&mut row, &mut users);
        Self { users, addressee: addressee.unwrap_or_default() }
    }
}

fn end_row(row: &mut Vec<UserKey>, users: &mut Vec<UserKey>) {
    if row.len() >= NAMES_IN_A_ROW {
        users.append(row);
    }
    row.clear();
}

/// The `@name:server` that `text` begins with.
fn user_id(text: &str) -> Option<&str> {
    let fits = |byte: &u8| byte.is_ascii_alphanumeric() || b"._=-/+:".contains(byte);
    let length = text.bytes().skip(1).take(254).take_while(fits).count();
    let id = text[..1 + length].trim_end_matches(['.', ':']);
    id.contains(':').then_some(id)
}
