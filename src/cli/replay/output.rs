//! Prints one line for each user of each wave, and counts them for the summary.

use std::{
    collections::BTreeMap,
    io::{self, BufWriter, StdoutLock, Write},
};

use hashlink::LinkedHashMap;
use itertools::Itertools;
use ruma::{OwnedEventId, OwnedUserId};
use serde::Serialize;

use super::input::print_note;
use crate::{
    protections::{Consequence, Finding, ProtectionId, WaveKey},
    reply::human::{count, duration},
};

/// A line is held back to collect the user's further events, until this many lines and events wait.
const MAX_WAITING: usize = 20_000;

#[derive(Serialize)]
struct Line {
    protection: ProtectionId,
    #[serde(skip_serializing_if = "Option::is_none")]
    user: Option<OwnedUserId>,
    then: Consequence,
    lasting: u64,
    events: Vec<OwnedEventId>,
}

pub(super) struct Output {
    writer: BufWriter<StdoutLock<'static>>,
    lines: LinkedHashMap<(WaveKey, Option<OwnedUserId>), Line>,
    waiting: usize,
    /// For each protection and consequence, the number of lines and of events to remove.
    totals: BTreeMap<(ProtectionId, Consequence), (u64, usize)>,
}

impl Output {
    pub(super) fn new() -> Self {
        let writer = BufWriter::new(io::stdout().lock());
        Self { writer, lines: LinkedHashMap::new(), waiting: 0, totals: BTreeMap::new() }
    }

    pub(super) fn add(&mut self, finding: Finding) -> io::Result<()> {
        let Finding { protection, wave, user, then, .. } = finding;
        if let (Some(pause), Some(room)) = (&finding.pause, &finding.room) {
            let room = room.as_str().escape_debug();
            let pause = duration(*pause);
            print_note(format!(
                "{protection} hit too many regulars in {room}, and left them alone for {pause}."
            ));
            return Ok(());
        }
        let events = finding.events.into_iter().map(|removal| removal.event);
        self.waiting += events.len();
        let key = (wave, user.clone());
        match self.lines.get_mut(&key) {
            Some(line) if finding.is_further => line.events.extend(events),
            _ => {
                let lasting = finding.lasting.as_secs();
                let line = Line { protection, user, then, lasting, events: events.collect() };
                self.waiting += 1;
                if let Some(earlier) = self.lines.insert(key, line) {
                    self.print(&earlier)?;
                }
            }
        }
        self.print_down_to(MAX_WAITING)
    }

    fn print_down_to(&mut self, waiting: usize) -> io::Result<()> {
        while self.waiting > waiting {
            let Some((_, line)) = self.lines.pop_front() else { break };
            self.print(&line)?;
        }
        Ok(())
    }

    fn print(&mut self, line: &Line) -> io::Result<()> {
        self.waiting -= 1 + line.events.len();
        let (lines, events) = self.totals.entry((line.protection, line.then)).or_default();
        *lines += 1;
        *events += line.events.len();
        serde_json::to_writer(&mut self.writer, line)?;
        self.writer.write_all(b"\n")
    }

    /// Prints what still waits, and returns the summary of it all.
    pub(super) fn finish(mut self) -> io::Result<String> {
        self.print_down_to(0)?;
        self.writer.flush()?;
        let mut rows = self.totals.iter().map(|((protection, then), (lines, events))| {
            let findings = count(lines, "finding");
            format!("{protection}, then {then}: {findings}, {} to remove.", count(events, "event"))
        });
        Ok(if self.totals.is_empty() { "Nothing was found.".to_owned() } else { rows.join("\n") })
    }
}
