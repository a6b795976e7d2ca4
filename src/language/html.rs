//! Reduces a message's HTML to its text and its links.

use html5gum::{Token, Tokenizer};

use super::{
    Mistake,
    limits::{MAX_HTML_BYTES, MAX_HTML_DEPTH},
};

/// Elements that need no end tag, and so add no depth.
const UNCLOSED: [&[u8]; 5] = [b"br", b"hr", b"img", b"p", b"li"];

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Segment {
    Text(String),
    Link { href: String, label: String },
}

/// The segments outside the quoted part of a reply.
pub(super) fn segments(html: &str) -> Result<Vec<Segment>, Mistake> {
    if html.len() > MAX_HTML_BYTES {
        let limit = MAX_HTML_BYTES / 1024;
        return Err(Mistake::new(format!(
            "The message's formatting is over {limit} KiB. Send it as plain text."
        )));
    }
    let mut segments = Vec::new();
    let (mut depth, mut quotes, mut in_link) = (0_usize, 0_usize, false);
    for Ok(token) in Tokenizer::new(html) {
        match token {
            Token::StartTag(tag) => {
                depth += usize::from(!UNCLOSED.contains(&tag.name.as_slice()));
                quotes += usize::from(tag.name.as_slice() == b"mx-reply");
                if depth > MAX_HTML_DEPTH {
                    return Err(Mistake::new(format!(
                        "The message's formatting is nested over {MAX_HTML_DEPTH} deep. Send it as plain text."
                    )));
                }
                if tag.name.as_slice() == b"a"
                    && quotes == 0
                    && let Some(href) = tag.attributes.get(b"href".as_slice())
                {
                    let href = String::from_utf8_lossy(href).into_owned();
                    segments.push(Segment::Link { href, label: String::new() });
                    in_link = true;
                }
            }
            Token::EndTag(tag) => {
                depth = depth.saturating_sub(usize::from(!UNCLOSED.contains(&tag.name.as_slice())));
                quotes = quotes.saturating_sub(usize::from(tag.name.as_slice() == b"mx-reply"));
                in_link &= tag.name.as_slice() != b"a";
            }
            Token::String(text) if quotes == 0 => {
                let text = String::from_utf8_lossy(&text);
                match segments.last_mut() {
                    Some(Segment::Link { label, .. }) if in_link => label.push_str(&text),
                    Some(Segment::Text(earlier)) => earlier.push_str(&text),
                    _ => segments.push(Segment::Text(text.into_owned())),
                }
            }
            _ => {}
        }
    }
    Ok(segments)
}
