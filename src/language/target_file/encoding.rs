//! Turns a file's bytes into text with one kind of line end.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::FileError;

pub(crate) fn decode(bytes: &[u8]) -> Result<String, FileError> {
    // A byte-order mark overrides the guess.
    let (text, _, _) = guess(bytes).decode(bytes);
    // Old DOS tools end a file with Ctrl-Z, and some editors pad it with zeros.
    let text = text.trim_end_matches(['\u{1A}', '\0']);
    if is_binary(text) || text.starts_with("%PDF") || text.starts_with("{\\rtf") {
        return Err(FileError::NotText);
    }
    Ok(text.replace("\r\n", "\n").replace(['\r', '\u{2028}'], "\n"))
}

/// Fixed-width exports pad cells with zeros, so zeros alone only count if they are most of the
/// text.
fn is_binary(text: &str) -> bool {
    let zeros = text.matches('\0').count();
    zeros * 2 > text.len() || (zeros > 0 && text.contains(|c| ('\u{1}'..='\u{8}').contains(&c)))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // IDs are mostly ASCII, so every other byte of UTF-16 is zero.
    let zeros = |offset| bytes.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count();
    if zeros(1) > bytes.len() / 4 {
        UTF_16LE
    } else if zeros(0) > bytes.len() / 4 {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}
