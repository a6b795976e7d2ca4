//! The English words that tell an order from a description. All are in lower case.

/// Filler words that may come before a phrase without changing it: "and erase".
pub(super) const LEADS: &[&str] =
    &["and", "&", "+", "also", "then", "but", "only", "just", "with", "on", "do", "please", "pls"];

/// Filler words that may follow a phrase without changing it: "block it too".
pub(super) const TAILS: &[&str] =
    &["only", "too", "first", "it", "them", "everything", "true", "please", "pls", "thanks"];

/// Words that join the items of a list.
pub(super) const ANDS: &[&str] = &["and", "&", "+", "also", "plus"];

pub(super) const NEGATIONS: &[&str] =
    &["no", "not", "don't", "dont", "never", "without", "skip", "false", "off"];

/// Words that make what follows part of a sentence: "50 links in 10m", "asked to erase".
pub(super) const BINDS_NEXT: &[&str] = &[
    "a", "an", "the", "their", "his", "her", "our", "my", "to", "of", "in", "for", "within",
    "after", "every", "than", "over", "under", "about", "last", "past", "since", "is", "was",
    "said", "says",
];

/// Words that make what precedes part of a sentence: "2 days old", "list of slurs".
pub(super) const BINDS_PREVIOUS: &[&str] = &[
    "of", "ago", "old", "later", "earlier", "straight", "inactive", "is", "was", "has", "had",
    "are", "were", "they", "he", "she", "this", "it's", "not",
];

/// Ordinary reasons that start with the name of a flag.
pub(super) const IDIOMS: &[&str] = &[
    "ban evasion",
    "ban evader",
    "ban evading",
    "block evasion",
    "block evader",
    "block evading",
    "follow up",
    "local law",
    "local laws",
    "local policy",
    "admin request",
    "admin decision",
    "name calling",
];

/// Other words for a flag, on the commands that have it. They count at the start of a reason,
/// and several words for a switch count anywhere.
pub(super) const SYNONYMS: &[(&str, &str)] = &[
    ("from", "in"),
    ("inside", "in"),
    ("out of", "in"),
    ("not", "except"),
    ("but", "except"),
    ("without", "except"),
    ("excluding", "except"),
    ("apart from", "except"),
    ("from", "since"),
    ("after", "since"),
    ("newer than", "since"),
    ("older than", "before"),
    ("registered in", "registered-since"),
    ("over", "larger-than"),
    ("bigger than", "larger-than"),
    ("to list", "list"),
    ("from list", "list"),
    ("keep history", "no-purge"),
    ("keep the history", "no-purge"),
    ("keep its history", "no-purge"),
    ("keeping history", "no-purge"),
    ("keep messages", "no-purge"),
    ("keep the messages", "no-purge"),
    ("dry", "dry-run"),
    ("preview", "dry-run"),
];

/// Nouns that follow a number when it is meant as a limit: "last 5 messages".
pub(super) const COUNTED: &[&str] = &["message", "messages", "msgs", "posts", "events", "files"];

/// Points in time that depend on the sender's clock or calendar.
pub(super) const LOCAL_TIMES: &[&str] = &[
    "today",
    "tonight",
    "morning",
    "afternoon",
    "evening",
    "night",
    "noon",
    "midnight",
    "weekend",
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Lengths of time without a number, as they follow "for".
pub(super) const VAGUE_LENGTHS: &[&str] =
    &["a while", "a bit", "today", "tonight", "the day", "the night", "the weekend"];

pub(super) fn number(word: &str) -> Option<f64> {
    const ONES: [&str; 19] = [
        "one",
        "two",
        "three",
        "four",
        "five",
        "six",
        "seven",
        "eight",
        "nine",
        "ten",
        "eleven",
        "twelve",
        "thirteen",
        "fourteen",
        "fifteen",
        "sixteen",
        "seventeen",
        "eighteen",
        "nineteen",
    ];
    const TENS: [&str; 8] =
        ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"];
    let tens = TENS.into_iter().zip((20..).step_by(10));
    let mut all = ONES.into_iter().zip(1..).chain(tens);
    all.find(|(name, _)| *name == word).map(|(_, number): (_, u8)| number.into())
}
