//! How much a command may hold. Anything larger is refused before it is read.

/// The longest text of a command, not counting the quoted part of a reply.
pub(super) const MAX_MESSAGE_BYTES: usize = 32 * 1024;

/// The longest HTML of a command. No Matrix event is larger.
pub(super) const MAX_HTML_BYTES: usize = 64 * 1024;

pub(super) const MAX_HTML_DEPTH: usize = 100;

/// The longest Matrix ID, which also limits patterns.
pub(super) const MAX_ID_BYTES: usize = 255;

/// The most targets that can be typed into one command. More can come from a file.
pub(super) const MAX_TYPED_TARGETS: usize = 1000;

/// The longest duration is a hundred years.
pub(super) const MAX_DURATION_DAYS: u64 = 36_500;
