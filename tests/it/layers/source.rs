//! Reads as much of Rust as it takes to tell which names a module has and which it uses.

use std::collections::{BTreeMap, BTreeSet};

/// The parts of `a::b::c`.
pub(super) type Path = Vec<String>;

#[derive(Default)]
pub(super) struct Module {
    pub defined: BTreeSet<String>,
    /// What `use` brings in, by the name that it gets here.
    pub imported: BTreeMap<String, Path>,
    pub globs: Vec<Path>,
    /// Every path in its imports and its code, single names included.
    pub used: BTreeSet<Path>,
}

const DEFINING: [&str; 7] = ["struct", "enum", "trait", "type", "fn", "const", "static"];

/// The modules of a crate, from the text of each file by its place below `src`.
pub(super) fn modules(files: &[(String, String)]) -> BTreeMap<Path, Module> {
    let mut modules = BTreeMap::new();
    for (file, text) in files {
        let parts = file.trim_end_matches(".rs").split('/');
        let path = parts.filter(|part| !["mod", "lib"].contains(part)).map(str::to_owned);
        read(path.collect(), &tokens(text), &mut modules);
    }
    // A test may use anything, since nothing uses it.
    modules.retain(|path, _| !path.iter().any(|part| part == "tests"));
    modules
}

fn read<'a>(path: Path, mut tokens: &'a [&'a str], modules: &mut BTreeMap<Path, Module>) {
    let mut module = Module::default();
    let mut depth = 0;
    loop {
        tokens = match tokens {
            [] => break,
            ["mod", name, "{", rest @ ..] => {
                let (inside, after) = split_block(rest);
                read([path.clone(), vec![name.to_string()]].concat(), inside, modules);
                after
            }
            ["use", rest @ ..] if rest.first() != Some(&"<") => {
                read_import(Path::new(), rest, &mut module)
            }
            ["macro_rules", "!", name, rest @ ..] => {
                module.defined.insert(name.to_string());
                rest
            }
            [keyword, name, rest @ ..]
                if DEFINING.contains(keyword) && is_name(name) && !DEFINING.contains(name) =>
            {
                module.defined.extend((depth == 0).then(|| name.to_string()));
                rest
            }
            // A field or a method, unless it ends a range.
            [".", ".", rest @ ..] => rest,
            [".", name, rest @ ..] if is_name(name) => rest,
            [name, ..] if is_name(name) => {
                let (used, rest) = split_path(tokens);
                module.used.insert(used);
                rest
            }
            [mark, rest @ ..] => {
                depth += nesting(mark);
                rest
            }
        };
    }
    modules.insert(path, module);
}

/// Reads one branch of a `use`, and returns what follows it.
fn read_import<'a>(mut path: Path, tokens: &'a [&'a str], module: &mut Module) -> &'a [&'a str] {
    let (more, rest) = split_path(tokens);
    path.extend(more);
    if path.len() > 1 && path.last().is_some_and(|last| last == "self") {
        path.pop();
    }
    let (name, rest) = match rest.strip_prefix(&["::"]).unwrap_or(rest) {
        ["*", rest @ ..] => {
            module.globs.push(path.clone());
            (None, rest)
        }
        ["{", inside @ ..] => {
            let mut rest = inside;
            while rest[0] != "}" {
                rest = read_import(path.clone(), rest, module);
                rest = rest.strip_prefix(&[","]).unwrap_or(rest);
            }
            return &rest[1..];
        }
        ["as", name, rest @ ..] => (Some(name.to_string()), rest),
        rest => (path.last().cloned(), rest),
    };
    module.imported.extend(name.map(|name| (name, path.clone())));
    module.used.insert(path);
    rest
}

fn split_path<'a>(mut tokens: &'a [&'a str]) -> (Path, &'a [&'a str]) {
    let mut path = Path::new();
    loop {
        match tokens {
            [name, rest @ ..] if path.is_empty() && is_name(name) => {
                path.push(name.to_string());
                tokens = rest;
            }
            ["::", name, rest @ ..] if is_name(name) => {
                path.push(name.to_string());
                tokens = rest;
            }
            _ => return (path, tokens),
        }
    }
}

/// What stands before and after the brace that closes an open block.
fn split_block<'a>(tokens: &'a [&'a str]) -> (&'a [&'a str], &'a [&'a str]) {
    let mut depth = 1;
    let end = tokens.iter().position(|token| {
        depth += nesting(token);
        depth == 0
    });
    let end = end.expect("a closing brace");
    (&tokens[..end], &tokens[end + 1..])
}

fn nesting(token: &str) -> i32 {
    i32::from(token == "{") - i32::from(token == "}")
}

fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

/// Words, `::` and single marks, without comments, strings and characters.
fn tokens(mut text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let skipped = unread_length(text);
        let length = skipped.unwrap_or_else(|| match first {
            // A lifetime stays whole, or `'static` would define what follows it.
            _ if is_word(first) || first == '\'' => {
                let rest = text[first.len_utf8()..].trim_start_matches(is_word);
                text.len() - rest.len()
            }
            _ if text.starts_with("::") => 2,
            _ => first.len_utf8(),
        });
        if skipped.is_none() && !first.is_whitespace() {
            tokens.push(&text[..length]);
        }
        text = &text[length..];
    }
    tokens
}

/// The length of the comment or literal with which `text` begins.
fn unread_length(text: &str) -> Option<usize> {
    let through = |from: usize, end: &str| {
        Some(text[from..].find(end).map_or(text.len(), |at| from + at + end.len()))
    };
    if let Some(rest) = text.strip_prefix('r').or_else(|| text.strip_prefix("br")) {
        let inside = rest.trim_start_matches('#').strip_prefix('"')?;
        let hashes = "#".repeat(rest.len() - inside.len() - 1);
        return through(text.len() - inside.len(), &format!("\"{hashes}"));
    }
    match text.as_bytes() {
        [b'/', b'/', ..] => through(2, "\n"),
        [b'/', b'*', ..] => through(2, "*/"),
        [b'\'', b'\\', ..] => through(3, "'"),
        [b'\'', ..] => text.char_indices().nth(2).filter(|(_, c)| *c == '\'').map(|(at, _)| at + 1),
        [b'"', rest @ ..] => {
            let mut is_escaped = false;
            let end = rest.iter().position(|byte| {
                let is_end = *byte == b'"' && !is_escaped;
                is_escaped = *byte == b'\\' && !is_escaped;
                is_end
            });
            Some(end? + 2)
        }
        _ => None,
    }
}
