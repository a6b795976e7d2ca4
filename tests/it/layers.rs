//! Imports run downwards through the table of modules in `docs/architecture.md`.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use itertools::Itertools;

/// Each module's row, from the top. Within a row, a module may use those named after it.
fn places() -> BTreeMap<&'static str, (usize, usize)> {
    let page = include_str!("../../docs/architecture.md");
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `")?.split('|').next());
    let names = rows.enumerate().flat_map(|(row, cell)| {
        cell.split('`').step_by(2).enumerate().map(move |(column, name)| (name, (row, column)))
    });
    names.filter(|(name, _)| !name.is_empty()).collect()
}

fn source(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path).unwrap(),
    }
}

/// The first word of each path after `crate::`, also inside braces.
fn imports(source: &str) -> BTreeSet<String> {
    let word = |text: &str| -> String {
        text.trim_start().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect()
    };
    let mut found = BTreeSet::new();
    for path in source.split("crate::").skip(1) {
        found.insert(word(path));
        let mut depth = 0;
        for (at, character) in path.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (0, _) => break,
                (1, '{' | ',') => drop(found.insert(word(&path[at + 1..]))),
                _ => {}
            }
        }
    }
    found.remove("");
    found
}

#[test]
fn no_module_uses_one_above_it() {
    let places = places();
    let mut upwards = Vec::new();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let place = places.get(module).unwrap_or_else(|| panic!("{module} is not in the table"));
        let used = imports(&source(&path));
        let above = used.iter().filter(|used| places[used.as_str()] < *place);
        upwards.extend(above.map(|used| format!("{module} uses {used}")));
    }
    assert!(upwards.is_empty(), "{}", upwards.iter().format("\n"));
}

#[test]
fn grouped_and_inline_imports_are_both_found() {
    let source = "use crate::{bot, plan::{Step, fail}};\nfn f() { crate::store::open(a, b) }";
    assert_eq!(imports(source).iter().join(" "), "bot plan store");
}
