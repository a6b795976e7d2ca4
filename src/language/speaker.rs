//! What a message is read against.

use jiff::Timestamp;
use ruma::UserId;

use super::Topic;

/// Who is being spoken to, and when.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Speaker<'a> {
    pub prefix: &'a str,
    /// The bot's account. Its server completes `@bob`.
    pub bot: &'a UserId,
    /// The bot's display name.
    pub bot_name: Option<&'a str>,
    /// What moments like `2h` count back from.
    pub now: Timestamp,
    /// What the message replies to is about.
    pub topic: Option<&'a Topic>,
}
