//! Takes the addresses of files out of a reply, wherever they stand: in a field, a quotation, an
//! event's content or an export.

use super::{Doc, Line, doc::Block, span::Span};

const HIDDEN: &str = "(address hidden)";
/// What an address starts with, and what a link that downloads a file holds.
const MARKS: [&str; 3] = ["mxc://", "/_matrix/media/", "/_matrix/client/v1/media/"];

impl Doc {
    /// Keeps only the addresses in `known`.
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

/// What is replaced holds no quotation mark, comma or backslash, so CSV and JSON stay whole.
fn hide(text: &str, known: &[String]) -> String {
    let lower = text.to_ascii_lowercase();
    let mut starts: Vec<_> =
        MARKS.iter().flat_map(|mark| lower.match_indices(mark)).map(|(at, _)| at).collect();
    starts.sort_unstable();
    let (mut kept, mut done) = (String::with_capacity(text.len()), 0);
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
