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

/// Returns the segments of `html`, without the quoted part of a reply.
pub(super) fn segments(html: &str) -> Result<Vec<Segment>, Mistake> {
    if html.len() > MAX_HTML_BYTES {
        let limit = MAX_HTML_BYTES / 1024;
        return Err(refusal(format!("over {limit} KiB")));
    }
    let mut segments = Vec::new();
    let mut depth = 0_usize;
    let mut open_quotes = 0_usize;
    let mut in_link = false;
    for Ok(token) in Tokenizer::new(html) {
        match token {
            Token::StartTag(tag) => {
                let name = tag.name.as_slice();
                depth += usize::from(!UNCLOSED.contains(&name));
                open_quotes += usize::from(name == b"mx-reply");
                if depth > MAX_HTML_DEPTH {
                    return Err(refusal(format!("nested over {MAX_HTML_DEPTH} deep")));
                }
                if name == b"a"
                    && open_quotes == 0
                    && let Some(href) = tag.attributes.get(b"href".as_slice())
                {
                    let href = String::from_utf8_lossy(href).into_owned();
                    segments.push(Segment::Link { href, label: String::new() });
                    in_link = true;
                }
            }
            Token::EndTag(tag) => {
                let name = tag.name.as_slice();
                depth = depth.saturating_sub(usize::from(!UNCLOSED.contains(&name)));
                open_quotes = open_quotes.saturating_sub(usize::from(name == b"mx-reply"));
                in_link &= name != b"a";
            }
            Token::String(text) if open_quotes == 0 => {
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

fn refusal(excess: String) -> Mistake {
    Mistake::new(format!("The message's formatting is {excess}. Send it as plain text."))
}
