//! Folds away what changes a text for a program but not for a reader.

use std::sync::OnceLock;

use decancer::Translation;
use icu_properties::{
    CodePointMapData, CodePointSetData,
    props::{DefaultIgnorableCodePoint, GeneralCategory, Script},
};
use unicode_normalization::char::decompose_compatible;

/// No character grows to more than this many, so folding can't inflate a text much.
const MAX_EXPANSION: usize = 4;
/// Later planes hold only ideographs, private characters and invisible tags.
static PAGES: [OnceLock<Box<Page>>; 0x200] = [const { OnceLock::new() }; 0x200];

/// What 256 characters fold to. Working that out takes several searches, so it is done once.
struct Page {
    text: String,
    starts: [u16; 257],
    is_mark: [bool; 256],
}

/// Folds case, width, accents and look-alike letters, and drops invisible characters.
pub(crate) fn fold(text: &str) -> String {
    // Without an early exit, the compiler can test many bytes at once.
    if text.bytes().fold(true, |is_plain, byte| is_plain & matches!(byte, b' '..=b'~' | b'\n')) {
        return text.to_ascii_lowercase();
    }
    let mut folded = String::with_capacity(text.len());
    for c in text.chars() {
        let number = c as usize >> 8;
        let cell = c as usize & 0xFF;
        let Some(page) = PAGES.get(number) else {
            if !is_invisible(c) {
                folded.push(c);
            }
            continue;
        };
        let page = page.get_or_init(|| Page::new(number));
        // Another script's vowel sign on a Latin letter is only decoration.
        let follows_ascii = folded.bytes().last().is_none_or(|byte| byte.is_ascii());
        if !(page.is_mark[cell] && follows_ascii) {
            folded.push_str(&page.text[page.starts[cell].into()..page.starts[cell + 1].into()]);
        }
    }
    folded
}

pub(super) fn is_invisible(c: char) -> bool {
    (c.is_control() && !c.is_whitespace())
        || (!c.is_ascii() && CodePointSetData::new::<DefaultIgnorableCodePoint>().contains(c))
}

impl Page {
    fn new(number: usize) -> Box<Self> {
        let mut page = Self { text: String::new(), starts: [0; 257], is_mark: [false; 256] };
        for cell in 0..256 {
            if let Some(c) = char::from_u32((number << 8 | cell) as u32) {
                page.is_mark[cell] = is_mark(c);
                fold_character(c, &mut page.text);
            }
            page.starts[cell + 1] = page.text.len() as u16;
        }
        Box::new(page)
    }
}

fn is_mark(c: char) -> bool {
    use GeneralCategory::{EnclosingMark, NonspacingMark};
    matches!(CodePointMapData::<GeneralCategory>::new().get(c), NonspacingMark | EnclosingMark)
}

fn fold_character(c: char, folded: &mut String) {
    let mut parts = Vec::new();
    decompose_compatible(c, |part| parts.push(part));
    if parts.len() > MAX_EXPANSION || script(c) == Script::Hangul {
        parts = vec![c];
    }
    for part in parts {
        match part {
            '\n' => folded.push('\n'),
            _ if is_invisible(part) || is_accent(part) => {}
            // The empty Braille pattern is drawn as a space.
            _ if part.is_whitespace() || part == '\u{2800}' => folded.push(' '),
            _ if part.is_ascii() => folded.push(part.to_ascii_lowercase()),
            'ß' | 'ẞ' => folded.push_str("ss"),
            '。' => folded.push('.'),
            _ => match latin_look(part) {
                Some(latin) => folded.push_str(&latin),
                None => folded.extend(part.to_lowercase()),
            },
        }
    }
}

fn script(c: char) -> Script {
    CodePointMapData::<Script>::new().get(c)
}

/// Whether a word stays the same without this mark. That is not so for Japanese voicing marks and
/// Indic vowels.
fn is_accent(c: char) -> bool {
    is_mark(c)
        && !matches!(c, '\u{3099}' | '\u{309A}')
        && [Script::Inherited, Script::Cyrillic, Script::Hebrew, Script::Arabic]
            .contains(&script(c))
}

/// The ASCII that `c` passes for, in its own case or else in the other.
fn latin_look(c: char) -> Option<String> {
    let is_drawing = matches!(c, '\u{2500}'..='\u{259F}');
    if is_drawing || super::words::stands_alone(c) {
        return None;
    }
    // Cyrillic is disguised in both cases alike, so its two cases can fold to the same.
    let own =
        if script(c) == Script::Cyrillic { c.to_lowercase().collect() } else { c.to_string() };
    let cases = [own, c.to_lowercase().collect(), c.to_uppercase().collect()];
    let confused = cases.iter().find_map(|text| {
        let skeleton: String =
            unicode_security::skeleton(text).filter(|c| !is_accent(*c)).collect();
        match skeleton.as_str() {
            // Unicode's table spells a capital I as l, and m as rn.
            "l" if text.chars().all(char::is_uppercase) => Some("i".to_owned()),
            "rn" => Some("m".to_owned()),
            _ => is_short_ascii(&skeleton).then(|| skeleton.to_ascii_lowercase()),
        }
    });
    // Unicode's table leaves out small capitals and boxed letters, which everyone can read.
    let is_styled = script(c) == Script::Latin || matches!(c, '\u{1F150}'..='\u{1F189}');
    let styled = || match decancer::cure_char(c, decancer::Options::default()) {
        Translation::Character(c) => Some(c.to_string()),
        Translation::String(text) => Some(text.into_owned()),
        Translation::None => None,
    };
    if confused.is_none() && is_styled {
        styled().filter(|it| is_short_ascii(it))
    } else {
        confused
    }
}

fn is_short_ascii(text: &str) -> bool {
    text.is_ascii() && (1..=MAX_EXPANSION).contains(&text.len())
}

/// The letter that a digit or sign stands for in `fr33 v1agra`.
pub(crate) fn unmask(c: char) -> char {
    match c {
        '0' => 'o',
        '1' => 'i',
        '3' => 'e',
        '4' | '@' => 'a',
        '5' | '$' => 's',
        '7' => 't',
        _ => c,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn disguises_fold_to_plain_letters() {
        for disguised in [
            "FREE Money",
            "ｆｒｅｅ ｍｏｎｅｙ",
            "frée mo\u{308}ne\u{951}y",
            "frее Моnеу",
            "f\u{200B}r\u{AD}ee\u{A0}mo\u{2060}n\u{E0041}ey",
            "𝐟𝐫𝐞𝐞 𝓶𝓸𝓷𝓮𝔂",
            "ꜰʀᴇᴇ ᴍᴏɴᴇʏ",
            "🅵🆁🅴🅴 ⓜⓞⓝⓔⓨ",
            "FRΕΕ ΜΟΝΕΥ",
        ] {
            assert_eq!(fold(disguised), "free money", "{disguised}");
        }
    }

    #[test]
    fn other_scripts_fold_by_case_and_keep_their_words_apart() {
        assert_eq!(fold("БЫСТРЫЙ ЗАРАБОТОК В СЕТИ"), fold("быстрый заработок в сети"));
        assert_ne!(fold("バカ"), fold("ハカ"));
        assert_ne!(fold("कुल"), fold("कल"));
        assert_eq!(fold("무료 免费"), "무료 免费");
    }
}
