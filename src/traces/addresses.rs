//! The addresses of files in an event's content, wherever a client might take them from.

use std::borrow::Cow;

use html5gum::{Token, Tokenizer};
use itertools::Itertools;
use percent_encoding::percent_decode_str;
use ruma::{OwnedMxcUri, ServerName};
use serde_json::Value;

/// What comes before `server/id` in a web link to a file, after `/_matrix/`.
const DOWNLOADS: [&str; 2] = ["/download/", "/thumbnail/"];
/// ruma can't hold a longer address.
const MAX_BYTES: usize = 255;

/// Lists, without repeats, every file that is named by any string in `content`.
pub(super) fn in_content(content: &Value) -> Vec<OwnedMxcUri> {
    let mut found = Vec::new();
    let mut unvisited = vec![content];
    while let Some(value) = unvisited.pop() {
        match value {
            Value::String(text) => found.extend(in_text(text)),
            Value::Array(items) => unvisited.extend(items.iter().rev()),
            Value::Object(fields) => {
                found.extend(fields.keys().flat_map(|key| in_text(key)));
                unvisited.extend(fields.values().rev());
            }
            _ => {}
        }
    }
    found.into_iter().unique().collect()
}

fn in_text(text: &str) -> Vec<OwnedMxcUri> {
    let text = unescaped(text);
    let lower = text.to_ascii_lowercase();
    let after = |mark: &'static str| lower.match_indices(mark).map(move |(at, _)| at + mark.len());
    let mut starts: Vec<usize> = after("mxc://").collect();
    if lower.contains("/_matrix/") {
        starts.extend(DOWNLOADS.into_iter().flat_map(after));
    }
    starts.into_iter().filter_map(|start| at_start(&text[start..])).collect()
}

/// Decodes HTML entities, because a client reads `mxc:&#47;&#47;` as `mxc://`.
fn unescaped(text: &str) -> Cow<'_, str> {
    if !(text.contains('<') && text.contains('&')) {
        return text.into();
    }
    let mut parts = Vec::new();
    for Ok(token) in Tokenizer::new(text) {
        match token {
            Token::StartTag(tag) => parts.extend(tag.attributes.values().map(|it| it.to_vec())),
            Token::String(words) | Token::Comment(words) => parts.push(words.to_vec()),
            _ => {}
        }
    }
    String::from_utf8_lossy(&parts.join(&b' ')).into_owned().into()
}

/// Reads `server/id` from the start of `text`. Percent escapes are decoded, because a client puts
/// the ID into a URL unchanged, and so `%41` fetches `A`.
fn at_start(text: &str) -> Option<OwnedMxcUri> {
    let fits = |c: char| c.is_ascii_alphanumeric() || "-_=+~.%:[]/".contains(c);
    let end = text.bytes().take(3 * MAX_BYTES).take_while(|byte| fits(char::from(*byte))).count();
    let (server, rest) = text[..end].split_once('/')?;
    let id = rest.split(['/', ':', '[', ']']).next()?.trim_end_matches('.');
    let decode = |part| percent_decode_str(part).decode_utf8().ok();
    let server = decode(server)?;
    let id = decode(id)?;
    let uri = format!("mxc://{server}/{id}");
    let is_id = !matches!(&*id, "" | "." | "..") && !id.contains('/');
    (is_id && uri.len() <= MAX_BYTES && ServerName::parse(&server).is_ok()).then(|| uri.into())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_file_is_found_however_it_is_written() {
        for content in [
            json!({"url": "mxc://a.example/Ab_1"}),
            json!({"m.new_content": {"info": {"thumbnail_file": {"url": "mxc://a.example/Ab_1"}}}}),
            json!({"images": [{"x": {"url": "mxc://a.example/Ab_1#auto"}}]}),
            json!({"m.relates_to": {"key": "mxc://a.example/Ab_1"}}),
            json!({"mxc://a.example/Ab_1": {}}),
            json!({"formatted_body": "<img src=mxc://a.example/Ab_1>"}),
            json!({"formatted_body": "a &amp; b <img src='mxc:&#47;&#47;a.example/&#65;b_1'>"}),
            json!({"body": "See mxc://a.example/Ab_1. Or MXC://a.example/%41b_1/name.png"}),
            json!({"body": "https://b.example/_matrix/media/v3/download/a.example/Ab_1?x=1"}),
        ] {
            assert_eq!(in_content(&content), ["mxc://a.example/Ab_1"], "{content}");
        }
    }

    #[test]
    fn what_is_no_address_names_no_file() {
        let long = format!("mxc://{}/a", "b".repeat(300));
        let texts = ["mxc://", "mxc://a.example/", "mxc://a.example/%2e%2e", "mxc://é/ü", &long];
        assert!(
            in_content(&json!([texts, "https://a.example/download/b.example/c", 1])).is_empty()
        );
    }
}
