//! Reads numbers, sizes, durations and moments. Each error is a sentence for the sender.

use std::time::Duration;

use bytesize::ByteSize;
use jiff::{Timestamp, civil, tz::TimeZone};
use nom::{
    IResult, Parser,
    character::complete::{alpha1, digit1, space0},
    combinator::all_consuming,
    multi::many1,
    sequence::terminated,
};

use super::{limits::MAX_DURATION_DAYS, mistake::quote};

pub(super) const DAY: u64 = 24 * 60 * 60;

/// Synapse and SQLite both count in signed 64 bits.
const LARGEST: u64 = i64::MAX.unsigned_abs();

pub(super) fn parse_number(text: &str) -> Result<u64, String> {
    let digits = text.strip_prefix('#').unwrap_or(text);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(format!("{} is not a whole number like 12.", quote(text)));
    }
    let number = digits.parse().ok().filter(|number| *number <= LARGEST);
    number.ok_or_else(|| format!("{} is too large a number.", quote(text)))
}

pub(super) fn parse_size(text: &str) -> Result<u64, String> {
    match text.parse::<ByteSize>() {
        Ok(size) if size.as_u64() <= LARGEST => Ok(size.as_u64()),
        Ok(_) => Err(format!("{} is too large a size.", quote(text))),
        Err(_) => Err(format!("{} is not a size like 500k, 10MB or 1.5GiB.", quote(text))),
    }
}

/// Reads `90s`, `1h30m` or `2 days`. `m` is always minutes.
pub(crate) fn parse_duration(text: &str) -> Result<Duration, String> {
    let typed = quote(text);
    let invalid = || format!("{typed} is not a duration like 90s, 30m, 2h, 7d or 2w.");
    let (_, terms) = duration_terms(text.trim()).map_err(|_| invalid())?;
    let mut seconds = 0_u64;
    for (digits, unit) in terms {
        if unit == "M" {
            let remedy = "Use m for minutes or d for days.";
            return Err(format!("{typed} could be minutes or months. {remedy}"));
        }
        let unit = seconds_in(unit).ok_or_else(invalid)?;
        seconds = seconds.saturating_add(digits.parse().unwrap_or(u64::MAX).saturating_mul(unit));
    }
    if seconds > MAX_DURATION_DAYS * DAY {
        return Err(format!("{typed} is longer than the limit of {MAX_DURATION_DAYS} days."));
    }
    Ok(Duration::from_secs(seconds))
}

/// Writes a duration in the largest unit that says it exactly: `90m`, `2h`.
pub(super) fn spell_duration(duration: Duration) -> String {
    let seconds = duration.as_secs();
    let units = [("w", 7 * DAY), ("d", DAY), ("h", 60 * 60), ("m", 60)];
    let exact = units.into_iter().find(|(_, size)| seconds.is_multiple_of(*size));
    let (unit, size) = exact.unwrap_or(("s", 1));
    format!("{}{unit}", seconds / size)
}

fn duration_terms(text: &str) -> IResult<&str, Vec<(&str, &str)>> {
    all_consuming(many1((terminated(digit1, space0), terminated(alpha1, space0)))).parse(text)
}

pub(super) fn seconds_in(unit: &str) -> Option<u64> {
    Some(match unit.to_ascii_lowercase().as_str() {
        "s" | "sec" | "secs" | "second" | "seconds" => 1,
        "m" | "min" | "mins" | "minute" | "minutes" => 60,
        "h" | "hr" | "hrs" | "hour" | "hours" => 60 * 60,
        "d" | "day" | "days" => DAY,
        "w" | "week" | "weeks" => 7 * DAY,
        "y" | "year" | "years" => 365 * DAY,
        _ => return None,
    })
}

/// Reads a duration before `now`, or an ISO date or time, which is UTC unless it has an offset.
pub(super) fn parse_moment(text: &str, now: Timestamp) -> Result<Timestamp, String> {
    let ago = text.strip_suffix(" ago").unwrap_or(text);
    let moment = if duration_terms(ago).is_ok() {
        now.checked_sub(parse_duration(ago)?).ok()
    } else {
        iso_moment(text.strip_suffix(" UTC").unwrap_or(text))
    };
    let complaint = match moment {
        Some(moment) if moment >= Timestamp::UNIX_EPOCH => return Ok(moment),
        Some(_) => "is before 1970, which is too long ago.",
        None if is_local_date(text) => {
            "is ambiguous. Write dates as year-month-day, like 2026-04-23."
        }
        None => "is not a moment like 2h, 7d, 2026-04-23 or 2026-04-23T14:30.",
    };
    Err(format!("{} {complaint}", quote(text)))
}

fn iso_moment(text: &str) -> Option<Timestamp> {
    // ISO also allows `20260423`, which is as likely to be a mistyped number.
    if text.as_bytes().get(4) != Some(&b'-') || text.contains('[') {
        return None;
    }
    // ISO also allows an hour alone, but in `2026-04-23 12 accounts` it starts the reason.
    if text.contains(' ') && !text.contains(':') {
        return None;
    }
    text.parse().ok().or_else(|| {
        let time: civil::DateTime = text.parse().ok()?;
        TimeZone::UTC.to_timestamp(time).ok()
    })
}

pub(super) fn is_local_date(text: &str) -> bool {
    let parts: Vec<_> = text.split(['/', '.', '-']).collect();
    parts.len() == 3 && parts.iter().all(|part| part.parse::<u16>().is_ok()) && parts[0].len() <= 2
}

pub(super) fn is_time_of_day(text: &str) -> bool {
    text.split_once(':').is_some_and(|(hour, rest)| {
        hour.parse::<u8>().is_ok() && rest.starts_with(|c: char| c.is_ascii_digit())
    })
}
