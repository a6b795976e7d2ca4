//! Reads the terms of `!filter` from what was typed, or from a file.

use serde_json::Value;

const QUOTES: [(char, char); 6] =
    [('"', '"'), ('“', '”'), ('„', '“'), ('«', '»'), ('`', '`'), ('\'', '\'')];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Commas and lines separate phrases.
    Phrases,
    /// Commas, lines and spaces separate domains.
    Domains,
    /// Only lines separate expressions, since an expression can hold anything.
    Expressions,
}

pub(super) fn typed(text: &str, form: Form) -> Vec<String> {
    text.lines().flat_map(|line| in_line(line, form)).collect()
}

/// A file has terms as they would be typed, a JSON array of them, or the word list in the YAML
/// config of Draupnir or Mjolnir.
pub(super) fn in_file(text: &str, form: Form) -> Vec<String> {
    if let Ok(Value::Array(items)) = serde_json::from_str(text) {
        return items.iter().filter_map(Value::as_str).map(str::to_owned).collect();
    }
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !is_comment(line));
    let mut config = lines.clone().skip_while(|line| !line.starts_with("words:"));
    let Some(first) = config.next() else {
        // A spreadsheet in some languages puts semicolons between its cells.
        let cells = |line: &str| {
            if form == Form::Expressions { line.to_owned() } else { line.replace([';', '\t'], ",") }
        };
        return lines.flat_map(|line| in_line(&cells(item(line).unwrap_or(line)), form)).collect();
    };
    let inline = first["words:".len()..].trim();
    if inline.starts_with('[') {
        let rest: String = [inline].into_iter().chain(config).collect();
        return in_line(rest[1..].split(']').next().unwrap_or_default(), Form::Phrases);
    }
    config.map_while(item).map(scalar).collect()
}

fn is_comment(line: &str) -> bool {
    line == "#" || line.starts_with("# ") || line == "---"
}

fn item(line: &str) -> Option<&str> {
    line.strip_prefix("- ").map(str::trim)
}

/// One value of a YAML list, without its quotes or a comment after it.
fn scalar(text: &str) -> String {
    match text.chars().next() {
        Some('"') => {
            let mut values = serde_json::Deserializer::from_str(text).into_iter();
            values.next().and_then(Result::ok).unwrap_or_else(|| text.trim_matches('"').to_owned())
        }
        Some('\'') => {
            text[1..].rsplit_once('\'').map_or(text, |(inner, _)| inner).replace("''", "'")
        }
        _ => text.split(" #").next().unwrap_or(text).trim().to_owned(),
    }
}

fn in_line(line: &str, form: Form) -> Vec<String> {
    let separates = |c: char| match form {
        Form::Phrases => matches!(c, ',' | '，' | '、'),
        Form::Domains => c == ',' || c.is_whitespace(),
        Form::Expressions => false,
    };
    let mut terms = Vec::new();
    let mut rest = line;
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || separates(c));
        if rest.is_empty() {
            return terms;
        }
        let ends =
            |after: &str| after.chars().next().is_none_or(|c| c.is_whitespace() || separates(c));
        let quoted = QUOTES.iter().find_map(|(open, close)| {
            rest.strip_prefix(*open)?.split_once(*close).filter(|(_, after)| ends(after))
        });
        let (term, after) = quoted.or_else(|| rest.split_once(separates)).unwrap_or((rest, ""));
        if !term.trim().is_empty() {
            terms.push(term.trim().to_owned());
        }
        rest = after;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unquoted_words_are_one_phrase_and_commas_and_lines_separate() {
        assert_eq!(
            typed("free money, don't miss\n“a, b” \"c d\"", Form::Phrases),
            ["free money", "don't miss", "a, b", "c d"]
        );
        assert_eq!(
            typed("a.example b.example,c.example", Form::Domains),
            ["a.example", "b.example", "c.example"]
        );
        assert_eq!(typed("x{2,5} y\n`a|b`", Form::Expressions), ["x{2,5} y", "a|b"]);
    }

    #[test]
    fn a_file_is_a_list_an_array_or_another_bots_config() {
        for file in [
            "# Ours\n\nfree money\npills;\n",
            "- free money\n- pills\n",
            r#"["free money", "pills"]"#,
            "protections:\n  wordlist:\n    words:\n      - \"free money\" # new\n      \
             - pills\n    minutesBeforeTrusting: 20\nother:\n  - no\n",
            "wordlist:\n  words: [ 'free money',\n    pills ]\n  more: [no]",
        ] {
            assert_eq!(in_file(file, Form::Phrases), ["free money", "pills"], "{file}");
        }
    }
}
