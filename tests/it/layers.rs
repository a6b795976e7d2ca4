//! Imports run downwards through the table of modules in `docs/architecture.md`, and inside a
//! module they never run in a circle.

mod circles;
mod source;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use itertools::Itertools;

use self::circles::circles;

const SRC: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src");

/// Each module's row, from the top. Within a row, a module may use those named after it.
fn places() -> BTreeMap<&'static str, (usize, usize)> {
    let page = include_str!("../../docs/architecture.md");
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `")?.split('|').next());
    let names = rows.enumerate().flat_map(|(row, cell)| {
        cell.split('`').step_by(2).enumerate().map(move |(column, name)| (name, (row, column)))
    });
    names.filter(|(name, _)| !name.is_empty()).collect()
}

/// The Rust files at or below `path`: each one's place in `src`, and its text.
fn files(path: &Path) -> Vec<(String, String)> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|extension| extension == "rs") => {
            let place = path.strip_prefix(SRC).unwrap().to_str().unwrap();
            vec![(place.to_owned(), fs::read_to_string(path).unwrap())]
        }
        Err(_) => Vec::new(),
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
    for entry in fs::read_dir(SRC).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let place = places.get(module).unwrap_or_else(|| panic!("{module} is not in the table"));
        let used = imports(&files(&path).into_iter().map(|(_, text)| text).join("\n"));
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

#[test]
fn no_siblings_use_each_other() {
    let circles = circles(&files(Path::new(SRC)));
    assert!(circles.is_empty(), "these imports form circles:\n{}", circles.join("\n"));
}

/// The circles in a module `m` that has these files.
fn circles_in(files: &[(&str, &str)]) -> String {
    let files = files.iter().map(|(name, text)| (format!("m/{name}.rs"), text.to_string()));
    circles(&files.chain([("lib.rs".into(), "mod m;".into())]).collect_vec()).join(", ")
}

#[test]
fn a_circle_is_found_however_the_import_is_spelled() {
    for (parent, b) in [
        ("", "use super::a::A;"),
        ("", "use super::{Other, a::{self as first}};"),
        ("", "use super::a::*;"),
        ("", "use crate::m::a;"),
        ("", "fn f() { words![super::a::A::new()] }"),
        ("", "fn f() -> B { B { x: '\"', y: r#\"\"\"#, ..super::a::make() } }"),
        ("", "mod inner { use super::super::a::A; }"),
        ("pub use a::A;", "use super::A;"),
        ("use self::a::A as Renamed;", "use crate::m::Renamed;"),
        ("pub use a::*;", "use super::A;"),
        ("pub use a::A;", "use super::*; fn f(_: &'static A) {}"),
        ("", "use super::*; fn f() { a::make() }"),
    ] {
        let a = "use super::b; pub struct A; pub fn make() {}";
        let found = circles_in(&[("mod", parent), ("a", a), ("b", b)]);
        assert_eq!(found, "m::a uses b, m::b uses a", "{parent} {b}");
    }
}

#[test]
fn a_long_circle_through_a_folder_is_found_without_its_bystanders() {
    let found = circles_in(&[
        ("mod", ""),
        ("a", "use super::{b, leaf};"),
        ("b/mod", ""),
        ("b/deep", "use crate::m::c;"),
        ("c", "use super::a;"),
        ("leaf", ""),
        ("user", "use super::a;"),
    ]);
    assert_eq!(found, "m::a uses b, m::b uses c, m::c uses a");
}

#[test]
fn a_parents_own_type_a_test_and_mere_words_make_no_circle() {
    for b in [
        "use super::Engine; impl Engine { fn second(&self) { self.first() } }",
        "use super::*; fn f(engine: Engine) { let a = engine.make(); }",
        "#[cfg(test)] mod tests { use crate::m::a::A; }",
        "/// See [`super::a`].\nconst HINT: &str = \"\\\" super::a\"; /* super::a */",
    ] {
        let parent = "use a::{A, make}; pub struct Engine(A, b::B);";
        let a = "use super::{Engine, b}; pub struct A; pub fn make() {}";
        assert_eq!(circles_in(&[("mod", parent), ("a", a), ("b", b)]), "", "{b}");
    }
}
