//! Takes the addresses of files out of a reply, wherever they stand: in a field, a quotation, an
//! event's content or an export.

use super::{Doc, Line, doc::Block, span::Span};

const HIDDEN: &str = "(address hidden)";
/// The texts that begin a file's address, or the path of a link that downloads a file.
const MARKS: [&str; 3] = ["mxc://", "/_matrix/media/", "/_matrix/client/v1/media/"];

impl Doc {
    /// Hides every address of a file, except those in `known`.
    pub(crate) fn without_addresses(mut self, known: &[String]) -> Self {
        let body = self.blocks.iter_mut().map(|(Block::Line(line) | Block::Bullet(line))| line);
        for Line(spans) in body.chain([&mut self.headline]).chain(&mut self.footer) {
            for text in spans.iter_mut().map(Span::text_mut) {
                *text = hide(text, known);
            }
        }
        for file in &mut self.attachments {
            file.bytes = hide(&String::from_utf8_lossy(&file.bytes), known).into_bytes();
        }
        self
    }
}

/// A replaced address never holds a quotation mark, comma or backslash, so CSV and JSON stay valid.
fn hide(text: &str, known: &[String]) -> String {
    let lower = text.to_ascii_lowercase();
    let mut starts: Vec<_> =
        MARKS.iter().flat_map(|mark| lower.match_indices(mark)).map(|(at, _)| at).collect();
    starts.sort_unstable();
    let mut kept = String::with_capacity(text.len());
    let mut done = 0;
    for start in starts {
        if start < done {
            continue;
        }
        let is_part = |c: char| c.is_ascii_alphanumeric() || "-_.:/[]%~=+".contains(c);
        let rest = &text[start..];
        let address = rest.split(|c| !is_part(c)).next().unwrap_or(rest);
        let address = address.trim_end_matches(['.', ':', ']']);
        if known.iter().all(|known| known != address) {
            kept.extend([&text[done..start], HIDDEN]);
            done = start + address.len();
        }
    }
    kept + &text[done..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_known_addresses_stay() {
        let known = ["mxc://s.org/known".to_owned()];
        for (text, left) in [
            ("See mxc://s.org/known.", "See mxc://s.org/known."),
            ("mxc://s.org/known2,é MXC://[::1]:8448/a_b", "(address hidden),é (address hidden)"),
            (r#"{"url":"mxc://s.org/a","b":1}"#, r#"{"url":"(address hidden)","b":1}"#),
            ("mxc://s.org/known/mxc://s.org/a", "(address hidden)"),
            (
                "https://s.org/_matrix/media/v3/download/s.org/a x",
                "https://s.org(address hidden) x",
            ),
        ] {
            assert_eq!(hide(text, &known), left);
        }
    }
}
