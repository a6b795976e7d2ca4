//! Picks the events out of a JSON document one at a time, so that a large export fits in memory.

use std::io::{self, BufRead};

use super::source::{Piece, Source, trim};

/// The keys under which an Element export and a server's answers list their events.
const LISTS: [&[u8]; 3] = [b"messages", b"chunk", b"events"];
/// The other keys with which such a document can begin.
const HEADINGS: [&str; 7] =
    ["room_name", "room_creator", "topic", "export_date", "exported_by", "start", "end"];

#[derive(Default)]
pub(super) struct Document {
    depth: usize,
    /// While inside a list of events, the depth of that list.
    list: Option<usize>,
    in_string: bool,
    is_escaped: bool,
    /// The start of the latest string, which before a list is its key.
    key: Vec<u8>,
    last_byte: u8,
}

impl Document {
    /// Returns `None` if the text begins like JSON Lines.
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

    /// Reads the next event into `piece`, and returns false at the end. If the document is cut
    /// short, the last piece is incomplete, and so is reported as malformed.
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
                    *piece = Piece { line: source.line, bytes: b"{".to_vec() };
                }
                return Ok(is_cut);
            }
            let end = buffer.iter().position(|byte| {
                let ends_line = *byte == b'\r' || (*byte == b'\n' && self.last_byte != b'\r');
                source.line += u64::from(ends_line);
                self.last_byte = *byte;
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
            // A JSON string never spans lines, so a lost quote spoils only its own line.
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
                let has_list_key = self.depth == 2 && LISTS.contains(&&self.key[..]);
                if self.list.is_none() && (self.depth == 1 || has_list_key) {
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
