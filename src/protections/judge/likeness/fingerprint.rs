//! A message's fingerprint.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{courtesy::is_courtesy, table::Table};
use crate::protections::judge::text::{Form, Link, Text, hash, mix, stands_alone, unmask};

/// Of a longer text, this many letters from each end are compared.
const END_LETTERS: usize = 600;
const MAX_WORDS: usize = 300;
const MAX_LINKS: usize = 4;
/// A link is compared as a whole, and counts as this many letters. Its host counts besides.
const LINK_LETTERS: u64 = 18;
const HOST_LETTERS: u64 = 6;

/// Two readings of a text, each of which sees through a disguise that fools the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum View {
    /// Each run of four letters, whatever lies between them.
    Letters,
    /// Each word, wherever it stands.
    Words,
}

/// A feature is a hash whose lowest four bits say how many letters it stands for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    #[serde(rename = "letters")]
    letters: Vec<u32>,
    #[serde(rename = "words")]
    words: Vec<u32>,
    #[serde(rename = "files")]
    pub(crate) files: Box<[u32]>,
    /// The first site that the message links to.
    #[serde(rename = "site")]
    pub(crate) site: Option<u32>,
    /// Whether the message is code, a sticker, a reaction or a name, which honest people repeat.
    #[serde(rename = "is_common")]
    pub(crate) is_common: bool,
}

impl Fingerprint {
    /// Leaves out `addressee`, a part of the folded text, so that no name makes two answers alike.
    pub(crate) fn new(
        text: &Text,
        addressee: Range<usize>,
        files: &[u64],
        is_common: bool,
    ) -> Self {
        let placed = |link: &&Link| !link.span.is_empty() && link.span.end <= text.composed;
        let links = text.links.iter().filter(placed);
        let site = links
            .clone()
            .find(|link| link.form >= Form::Domain)
            .map(|link| feature(hash(link.site()), 0));
        let links: Vec<_> = links.filter(|link| link.form == Form::Address).collect();
        let files = files.iter().map(|mark| feature(*mark, 0)).collect();
        let mut print = Self { files, site, is_common, ..Self::default() };

        let mut left_out: Vec<_> = links.iter().map(|link| link.span.clone()).collect();
        left_out.extend(
            [addressee, text.composed..text.folded.len()]
                .into_iter()
                .filter(|span| !span.is_empty()),
        );
        left_out.sort_by_key(|span| span.start);
        let words = || {
            let mut spans = left_out.iter().peekable();
            text.words.iter().filter(move |word| {
                while spans.next_if(|span| span.end <= word.span.start).is_some() {}
                spans.peek().is_none_or(|span| word.span.start < span.start)
            })
        };
        if site.is_none() && is_courtesy(words()) {
            return print;
        }

        let units = units(&text.folded, &left_out);
        let mut letters = Table::new(units.len() + links.len().min(MAX_LINKS) * 24);
        let mut window = 0;
        for (place, unit) in units.iter().enumerate() {
            window = window << 16 | u64::from(*unit);
            if place >= 3 {
                letters.insert(feature(window, 1));
            }
        }
        let mut whole =
            Table::new(text.words.len().min(MAX_WORDS) + 2 * links.len().min(MAX_LINKS));
        for word in words().take(MAX_WORDS) {
            whole.insert(feature(word.hash, word.span.len().min(12) as u32));
        }
        for link in links.iter().take(MAX_LINKS) {
            let address = &text.folded[link.span.clone()];
            let address = hash(address.split_once("://").map_or(address, |(_, rest)| rest));
            let host = hash(&link.host).rotate_left(7);
            for n in 0..HOST_LETTERS {
                letters.insert(feature(host ^ n, 1));
            }
            for n in 0..LINK_LETTERS {
                letters.insert(feature(address ^ n, 1));
            }
            whole.insert(feature(host, HOST_LETTERS as u32));
            whole.insert(feature(address, 15));
        }
        print.letters = letters.features;
        print.words = whole.features;
        print
    }

    pub(super) fn features(&self, view: View) -> &[u32] {
        match view {
            View::Letters => &self.letters,
            View::Words => &self.words,
        }
    }

    /// Roughly the number of letters, not counting what the text repeats. A greeting has none.
    pub(crate) fn size(&self) -> usize {
        self.letters.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        4 * (self.letters.capacity() + self.words.capacity() + self.files.len()) + 32
    }

    pub(crate) fn shares_file(&self, other: &Self) -> bool {
        self.files.iter().any(|file| other.files.contains(file))
    }
}

#[inline]
fn feature(value: u64, letters: u32) -> u32 {
    (mix(value) >> 32) as u32 & !0xF | letters
}

#[inline]
pub(super) fn weight(feature: u32) -> usize {
    (feature & 0xF) as usize
}

/// The text's letters in a row, with each doubled letter taken once. An ideograph counts as two.
fn units(folded: &str, left_out: &[Range<usize>]) -> Vec<u16> {
    let mut units = Vec::with_capacity(folded.len());
    let mut start = 0;
    let mut last = ' ';
    for gap in left_out.iter().chain([&(folded.len()..folded.len())]) {
        for c in folded.get(start..gap.start).unwrap_or_default().chars() {
            let c = if c == 'l' { 'i' } else { unmask(c) };
            // Pictures are drawn with boxes and Braille.
            let is_drawn = matches!(c, '\u{2500}'..='\u{259F}' | '\u{2801}'..='\u{28FF}');
            if c != last && (c.is_alphanumeric() || is_drawn) {
                units.push(c as u16);
                if !c.is_ascii() && (stands_alone(c) || ('가'..='힣').contains(&c)) {
                    units.push(!(c as u16));
                }
                last = c;
            }
        }
        start = start.max(gap.end);
    }
    if units.len() > 2 * END_LETTERS {
        units.drain(END_LETTERS..units.len() - END_LETTERS);
    }
    units
}
