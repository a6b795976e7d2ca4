//! What a reader would see, in the forms in which it is compared.

mod fold;
mod links;
mod words;

pub(crate) use self::{
    fold::{fold, unmask},
    links::{Form, Link, host, spell_target},
    words::{MAX_PHRASE_WORDS, Phrases, Word, hash, mix, split, stands_alone},
};

/// How much of a text is quoted, in characters.
const SAMPLE: usize = 200;

#[derive(Clone, Debug, Default)]
pub(crate) struct Text {
    /// The text as a reader sees it.
    pub(crate) shown: String,
    /// The text with its disguises removed, for matching.
    pub(crate) folded: String,
    pub(crate) words: Vec<Word>,
    pub(crate) links: Vec<Link>,
    /// The length of the part of `folded` that the sender composed.
    pub(crate) composed: usize,
}

impl Text {
    /// `stock` is text that strangers have in common by chance, such as a screenshot's name.
    pub(crate) fn new(composed: String, stock: &str) -> Self {
        let mut folded = fold(&composed);
        let mut shown = composed;
        let composed = folded.len();
        if !stock.is_empty() {
            shown.extend(["\n", stock]);
            folded.extend(["\n", &fold(stock)]);
        }
        let words = split(&folded);
        Self { links: links::find(&shown, &folded, &words), words, shown, folded, composed }
    }

    pub(crate) fn sample(&self) -> String {
        shorten(&self.shown)
    }
}

/// The start of `text`, on one line.
pub(crate) fn shorten(text: &str) -> String {
    if text.len() <= SAMPLE && !text.contains(['\n', '\r']) {
        return text.to_owned();
    }
    let mut characters = text.split_whitespace().flat_map(|word| " ".chars().chain(word.chars()));
    let mut short: String = characters.by_ref().take(1 + SAMPLE).skip(1).collect();
    if characters.next().is_some() {
        short.push('…');
    }
    short
}
