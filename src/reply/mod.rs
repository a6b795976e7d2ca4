//! What the bot says: one document type, rendered to HTML and text.

mod addresses;
mod doc;
pub(crate) mod human;
mod line;
mod outcome;
mod render;
mod row;
mod span;
mod table;

pub(crate) use self::{
    doc::{Attachment, Doc},
    line::{Line, code, event_link, fits_quote, quoted, room_link, sample, snippet, strong, words},
    outcome::{Outcome, Status},
    render::Rendered,
    table::{Format, Table},
};
