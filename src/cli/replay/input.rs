//! The events of one file. What is no event is named on standard error, and passed over.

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

/// A file of another kind has nothing but malformed lines, and naming them all helps nobody.
const MAX_NAMED: u64 = 100;

pub(super) struct Input {
    source: Source,
    document: Option<Document>,
    piece: Piece,
    /// Stands in for the room of events that name none.
    room: OwnedRoomId,
    latest: i64,
    /// Events that are dated before the one above them.
    backwards: u64,
    pub(super) events: u64,
    pub(super) skipped: u64,
    is_broken: bool,
}

pub(super) fn tell(line: std::fmt::Arguments<'_>) {
    // Unlike `eprintln!`, this doesn't panic when nobody reads any more.
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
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
            tell(format_args!("{name}: skipped {}.", count(self.skipped - MAX_NAMED, "more line")));
        }
        if self.events == 0 {
            tell(format_args!(
                "{name} holds no events. Give JSON Lines with one event on each line, or export the chat from Element in the JSON format."
            ));
        }
        if self.events > 10 && self.backwards > self.events / 10 * 9 {
            tell(format_args!(
                "{name} seems to have its newest event first, so its findings are wrong. Put the oldest first."
            ));
            return false;
        }
        !self.is_broken && (self.events > 0 || self.skipped == 0)
    }

    fn parse(&self) -> Result<Option<Event>, String> {
        if self.piece.bytes.len() > MAX_PIECE_BYTES {
            return Err(format!(
                "it is over {} MiB, and no event is that large",
                MAX_PIECE_BYTES >> 20
            ));
        }
        let text = self.piece.text();
        let text = trim(&text).trim_end_matches(',');
        match (!text.is_empty()).then(|| Event::read(text)).transpose() {
            Ok(Some(event)) if event.claimed.is_none() => {
                Err(Malformed::Field("origin_server_ts").to_string())
            }
            read => read.map_err(|error| error.to_string()),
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
            let (name, line) = (&self.source.name, self.piece.line);
            match read.map(|has_more| has_more.then(|| self.parse())) {
                Ok(None) => break,
                Ok(Some(Ok(None))) => {}
                Ok(Some(Ok(Some(mut event)))) => {
                    let claimed = event.claimed.unwrap_or_default();
                    self.backwards +=
                        u64::from(claimed < std::mem::replace(&mut self.latest, claimed));
                    self.events += 1;
                    return Some((event.room.take().unwrap_or_else(|| self.room.clone()), event));
                }
                Ok(Some(Err(reason))) => {
                    self.skipped += 1;
                    if self.skipped <= MAX_NAMED {
                        tell(format_args!("{name}, line {line}: skipped, because {reason}."));
                    }
                }
                Err(error) => {
                    self.is_broken = true;
                    tell(format_args!(
                        "{name}, line {line}: the rest can't be read ({error}). Get a whole copy of the file."
                    ));
                }
            }
        }
        None
    }
}
