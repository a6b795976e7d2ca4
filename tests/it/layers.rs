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

use self::{circles::circles, source::Modules};

const SRC: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src");
/// `services.rs` names every feature's struct, so it alone may import upwards.
const SERVICES: &str = "services";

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

/// Each import that runs upwards, as "store uses engine".
fn upward_imports(modules: &Modules) -> BTreeSet<String> {
    let places = places();
    let place_of = |name: &str| {
        *places.get(name).unwrap_or_else(|| panic!("{name} is not in the table of modules"))
    };
    let mut upwards = BTreeSet::new();
    for (path, module) in modules {
        let Some(user) = path.first().filter(|name| *name != "main") else { continue };
        let place = place_of(user);
        for used in module.used.iter().filter_map(|used| top_level_module(path, used)) {
            if place_of(used) < place && *path != [SERVICES] {
                upwards.insert(format!("{user} uses {used}"));
            }
        }
    }
    upwards
}

/// The top-level module that a path names, if the path leads through the crate's root.
fn top_level_module<'a>(from: &[String], path: &'a [String]) -> Option<&'a str> {
    let steps_up = path.iter().take_while(|part| *part == "super").count();
    match path {
        [root, name, ..] if root == "crate" => Some(name),
        _ if steps_up == from.len() => path.get(steps_up).map(String::as_str),
        _ => None,
    }
}

/// The modules other than `services` that add methods to `Services`, if that module exists.
fn stray_impls(modules: &Modules) -> Vec<String> {
    if !modules.keys().any(|path| *path == [SERVICES]) {
        return Vec::new();
    }
    let extending = modules.iter().filter(|(_, module)| module.extended.contains("Services"));
    extending.map(|(path, _)| path.join("::")).filter(|path| path != SERVICES).collect()
}

fn real_modules() -> Modules {
    source::modules(&files(Path::new(SRC)))
}

/// A crate of these files, each given by its place in `src` without `.rs`.
fn sample_modules(files: &[(&str, &str)]) -> Modules {
    let files = files.iter().map(|(name, text)| (format!("{name}.rs"), text.to_string()));
    source::modules(&files.collect_vec())
}

#[test]
fn no_module_uses_one_above_it() {
    let upwards = upward_imports(&real_modules());
    assert!(upwards.is_empty(), "{}", upwards.iter().format("\n"));
}

#[test]
fn an_upward_import_is_found_however_it_is_spelled() {
    for text in [
        "use crate::{reply, engine::{Engine, FEW}};",
        "use super::super::engine;",
        "fn f() { crate::engine::open(a, b) }",
        "fn f() { words![a.b, (crate::engine::FEW)] }",
    ] {
        let upwards = upward_imports(&sample_modules(&[("store/notes", text)]));
        assert_eq!(upwards.iter().join(", "), "store uses engine", "{text}");
    }
    let words = "/// See [`crate::engine`].\nconst HINT: &str = \"crate::engine\";";
    assert!(upward_imports(&sample_modules(&[("store/notes", words)])).is_empty());
}

#[test]
fn only_its_own_file_adds_methods_to_services() {
    assert_eq!(stray_impls(&real_modules()), [""; 0]);
    let sample = sample_modules(&[
        ("services", "impl Services {}"),
        ("stray", "impl crate::services::Services {}"),
        ("with_trait", "impl Trait for Services {}"),
    ]);
    assert_eq!(stray_impls(&sample), ["stray"]);
}

#[test]
fn no_siblings_use_each_other() {
    let mut modules = real_modules();
    if let Some(services) = modules.get_mut([SERVICES.to_owned()].as_slice()) {
        services.used.clear();
    }
    let circles = circles(modules);
    assert!(circles.is_empty(), "these imports form circles:\n{}", circles.join("\n"));
}

/// The circles in a module `m` that has these files.
fn circles_in(files: &[(&str, &str)]) -> String {
    let files = files.iter().map(|(name, text)| (format!("m/{name}.rs"), text.to_string()));
    let files = files.chain([("lib.rs".into(), "mod m;".into())]).collect_vec();
    circles(source::modules(&files)).join(", ")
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
