//! Finds links, also those that are written so that a program would pass them by.

use std::{borrow::Cow, ops::Range};

use linkify::{LinkFinder, LinkKind};
use memchr::{memchr, memchr_iter};
use url::Url;

use super::{fold::is_invisible, words::Word};

/// Top-level domains that end a file's name more often than a site's.
const FILE_ENDINGS: [&str; 18] = [
    "ac", "am", "cab", "cc", "in", "java", "md", "mk", "mov", "pl", "pm", "ps", "pub", "py", "rs",
    "sh", "so", "zip",
];
const HIDDEN_DOTS: [&str; 6] = ["[.]", "(.)", "[dot]", "(dot)", " dot ", " . "];
/// DNS allows no more, and converting a longer name to ASCII is slow.
const MAX_HOST_BYTES: usize = 4 * 253;
/// When linkify rejects a name without a scheme, it tries again after each of these signs in it.
const RETRY_SIGNS: [char; 2] = [':', ']'];
/// An IPv6 address with a scheme and a port has ten such signs.
const MAX_RETRIES: usize = 12;

#[derive(Clone, Debug)]
pub(crate) struct Link {
    /// In ASCII, as a browser would ask for it.
    pub(crate) host: String,
    /// Its place in the folded text; empty if it was found in another reading.
    pub(crate) span: Range<usize>,
    pub(crate) form: Form,
    /// Read from the text as it was sent. Otherwise `gіthub.com` would pass for an allowed domain.
    pub(crate) is_literal: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Form {
    /// Words with a dot between them, such as `main.rs`.
    Dotted,
    /// A bare name under a public suffix.
    Domain,
    /// With a scheme, `www.` or a path.
    Address,
}

impl Link {
    /// The domain that its owner registered.
    pub(crate) fn site(&self) -> &str {
        psl::domain_str(&self.host).unwrap_or(&self.host)
    }
}

pub(super) fn find(shown: &str, folded: &str, words: &[Word]) -> Vec<Link> {
    let mut links = Vec::new();
    let says_dot = words.iter().any(|word| &folded.as_bytes()[word.span.clone()] == b"dot");
    if !says_dot && memchr(b'.', folded.as_bytes()).is_none() {
        return links;
    }
    let is_plain = shown.is_ascii();
    scan(folded, |link| links.push(Link { is_literal: is_plain, ..link }));
    if !is_plain {
        let visible: String = shown.chars().filter(|c| !is_invisible(*c)).collect();
        scan(&visible, |link| links.push(Link { span: 0..0, is_literal: true, ..link }));
    }
    if says_dot
        || memchr_iter(b'.', folded.as_bytes()).any(|dot| folded[..dot].ends_with(['[', '(', ' ']))
    {
        let restored =
            HIDDEN_DOTS.iter().fold(folded.to_owned(), |text, dot| text.replace(dot, "."));
        if restored.len() < folded.len() {
            scan(&restored, |link| links.push(Link { span: 0..0, form: Form::Dotted, ..link }));
        }
    }
    links
}

fn scan(text: &str, mut found: impl FnMut(Link)) {
    let mut done = 0;
    for dot in memchr_iter(b'.', text.as_bytes()) {
        if dot < done || !text[dot + 1..].starts_with(char::is_alphanumeric) {
            continue;
        }
        let start = text[..dot].rfind([' ', '\n']).map_or(0, |at| at + 1);
        done = text[dot..].find([' ', '\n']).map_or(text.len(), |at| dot + at);
        let token = &text[start..done];
        for place in locate(token) {
            // The server in `@user:example.org` is no link.
            let before = &token[..place.start];
            let link = &token[place.clone()];
            let is_id = before.strip_suffix(':').is_some_and(|name| {
                name.bytes().rev().take(255).any(|byte| b"@#!".contains(&byte))
            });
            let is_id = is_id && !link.contains('/');
            if let Some((host, form)) = read(link).filter(|_| !is_id) {
                let span = start + place.start..start + place.end;
                found(Link { host, span, form, is_literal: false });
            }
        }
    }
}

/// The places of the links in a token, found in time that is linear in the token's length.
///
/// linkify's retries are quadratic in a text such as `a.a:a.a:a.a:`. Such a token is searched whole
/// for links with a scheme, which needs no retries, and in short pieces for the others.
fn locate(token: &str) -> Vec<Range<usize>> {
    if most_retries(token) <= MAX_RETRIES {
        return locate_with_retries(token, 0);
    }
    let mut places = Vec::new();
    for span in LinkFinder::new().kinds(&[LinkKind::Url]).spans(token) {
        if span.kind().is_some() {
            places.push(span.start()..span.end());
            continue;
        }
        let mut offset = span.start();
        for piece in span.as_str().split_inclusive(RETRY_SIGNS) {
            places.extend(locate_with_retries(piece, offset));
            offset += piece.len();
        }
    }
    places
}

/// The places of the links with or without a scheme, each moved by `offset`.
fn locate_with_retries(text: &str, offset: usize) -> Vec<Range<usize>> {
    #[cfg(test)]
    tests::count_work(text);
    let mut finder = LinkFinder::new();
    finder.url_must_have_scheme(false).kinds(&[LinkKind::Url]);
    finder.links(text).map(|link| offset + link.start()..offset + link.end()).collect()
}

/// The most retries in any stretch of `token` that linkify could read as one name.
fn most_retries(token: &str) -> usize {
    let ends_name = |c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && !".-:[]%".contains(c);
    token.split(ends_name).map(|name| name.matches(RETRY_SIGNS).count()).max().unwrap_or(0)
}

fn read(link: &str) -> Option<(String, Form)> {
    let (scheme, rest) = link.split_once("://").unwrap_or(("", link));
    let (authority, path) = rest.split_at(rest.find(['/', '?', '#', '\\']).unwrap_or(rest.len()));
    let host = host(authority.rsplit('@').next()?)?;
    // Pills and permalinks lead to someone or something in Matrix, but an invitation is a link.
    let is_pill = path.starts_with("/#/@") || path.starts_with("/#/%40") || path.contains("/$");
    if host == "matrix.to" && is_pill {
        return None;
    }
    let ending = host.rsplit('.').next()?;
    let is_known =
        || ending == "example" || psl::suffix(host.as_bytes()).is_some_and(|it| it.is_known());
    let form = match () {
        () if !scheme.is_empty() || host.starts_with("www.") => Form::Address,
        () if !is_known() => Form::Dotted,
        () if path.len() > 1 => Form::Address,
        () if FILE_ENDINGS.contains(&ending) => Form::Dotted,
        () => Form::Domain,
    };
    Some((host, form))
}

/// The host in `name` or `name:port`, in lower-case ASCII.
pub(crate) fn host(name: &str) -> Option<String> {
    let is_simple = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'.' | b'-');
    let host = match name {
        _ if name.len() > MAX_HOST_BYTES => return None,
        _ if name.bytes().all(is_simple) => Cow::Borrowed(name),
        _ => Url::parse(&format!("http://{name}")).ok()?.host_str()?.to_owned().into(),
    };
    Some(host.trim_end_matches('.').to_owned()).filter(|host| !host.is_empty())
}

/// A link's target as a browser would spell it, so that `https:%73pam.example` is found as well.
pub(crate) fn spell_target(href: &str) -> Cow<'_, str> {
    let has_long_run = || href.split('/').any(|part| part.len() > MAX_HOST_BYTES);
    if !href.is_ascii() && has_long_run() {
        return href.into();
    }
    Url::parse(href).map_or(href.into(), |url| String::from(url).into())
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use crate::protections::judge::text::Text;

    thread_local! {
        static WORK: Cell<usize> = const { Cell::new(0) };
    }

    /// Counts the most bytes that linkify may read: all of the text, once for each attempt.
    pub(super) fn count_work(text: &str) {
        let attempts = 1 + text.matches([':', ']']).count();
        WORK.set(WORK.get() + attempts * text.len());
    }

    fn hosts(text: &str) -> Vec<String> {
        Text::new(text.to_owned(), "").links.into_iter().map(|link| link.host).collect()
    }

    #[test]
    fn the_work_is_linear_in_a_text_that_almost_has_links() {
        for part in ["a.a:", "a.a[1]", "é.é:", "1.1:", "a-a.a:a:", "a.a[a.a:1]"] {
            for start in ["é[.]", "a.aa://", "https://"] {
                let text = format!("{start}{}", part.repeat(15_000));
                WORK.set(0);
                hosts(&text);
                let work = WORK.get();
                assert!(work <= 10 * text.len(), "{work} bytes for {start}{part}…");
            }
        }
    }

    #[test]
    fn colons_hide_no_link() {
        let colons = "a.a:".repeat(100);
        for text in [
            format!("{colons}spam.example"),
            format!("spam.example:{colons}"),
            format!("{colons}https://spam.example/x"),
            format!("https://{colons}@spam.example"),
            format!("https://spam.example/{colons}"),
        ] {
            assert_eq!(hosts(&text), ["spam.example"], "{text}");
        }
    }

    #[test]
    fn ordinary_colons_leave_a_link_whole() {
        let query = "k:v,".repeat(40);
        let address = format!("one.example:8448/go?{query}to=https://two.example");
        let links = Text::new(address.clone(), "").links;
        assert!(matches!(&links[..], [link] if link.span == (0..address.len())), "{links:?}");
        assert_eq!(hosts("@user:example.org and #room:example.org"), [""; 0]);
    }
}
