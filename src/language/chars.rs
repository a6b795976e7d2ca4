//! The kinds of character that phones and clients add to what a person means.

pub(super) const PUNCTUATION: &str = ".,;:!?…";

/// Markdown may consume these characters, so they can be in the body and missing from the HTML.
pub(super) const MARKS: [char; 5] = ['*', '_', '~', '`', '\\'];

/// The hyphen, and the dashes that phones put in place of one or two.
pub(super) fn is_dash(c: char) -> bool {
    matches!(c, '-' | '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{FF0D}')
}

/// Direction marks and zero-width characters, which come along when an ID is copied.
pub(super) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}')
        || matches!(c, '\u{2060}'..='\u{2069}' | '\u{FEFF}')
}

pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || is_invisible(c)
}

pub(super) fn trim_punctuation(word: &str) -> &str {
    word.trim_end_matches(|c| PUNCTUATION.contains(c) || is_invisible(c))
}
