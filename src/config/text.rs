//! Reads small text files however an editor saved them.

use std::{fs::File, io, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use secrecy::SecretString;

const MAX_BYTES: u64 = 1 << 20;

#[derive(Debug, thiserror::Error)]
pub(crate) enum ReadError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it is larger than 1 MiB. Is it the right file?")]
    TooLarge,
    #[error("line {line} is neither UTF-8 nor UTF-16. Save the file as UTF-8")]
    Encoding { line: usize },
    #[error("it is empty")]
    Empty,
    #[error("it has several lines, and should hold the secret alone")]
    SeveralLines,
}

/// Reads a file's text without its byte-order mark, and with `\n` for every line end.
pub(super) fn read(path: &Path) -> Result<String, ReadError> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(ReadError::TooLarge);
    }
    let (text, _, malformed) = unmarked_encoding(&bytes).decode(&bytes);
    if malformed {
        let before = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        return Err(ReadError::Encoding { line: line_at(before, before.len()) });
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// Reads the one line of a secret file. Spaces are kept, since a password may end in one.
pub(crate) fn read_secret(path: &Path) -> Result<SecretString, ReadError> {
    match read(path)?.trim_matches('\n') {
        "" => Err(ReadError::Empty),
        secret if secret.contains('\n') => Err(ReadError::SeveralLines),
        secret => Ok(secret.into()),
    }
}

pub(super) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// UTF-16 without a byte-order mark shows in the zero half of its first character.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [0, 1..=255, ..] => UTF_16BE,
        [1..=255, 0, ..] => UTF_16LE,
        _ => UTF_8,
    }
}
