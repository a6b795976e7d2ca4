//! Picks the events out of a JSON document, one at a time, so that a large export needs little memory.

use std::io::{self, BufRead};

use super::source::{Piece, Source, trim};

/// Where an Element export and a server's answers hold their events.
const LISTS: [&[u8]; 3] = [b"messages", b"chunk", b"events"];
/// The other fields that those can begin with.
const HEADINGS: [&str; 7] =
    ["room_name", "room_creator", "topic", "export_date", "exported_by", "start", "end"];

#[derive(Default)]
pub(super) struct Document {
    depth: usize,
    /// The depth at which the objects are events, inside a list of them.
    list: Option<usize>,
    in_string: bool,
    is_escaped: bool,
    /// The start of the latest string, which before a list is its key.
    key: Vec<u8>,
    last: u8,
}

impl Document {
    /// `None` if the text begins like JSON Lines.
    pub(super) fn recognise(head: &[u8]) -> Option<Self> {
        let head = String::from_utf8_lossy(head);
        let mut head = trim(&head);
        // A document that was pasted may have a fence or a comment above it.
        while ["```", "//", "#"].iter().any(|mark| head.starts_with(mark)) {
            head = trim(head.split_once('\n')?.1);
        }
        let rest = head.get(1..)?;
        let first_key = rest.trim_start().strip_prefix('"').and_then(|rest| rest.split('"').next());
        let is_indented = rest.trim_start_matches([' ', '\t']).starts_with(['\r', '\n']);
        let is_document = match (head.chars().next()?, first_key) {
            ('[', _) => rest.trim_start().starts_with('{') || rest.trim() == "]",
            ('{', Some(key)) => {
                is_indented || HEADINGS.contains(&key) || LISTS.contains(&key.as_bytes())
            }
            _ => false,
        };
        is_document.then(Self::default)
    }

    /// Returns false at the end. A document that is cut short ends with a piece that is too.
    pub(super) fn read_event(
        &mut self,
        source: &mut Source,
        piece: &mut Piece,
    ) -> io::Result<bool> {
        piece.bytes.clear();
        loop {
            let buffer = source.reader.fill_buf()?;
            if buffer.is_empty() {
                let is_cut = std::mem::take(&mut self.depth) > 0;
                if is_cut && piece.bytes.is_empty() {
                    (piece.line, piece.bytes) = (source.line, b"{".to_vec());
                }
                return Ok(is_cut);
            }
            let end = buffer.iter().position(|byte| {
                source.line += u64::from(*byte == b'\r' || (*byte == b'\n' && self.last != b'\r'));
                self.last = *byte;
                self.step(*byte, source.line, piece)
            });
            let used = end.map_or(buffer.len(), |end| end + 1);
            source.reader.consume(used);
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    /// Returns whether the byte completes an event.
    fn step(&mut self, byte: u8, line: u64, piece: &mut Piece) -> bool {
        if !piece.bytes.is_empty() {
            piece.extend(&[byte]);
        }
        if self.in_string {
            // No string spans lines, so a lost quote costs only its own.
            self.in_string = self.is_escaped || !matches!(byte, b'"' | b'\n');
            self.is_escaped = !self.is_escaped && byte == b'\\';
            if self.in_string && self.key.len() < 16 {
                self.key.push(byte);
            }
            return false;
        }
        match byte {
            b'"' => {
                self.in_string = true;
                self.key.clear();
            }
            b'{' => {
                if self.depth == self.list.unwrap_or(0) {
                    *piece = Piece { line, bytes: vec![byte] };
                }
                self.depth += 1;
            }
            b'[' => {
                self.depth += 1;
                if self.list.is_none()
                    && (self.depth == 1 || (self.depth == 2 && LISTS.contains(&&self.key[..])))
                {
                    self.list = Some(self.depth);
                    piece.bytes.clear();
                }
            }
            b'}' | b']' => {
                self.list.take_if(|depth| *depth == self.depth);
                self.depth = self.depth.saturating_sub(1);
                return self.depth == self.list.unwrap_or(0) && !piece.bytes.is_empty();
            }
            _ => {}
        }
        false
    }
}
