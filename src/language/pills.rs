//! Separates what a person typed from the pills that their client inserted.
//!
//! Neither form of a message is safe alone. The body shows a pill as a display name, which an
//! abuser can make look like an ID or a flag. The HTML has been through Markdown, which turns
//! `@_bob_:s` into another user. So the two are walked side by side: typed text comes from the
//! body, a pill's target from its link, and a message whose forms disagree is refused.

use std::ops::Range;

use super::{
    Mistake, Ref,
    chars::{MARKS, is_blank},
    html::{self, Segment},
    links,
};

/// Markdown consumes these characters at the start of a line in a list or a quotation.
const BULLETS: [char; 4] = ['-', '+', '*', '>'];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Piece<'a> {
    Typed(&'a str),
    Pill(Ref),
}

pub(super) fn separate<'a>(body: &'a str, html: Option<&str>) -> Result<Vec<Piece<'a>>, Mistake> {
    let segments = html.map(html::segments).transpose()?.unwrap_or_default();
    let has_typed_link = body.contains("](");
    let pieces = if segments.iter().any(|segment| may_hide_a_name(segment, has_typed_link)) {
        align(body, &segments)
    } else {
        Some(vec![Piece::Typed(body)])
    };
    pieces.and_then(split_markdown_links).ok_or_else(|| {
        let problem = "I can't tell the mentions in this message from the typed text.";
        Mistake::new(format!("{problem} Send it again with plain IDs."))
    })
}

/// Returns what the message's first pill links to, if no text comes before the pill.
pub(super) fn leading_pill(html: &str) -> Option<Ref> {
    let is_empty = |it: &Segment| matches!(it, Segment::Text(text) if text.trim().is_empty());
    match html::segments(html).ok()?.into_iter().find(|segment| !is_empty(segment))? {
        Segment::Link { href, .. } => links::read(&href),
        Segment::Text(_) => None,
    }
}

/// Whether a segment is a pill, or the remains of one whose display name broke its Markdown.
fn may_hide_a_name(segment: &Segment, has_typed_link: bool) -> bool {
    match segment {
        Segment::Link { href, .. } => links::is_link(href),
        Segment::Text(text) => text.contains("](") && !has_typed_link,
    }
}

fn align<'a>(body: &'a str, segments: &[Segment]) -> Option<Vec<Piece<'a>>> {
    let mut pieces = Vec::new();
    let mut typed_from = 0;
    let mut at = 0;
    for segment in segments {
        let (href, label) = match segment {
            Segment::Text(text) => {
                at = follow(body, at, text)?;
                continue;
            }
            Segment::Link { href, label } => (href, label),
        };
        let target = if links::is_link(href) { Some(links::read(href)?) } else { None };
        let span = locate(body, at, label, href, target.as_ref())?;
        at = span.end;
        if let Some(target) = target {
            let before = &body[typed_from..span.start];
            let is_markdown = body[span.start..].starts_with('[') && body[..at].ends_with(')');
            if is_markdown && has_bracket(before) {
                return None;
            }
            pieces.extend([Piece::Typed(before), Piece::Pill(target)]);
            typed_from = at;
        }
    }
    pieces.push(Piece::Typed(&body[typed_from..]));
    body[at..].chars().all(is_skippable).then_some(pieces)
}

/// Finds a link in the body, at `from` or after characters that the HTML doesn't show.
fn locate(
    body: &str,
    from: usize,
    label: &str,
    href: &str,
    target: Option<&Ref>,
) -> Option<Range<usize>> {
    let mut start = body.len() - body[from..].trim_start_matches(is_blank).len();
    if is_bullet(body, start) && !label.trim_start().starts_with(BULLETS) {
        start += "- ".len();
    }
    let marks = body[start..].bytes().take_while(|byte| MARKS.contains(&char::from(*byte))).count();
    let inner = start + marks;
    let literal = |text: &str| body[inner..].starts_with(text).then(|| inner + text.len());
    let as_markdown = || {
        let label_end = follow(body, literal("[")?, label)?;
        let rest = body[label_end..].trim_start_matches(is_skippable).strip_prefix("](")?;
        let (url, rest) = rest.split_once(')')?;
        let has_same_target = target.is_some() && links::read(url).as_ref() == target;
        (url == href || has_same_target).then(|| body.len() - rest.len())
    };
    let as_label = follow(body, start, label).filter(|end| *end > start);
    let as_id = target.and_then(|id| literal(&id.to_string()));
    let forms = [as_markdown(), as_label, as_id, literal(&format!("<{href}>"))];
    // If two forms fit, one is the start of the other. The longer leaves no part of a name behind,
    // and if it is the wrong one, the rest of the message won't line up.
    forms.into_iter().flatten().max().map(|end| start..end)
}

/// Matches `text` from the HTML against the body from `at`, and returns where the match ends.
fn follow(body: &str, mut at: usize, text: &str) -> Option<usize> {
    for wanted in text.chars().filter(|c| !is_blank(*c)) {
        loop {
            let found = body[at..].chars().next()?;
            let is_bullet = is_bullet(body, at);
            at += found.len_utf8();
            if found == wanted {
                break;
            }
            if !is_skippable(found) && !is_bullet {
                return None;
            }
        }
    }
    Some(at)
}

fn is_bullet(body: &str, at: usize) -> bool {
    body[..at].ends_with('\n')
        && body[at..].strip_prefix(BULLETS).is_some_and(|rest| rest.starts_with(' '))
}

fn is_skippable(c: char) -> bool {
    is_blank(c) || MARKS.contains(&c)
}

/// Turns `[label](link)` into a pill where no HTML did.
fn split_markdown_links(pieces: Vec<Piece<'_>>) -> Option<Vec<Piece<'_>>> {
    let mut split = Vec::new();
    for piece in pieces {
        let Piece::Typed(mut text) = piece else {
            split.push(piece);
            continue;
        };
        while let Some((close, url)) = markdown_link_end(text) {
            let (before, label) = text[..close].split_once('[')?;
            if has_bracket(before) || has_bracket(label) {
                return None;
            }
            split.extend([Piece::Typed(before), Piece::Pill(links::read(url)?)]);
            text = &text[close + "](".len() + url.len() + ")".len()..];
        }
        split.push(Piece::Typed(text));
    }
    Some(split)
}

fn markdown_link_end(text: &str) -> Option<(usize, &str)> {
    text.match_indices("](").find_map(|(close, mark)| {
        let rest = &text[close + mark.len()..];
        let end = rest.find([')', ']', ' '])?;
        let (url, after) = rest.split_at(end);
        (after.starts_with(')') && links::is_link(url)).then_some((close, url))
    })
}

/// A stray bracket near a Markdown link may be a display name that broke out of its label.
fn has_bracket(text: &str) -> bool {
    text.match_indices(['[', ']']).any(|(at, _)| !text[..at].ends_with('\\'))
}
