//! Reads the events of one file. Anything else is reported on standard error, and skipped.

use std::{
    io::{self, Write},
    path::Path,
};

use ruma::{OwnedRoomId, RoomId};

use super::{
    document::Document,
    source::{MAX_PIECE_BYTES, Piece, Source, trim},
};
use crate::{
    protections::{Event, Malformed},
    reply::human::count,
};

/// The most skipped lines that are reported singly. In a file of another kind, all are malformed.
const MAX_NAMED: u64 = 100;

pub(super) struct Input {
    source: Source,
    document: Option<Document>,
    piece: Piece,
    /// The made-up room of events that name none.
    room: OwnedRoomId,
    latest: i64,
    /// How many events are dated before the one above them.
    backwards: u64,
    pub(super) events: u64,
    pub(super) skipped: u64,
    is_broken: bool,
}

/// Prints a line on standard error. Unlike `eprintln!`, it doesn't panic on a closed pipe.
pub(super) fn print_note(line: String) {
    let _ = io::stderr().write_all((line + "\n").as_bytes());
}

impl Input {
    pub(super) fn open(path: &Path, number: usize) -> anyhow::Result<Self> {
        let source = Source::open(path)?;
        Ok(Self {
            document: Document::recognise(&source.head),
            source,
            piece: Piece::default(),
            room: RoomId::parse(format!("!file{number}:replay.invalid"))?,
            latest: 0,
            backwards: 0,
            events: 0,
            skipped: 0,
            is_broken: false,
        })
    }

    /// Says what is wrong with the file as a whole, and returns whether its result can be trusted.
    pub(super) fn finish(&self) -> bool {
        let name = &self.source.name;
        if self.skipped > MAX_NAMED {
            let lines = count(self.skipped - MAX_NAMED, "more line");
            print_note(format!("{name}: skipped {lines}."));
        }
        if self.events == 0 {
            print_note(format!(
                "{name} holds no events. Give JSON Lines with one event on each line, \
                 or export the chat from Element in the JSON format."
            ));
        }
        if self.events > 10 && self.backwards > self.events / 10 * 9 {
            print_note(format!(
                "{name} seems to have its newest event first, so its findings are wrong. \
                 Put the oldest first."
            ));
            return false;
        }
        !self.is_broken && (self.events > 0 || self.skipped == 0)
    }

    fn note_at_line(&self, note: String) {
        print_note(format!("{}, line {}: {note}", self.source.name, self.piece.line));
    }

    /// Returns `None` for a blank line.
    fn parse(&self) -> Result<Option<Event>, String> {
        if self.piece.bytes.len() > MAX_PIECE_BYTES {
            let limit = MAX_PIECE_BYTES >> 20;
            return Err(format!("it is over {limit} MiB, and no event is that large"));
        }
        let text = self.piece.text();
        let text = trim(&text).trim_end_matches(',');
        if text.is_empty() {
            return Ok(None);
        }
        match Event::read(text) {
            Ok(event) if event.claimed.is_some() => Ok(Some(event)),
            Ok(_) => Err(Malformed::Field("origin_server_ts").to_string()),
            Err(error) => Err(error.to_string()),
        }
    }
}

impl Iterator for Input {
    type Item = (OwnedRoomId, Event);

    fn next(&mut self) -> Option<Self::Item> {
        while !self.is_broken {
            let read = match &mut self.document {
                Some(document) => document.read_event(&mut self.source, &mut self.piece),
                None => self.source.read_line(&mut self.piece),
            };
            match read {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => {
                    self.is_broken = true;
                    let remedy = "Get a whole copy of the file.";
                    self.note_at_line(format!("the rest can't be read ({error}). {remedy}"));
                    break;
                }
            }
            match self.parse() {
                Ok(None) => {}
                Ok(Some(mut event)) => {
                    let claimed = event.claimed.unwrap_or_default();
                    self.backwards += u64::from(claimed < self.latest);
                    self.latest = claimed;
                    self.events += 1;
                    return Some((event.room.take().unwrap_or_else(|| self.room.clone()), event));
                }
                Err(reason) => {
                    self.skipped += 1;
                    if self.skipped <= MAX_NAMED {
                        self.note_at_line(format!("skipped, because {reason}."));
                    }
                }
            }
        }
        None
    }
}
