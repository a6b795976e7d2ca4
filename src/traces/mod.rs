//! Finds all that a user, an event or a room has left behind: messages, edits, reactions, names,
//! invitations and files. It only reads.

mod addresses;
mod excerpt;
mod extent;
mod file;
mod files;
mod kind;
mod rooms;
mod uploads;
mod user_events;

pub(crate) use self::{
    excerpt::{around_lines, event_line, excerpt},
    extent::Extent,
    file::{File, State},
    files::{Named, listed_in, mentioned_in},
    kind::Kind,
    rooms::{can_miss_rooms, forgotten_rooms, known_rooms},
    uploads::{Uploaders, find_upload},
    user_events::Traces,
};

const READS_AT_ONCE: usize = 8;
