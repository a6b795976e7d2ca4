//! Writes parsed values back as a command, such as the one for a list's next page.

use itertools::Itertools;

use super::{
    Syntax, Values, quantity,
    syntax::{Count, Kind},
    value::Value,
    values::Slot,
};

impl Syntax {
    /// Writes the command without its prefix and without the flags in `except`. Pills become IDs
    /// and `2h` becomes a time, so the command means the same when it is sent later.
    pub(crate) fn spell(&self, values: &Values, except: &[&str]) -> String {
        let slots = values.slots.iter().sorted_by_key(|slot| slot.param.is_flag());
        let kept = slots.filter(|slot| slot.param.flag.is_none_or(|flag| !except.contains(&flag)));
        std::iter::once(self.name.to_owned()).chain(kept.flat_map(words)).join(" ")
    }
}

fn words(slot: &Slot) -> Vec<String> {
    let per_flag = if slot.param.count == Count::Pair { 2 } else { 1 };
    let mut words = Vec::new();
    for values in slot.values.chunks(per_flag) {
        words.extend(slot.param.flag.map(|flag| format!("--{flag}")));
        words.extend(values.iter().filter_map(|value| word(value, &slot.param.kind)));
    }
    words
}

fn word(value: &Value, kind: &Kind) -> Option<String> {
    Some(match value {
        Value::On => return None,
        Value::Id(id) => id.to_string(),
        Value::Server(server) => server.to_string(),
        Value::Choice(choice) => (*choice).to_owned(),
        Value::Number(number) => number.to_string(),
        Value::Duration(duration) => quantity::spell_duration(*duration),
        Value::Moment(moment) => moment.strftime("%Y-%m-%dT%H:%M:%SZ").to_string(),
        Value::Text(text) => {
            let is_split = text.contains(char::is_whitespace) && !matches!(kind, Kind::Text);
            let needs_quotes = is_split || text.is_empty() || text.starts_with('-');
            if needs_quotes { format!("\"{text}\"") } else { text.clone() }
        }
    })
}

#[cfg(test)]
mod tests {
    use jiff::Timestamp;

    use crate::language::{
        Arguments, Parsed, Syntax, UserRef, arg, arguments, parse,
        tests::{context, plain},
    };

    arguments! {
        #[derive(Debug, PartialEq)]
        struct Args {
            user: UserRef = arg::user("user"),
            text: Option<String> = arg::text("text").optional(),
            name: Option<String> = arg::word("name").flag("name"),
            since: Option<Timestamp> = arg::moment("moment").flag("since"),
            reverse: bool = arg::switch("reverse"),
            page: Option<u64> = arg::number("n").flag("page"),
        }
    }

    fn read(body: &str) -> (String, Args) {
        let syntax = [Syntax::new("list", Args::params())];
        let parsed = parse(&plain(body), &context(), &syntax);
        let Parsed::Command { command, mut values } = parsed else {
            panic!("{body} doesn't parse");
        };
        (command.spell(&values, &["page"]), Args::take(&mut values).unwrap())
    }

    #[test]
    fn a_respelled_command_means_the_same() {
        let (spelled, args) =
            read("!list --page 2 @spam --name “a b” two words —reverse --since 2h");
        assert_eq!(
            spelled,
            "list @spam:s.org two words --name \"a b\" --since 2026-06-10T10:00:00Z --reverse"
        );
        assert_eq!(read(&format!("!{spelled} --page 2")).1, args);
    }
}
