//! Reads lengths of time and moments as people say them: "half an hour", "since yesterday".

use jiff::Timestamp;

use super::{
    english::{BINDS_PREVIOUS, COUNTED, LOCAL_TIMES, VAGUE_LENGTHS, number},
    words::{Word, count_leading, start_with},
};
use crate::language::quantity::{self, DAY};

/// The most amounts in one duration, as in "1 day 2 hours and 30 minutes".
const MAX_TERMS: usize = 3;

/// A value that is said in a few words, and the number of those words.
pub(super) struct Said<T = String> {
    pub length: usize,
    /// The value, or `None` if the words are too vague. As text, it is in the form a flag takes.
    pub value: Option<T>,
}

impl Said {
    pub(super) fn clear(length: usize, value: impl Into<String>) -> Self {
        Self { length, value: Some(value.into()) }
    }

    pub(super) fn vague(length: usize) -> Self {
        Self { length, value: None }
    }

    /// Adds `lead` words that came before the value to its length.
    pub(super) fn after(self, lead: usize) -> Self {
        Self { length: lead + self.length, ..self }
    }
}

/// Reads a duration like `2h`, "two hours" or "an hour and a half".
pub(super) fn duration(words: &[Word]) -> Option<Said> {
    let Said { mut length, value: mut seconds } = term(words)?;
    for _ in 1..MAX_TERMS {
        let and = count_leading(&words[length..], &["and"]);
        let Some(next) = term(&words[length + and..]) else { break };
        length += and + next.length;
        seconds = seconds.zip(next.value).map(|(seconds, more)| seconds + more);
    }
    let value =
        seconds.and_then(|seconds| quantity::parse_duration(&format!("{seconds:.0}s")).ok());
    Some(Said { length, value: value.map(quantity::spell_duration) })
}

/// Reads the duration after "for". There, a lone number or "a while" counts as a vague one.
pub(super) fn lasting(words: &[Word]) -> Option<Said> {
    let lead = count_leading(words, &["for", "in", "after", "the", "next", "another", "about"]);
    let is_number = matches!(words, [only] if only.key.parse::<u32>().is_ok());
    let saying = VAGUE_LENGTHS.iter().find_map(|saying| start_with(words, saying));
    let vague_length = if is_number { Some(1) } else { saying };
    let in_quotes = || {
        let duration = quantity::parse_duration(words.first()?.bare()).ok()?;
        Some(Said::clear(1, quantity::spell_duration(duration)))
    };
    let said = duration(&words[lead..]).map(|said| said.after(lead)).or_else(in_quotes);
    said.or(vague_length.map(Said::vague))
}

/// Reads words like "until tomorrow" as a duration from now.
pub(super) fn until(words: &[Word], now: Timestamp) -> Option<Said> {
    if let Some(rest) = after_word(words, &["temporarily", "temporary", "temp", "overnight"]) {
        return rest.is_empty().then(|| Said::vague(1));
    }
    let rest = after_word(words, &["until", "untill", "till", "til"])?;
    let said = match rest.first()?.key.as_str() {
        "tomorrow" => local_time(&rest[1..]).map_or(Said::clear(1, "1d"), |said| said.after(1)),
        _ if start_with(rest, "next week").is_some() => Said::clear(2, "1w"),
        _ => date(rest, now).map(|said| Said::vague(said.length)).or_else(|| local_time(rest))?,
    };
    Some(said.after(1))
}

/// Counts the words of a delay like "in 2h" or "after a week".
pub(super) fn delay(words: &[Word]) -> Option<usize> {
    let rest = after_word(words, &["in", "after"])?;
    duration(rest).filter(|said| !is_prose(rest, said)).map(|said| 1 + said.length)
}

/// Counts the words of a later day like "tomorrow" or "on Monday".
pub(super) fn later_day(words: &[Word]) -> Option<usize> {
    let tomorrow = count_leading(words, &["tomorrow"]);
    let time = local_time(&words[tomorrow..]).map_or(0, |said| said.length);
    let is_past = words.first()?.is_in(&["last", "this", "today"]);
    Some(tomorrow + time).filter(|length| *length > 0 && !is_past)
}

/// Reads the moment after "since" or "before".
pub(super) fn moment(words: &[Word], now: Timestamp) -> Option<Said> {
    if words.first()?.key == "yesterday" {
        return Some(local_time(&words[1..]).map_or(Said::clear(1, "1d"), |said| said.after(1)));
    }
    let ago = || {
        let said = duration(words)?;
        let ago = count_leading(&words[said.length..], &["ago"]);
        Some(said.after(ago))
    };
    recent(words).or_else(ago).or_else(|| date(words, now)).or_else(|| local_time(words))
}

/// Reads a recent period like "last 2h" or "in the past hour".
pub(super) fn recent(words: &[Word]) -> Option<Said> {
    let lead = count_leading(words, &["in", "from", "for", "over", "within", "the"]);
    let rest = after_word(&words[lead..], &["last", "past"])?;
    let unit = || {
        let seconds = unit(rest.first().filter(|word| word.key.len() > 1)?.key.as_str())?;
        Some(Said::clear(1, quantity::spell_duration(std::time::Duration::from_secs(seconds))))
    };
    Some(duration(rest).or_else(unit)?.after(lead + 1))
}

/// Counts the words of a limit like "last 5" or "the last message".
pub(super) fn last_few(words: &[Word]) -> Option<usize> {
    let lead = count_leading(words, &["the", "their"]);
    let rest = after_word(&words[lead..], &["last", "latest"])?;
    let is_count = |word: &Word| word.key.parse::<u32>().is_ok() || number(&word.key).is_some();
    let count = usize::from(rest.first().is_some_and(is_count));
    match rest.get(count) {
        Some(noun) if noun.is_in(COUNTED) => Some(lead + count + 2),
        None if count > 0 => Some(lead + 2),
        _ => None,
    }
}

/// Whether a sentence goes on after the value, as in "2 days old".
pub(super) fn is_prose(words: &[Word], said: &Said) -> bool {
    words.get(said.length).is_some_and(|next| next.is_in(BINDS_PREVIOUS))
}

/// Returns the rest of `words`, if the first is one of `starts`.
fn after_word<'a>(words: &'a [Word], starts: &[&str]) -> Option<&'a [Word]> {
    let (first, rest) = words.split_first()?;
    first.is_in(starts).then_some(rest)
}

/// Reads one amount and its unit, as seconds.
fn term(words: &[Word]) -> Option<Said<f64>> {
    let first = words.first()?;
    if first.key.starts_with(|c: char| c.is_ascii_digit()) {
        if let Ok(duration) = quantity::parse_duration(first.bare()) {
            return Some(Said { length: 1, value: Some(duration.as_secs_f64()) });
        }
        if let Some(cut) = first.key.find(|c: char| !c.is_ascii_digit() && c != '.') {
            let amount: f64 = first.key[..cut].parse().ok()?;
            let unit = unit(first.key[cut..].trim_start_matches('-'))?;
            // A capital M could be a month.
            let seconds = (!first.bare().ends_with('M')).then_some(amount * unit as f64);
            return Some(Said { length: 1, value: seconds });
        }
    }
    let Said { length, value: amount } = amount(words)?;
    let name = words.get(length)?;
    // In "a second offence", "second" is not a unit.
    if name.key == "second" && words.len() > length + 1 {
        return None;
    }
    let unit = unit(&name.key)? as f64;
    let half = start_with(&words[length + 1..], "and a half");
    let extra = if half.is_some() { 0.5 } else { 0.0 };
    let value = if name.bare() == "M" { None } else { amount.map(|it| (it + extra) * unit) };
    Some(Said { length: length + 1 + half.unwrap_or(0), value })
}

fn amount(words: &[Word]) -> Option<Said<f64>> {
    const SAYINGS: [(&str, Option<f64>); 9] = [
        ("half an", Some(0.5)),
        ("half a", Some(0.5)),
        ("a couple of", Some(2.0)),
        ("a couple", Some(2.0)),
        ("a few", None),
        ("few", None),
        ("several", None),
        ("an", Some(1.0)),
        ("a", Some(1.0)),
    ];
    for (saying, value) in SAYINGS {
        if let Some(length) = start_with(words, saying) {
            return Some(Said { length, value });
        }
    }
    let first = &words.first()?.key;
    if first.starts_with(|c: char| c.is_ascii_digit()) {
        return Some(Said { length: 1, value: Some(first.parse().ok()?) });
    }
    let tens: f64 = first.split('-').map(number).sum::<Option<_>>()?;
    Some(match words.get(1).and_then(|next| number(&next.key)) {
        Some(ones) => Said { length: 2, value: Some(tens + ones) },
        None => Said { length: 1, value: Some(tens) },
    })
}

fn unit(name: &str) -> Option<u64> {
    match name {
        "wk" | "wks" => Some(7 * DAY),
        "fortnight" => Some(14 * DAY),
        "mo" | "month" | "months" => Some(30 * DAY),
        "yr" | "yrs" => Some(365 * DAY),
        name => quantity::seconds_in(name),
    }
}

/// Reads a date, and the time of day if one follows.
fn date(words: &[Word], now: Timestamp) -> Option<Said> {
    let day = words.first()?.bare();
    let time = words.get(1).map(Word::bare).filter(|time| quantity::is_time_of_day(time));
    let text = time.map_or_else(|| day.to_owned(), |time| format!("{day}T{time}"));
    let length = 1 + usize::from(time.is_some());
    if quantity::parse_moment(&text, now).is_ok() {
        return Some(Said::clear(length, text));
    }
    quantity::is_local_date(day).then(|| Said::vague(length))
}

/// Reads "Monday" or "5pm", which stay vague since the bot doesn't know the sender's time zone.
fn local_time(words: &[Word]) -> Option<Said> {
    let lead = count_leading(words, &["this", "next", "last", "the", "at"]);
    let (first, rest) = words[lead..].split_first()?;
    let after_digits = first.key.trim_start_matches(|c: char| c.is_ascii_digit());
    let has_digits = after_digits.len() < first.key.len();
    let names_time = |word: &Word| word.is_in(&["am", "pm"]) || word.is_in(LOCAL_TIMES);
    let length = match after_digits {
        _ if first.is_in(LOCAL_TIMES) || quantity::is_time_of_day(&first.key) => 1,
        "week" | "month" | "year" if lead > 0 => 1,
        "am" | "pm" if has_digits => 1,
        "" if has_digits && rest.first().is_some_and(names_time) => 2,
        _ => return None,
    };
    Some(Said::vague(lead + length))
}
