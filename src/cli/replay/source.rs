//! Opens a file however it was saved: perhaps gzipped, in any usual encoding, with any line ends.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, BufRead, BufReader, Cursor, Read},
    path::Path,
};

use anyhow::{Context, bail};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

/// This is far more than Matrix allows an event. The rest of a longer piece is not kept in memory.
pub(super) const MAX_PIECE_BYTES: usize = 4 << 20;

pub(super) struct Source {
    pub(super) name: String,
    /// The first bytes of the text, which `reader` yields as well.
    pub(super) head: Vec<u8>,
    pub(super) reader: Box<dyn BufRead>,
    /// The number of the line that is read next.
    pub(super) line: u64,
    after_return: bool,
}

/// One line, or one object of a document.
#[derive(Default)]
pub(super) struct Piece {
    pub(super) line: u64,
    pub(super) bytes: Vec<u8>,
}

impl Piece {
    pub(super) fn extend(&mut self, bytes: &[u8]) {
        if self.bytes.len() <= MAX_PIECE_BYTES {
            self.bytes.extend_from_slice(bytes);
        }
    }

    pub(super) fn text(&self) -> Cow<'_, str> {
        str::from_utf8(&self.bytes)
            .map_or_else(|_| WINDOWS_1252.decode(&self.bytes).0, Cow::Borrowed)
    }
}

/// Trims white space, and also the byte-order marks, Ctrl-Z and zeros that tools leave in files.
pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{1A}' | '\u{1E}' | '\0')
    })
}

impl Source {
    pub(super) fn open(path: &Path) -> anyhow::Result<Self> {
        if path == Path::new("-") {
            return Self::new("standard input".to_owned(), Box::new(io::stdin()))
                .context("Can't read standard input");
        }
        let name = path.display().to_string();
        let open = || Self::new(name.clone(), Box::new(File::open(path)?));
        open().with_context(|| format!("Can't read {name}"))
    }

    fn new(name: String, reader: Box<dyn Read>) -> anyhow::Result<Self> {
        let (mut head, mut reader) = peek(reader, 4)?;
        if head.starts_with(b"\x1F\x8B") {
            (head, reader) = peek(Box::new(MultiGzDecoder::new(reader)), 4)?;
        }
        let encoding = match head[..] {
            [b'P', b'K', 3, 4] => {
                bail!("it is a zip archive. Unpack it, and give the JSON file that is inside")
            }
            [0x28, 0xB5, 0x2F, 0xFD]
            | [0xFD, b'7', b'z', b'X']
            | [b'B', b'Z', b'h', b'1'..=b'9'] => {
                bail!("it is compressed, but not with gzip. Unpack it first")
            }
            [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0] => Some(UTF_16LE),
            [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255] => Some(UTF_16BE),
            _ => None,
        };
        if encoding.is_some() {
            reader = Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(reader));
        }
        let (head, reader) = peek(reader, 256)?;
        let reader = Box::new(BufReader::with_capacity(1 << 16, reader));
        Ok(Self { name, head, reader, line: 1, after_return: false })
    }

    /// Reads the next line into `piece`, and returns false at the end.
    pub(super) fn read_line(&mut self, piece: &mut Piece) -> io::Result<bool> {
        piece.line = self.line;
        piece.bytes.clear();
        loop {
            let buffer = self.reader.fill_buf()?;
            let Some(first) = buffer.first() else { return Ok(!piece.bytes.is_empty()) };
            if std::mem::take(&mut self.after_return) && *first == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            piece.extend(&buffer[..end.unwrap_or(buffer.len())]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.reader.consume(used);
            if end.is_some() {
                self.line += 1;
                return Ok(true);
            }
        }
    }
}

/// Returns the first bytes, and a reader that still yields them.
fn peek(mut reader: Box<dyn Read>, count: u64) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut head = Vec::new();
    reader.by_ref().take(count).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(reader))))
}
