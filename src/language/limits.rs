//! How much a command may hold. Anything larger is refused before it is read.

/// The text of a command, in bytes, without the quoted part of a reply.
pub(crate) const MAX_MESSAGE_BYTES: usize = 32 * 1024;

/// The HTML of a command, in bytes. No Matrix event is larger.
pub(crate) const MAX_HTML_BYTES: usize = 64 * 1024;

/// How deeply HTML elements may nest.
pub(crate) const MAX_HTML_DEPTH: usize = 100;

/// The length of a pattern in bytes, which is that of the longest Matrix ID.
pub(crate) const MAX_PATTERN_BYTES: usize = 255;

/// Targets typed into one command. More can come from a file.
pub(crate) const MAX_TYPED_TARGETS: usize = 1000;

/// The longest duration, in days: a hundred years.
pub(crate) const MAX_DURATION_DAYS: u64 = 36_500;
