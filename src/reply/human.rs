//! Numbers, sizes and times, written for people.

use std::time::Duration;

use bytesize::ByteSize;
use itertools::Itertools;
use jiff::Timestamp;

/// Writes a number like `12,345`.
pub(crate) fn number(n: impl ToString) -> String {
    let digits = n.to_string();
    digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).join(",")
}

/// Writes a count like `1 file` or `12,345 files`.
pub(crate) fn count(n: impl ToString, noun: &str) -> String {
    let n = number(n);
    let ending = match noun {
        _ if n == "1" => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{n} {noun}{ending}")
}

/// Writes a size like `1.5 MB`.
pub(crate) fn size(bytes: u64) -> String {
    ByteSize(bytes).display().si().to_string()
}

/// Writes a date like `2026-03-04 15:30 UTC`.
pub(crate) fn date(moment: Timestamp) -> String {
    moment.strftime("%Y-%m-%d %H:%M UTC").to_string()
}

/// Writes the largest unit, and the next one unless it is zero: `1 hour 30 minutes`.
pub(crate) fn duration(duration: Duration) -> String {
    let parts = units(duration).take(2).filter(|(n, _)| *n > 0);
    let text = parts.map(|(n, unit)| count(n, unit)).join(" ");
    if text.is_empty() { count(0, "second") } else { text }
}

/// Writes `10 minutes ago`, `in 2 hours` or `just now`.
pub(crate) fn ago(moment: Timestamp, now: Timestamp) -> String {
    let span = now.duration_since(moment);
    // A second of slack, so that what is due in 2 hours doesn't read "in 1 hour 59 minutes".
    let ahead = span.unsigned_abs() + Duration::from_secs(1);
    match units(span.unsigned_abs()).next() {
        None => "just now".to_owned(),
        Some(_) if span.is_negative() => format!("in {}", duration(ahead)),
        Some((n, unit)) => format!("{} ago", count(n, unit)),
    }
}

/// Writes `2026-03-04 15:30 UTC (10 minutes ago)`.
pub(crate) fn date_and_age(moment: Timestamp, now: Timestamp) -> String {
    format!("{} ({})", date(moment), ago(moment, now))
}

/// Draws a progress bar like `▰▰▰▱▱▱▱▱▱▱`.
pub(crate) fn bar(part: u64, whole: u64) -> String {
    const WIDTH: u128 = 10;
    let full = (u128::from(part) * WIDTH).checked_div(whole.into()).unwrap_or(0);
    (0..WIDTH).map(|cell| if cell < full { '▰' } else { '▱' }).collect()
}

/// Draws a chart like `▁▂█▁`. Only a zero gets the lowest bar.
pub(crate) fn sparkline(values: &[u64]) -> String {
    const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let top = u128::from(values.iter().copied().max().unwrap_or(0).max(1));
    values.iter().map(|value| BARS[(u128::from(*value) * 7).div_ceil(top) as usize]).collect()
}

/// Splits a duration into units, starting with the largest that is not zero.
fn units(duration: Duration) -> impl Iterator<Item = (u64, &'static str)> {
    const UNITS: [(u64, &str); 5] =
        [(365 * 86_400, "year"), (86_400, "day"), (3_600, "hour"), (60, "minute"), (1, "second")];
    let split = UNITS.into_iter().scan(duration.as_secs(), |left, (seconds, unit)| {
        let n = *left / seconds;
        *left %= seconds;
        Some((n, unit))
    });
    split.skip_while(|(n, _)| *n == 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_read_as_people_write_them() {
        assert_eq!(count(1, "file"), "1 file");
        assert_eq!(count(1_234_567, "alias"), "1,234,567 aliases");
        assert_eq!(size(1_500_000), "1.5 MB");
        assert_eq!(duration(Duration::from_secs(5_410)), "1 hour 30 minutes");
        assert_eq!(duration(Duration::from_secs(7_205)), "2 hours");
        assert_eq!(duration(Duration::ZERO), "0 seconds");
        let then = Timestamp::UNIX_EPOCH;
        assert_eq!(ago(then, then + Duration::from_secs(630)), "10 minutes ago");
        assert_eq!(bar(1, 2), "▰▰▰▰▰▱▱▱▱▱");
        assert_eq!(sparkline(&[0, 1, 50, 100]), "▁▂▅█");
        assert_eq!(bar(0, 0), "▱▱▱▱▱▱▱▱▱▱");
    }
}
