//! Finds siblings, files or folders in one module, that use each other.
//!
//! A name counts for the module that defines it and for each that passes it on. Parents and their
//! children may use each other, so the methods of one type can be spread over a folder.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::source::{Modules, Path};

/// Each import that is part of a circle, as "reply::line uses render".
pub(super) fn circles(mut modules: Modules) -> Vec<String> {
    // A test may use anything, since nothing uses it.
    modules.retain(|path, _| !path.iter().any(|part| part == "tests"));
    let mut uses: BTreeMap<Path, BTreeSet<Path>> = BTreeMap::new();
    for (user, module) in &modules {
        for used in module.used.iter().flat_map(|path| sources(&modules, user, path)) {
            if let Some(fork) = user.iter().zip(&used).position(|(one, other)| one != other) {
                uses.entry(user[..=fork].to_vec()).or_default().insert(used[..=fork].to_vec());
            }
        }
    }
    let pairs = uses.iter().flat_map(|(user, used)| used.iter().map(move |used| (user, used)));
    pairs
        .filter(|(user, used)| leads_to(&uses, used, user))
        .map(|(user, used)| format!("{} uses {}", user.iter().format("::"), used[used.len() - 1]))
        .collect()
}

/// The modules through which `user` gets what it calls `path`.
fn sources(modules: &Modules, user: &Path, path: &Path) -> BTreeSet<Path> {
    let mut search = Search { modules, visited: BTreeSet::new(), open: Vec::new() };
    match search.follow(user, path) {
        // Alone in code, a module's name is some variable's.
        Some(Named::Module(_)) if path.len() == 1 => BTreeSet::new(),
        _ => search.visited,
    }
}

fn leads_to(uses: &BTreeMap<Path, BTreeSet<Path>>, start: &Path, goal: &Path) -> bool {
    let (mut seen, mut ahead) = (BTreeSet::new(), vec![start]);
    while let Some(next) = ahead.pop() {
        ahead.extend(uses.get(next).into_iter().flatten().filter(|used| seen.insert(*used)));
    }
    seen.contains(goal)
}

struct Search<'a> {
    modules: &'a Modules,
    /// The modules in which a name has been found.
    visited: BTreeSet<Path>,
    /// The names that are being looked for, since imports can lead back to themselves.
    open: Vec<(Path, String)>,
}

/// What a name stands for.
enum Named {
    Module(Path),
    Item,
}

impl Search<'_> {
    fn follow(&mut self, from: &Path, path: &[String]) -> Option<Named> {
        let mut at = from.clone();
        for (index, name) in path.iter().enumerate() {
            match name.as_str() {
                "crate" => at.clear(),
                "super" => drop(at.pop()),
                "self" => {}
                _ => match self.look_up(&at, name, index + 1 < path.len())? {
                    Named::Module(module) => at = module,
                    Named::Item => return Some(Named::Item),
                },
            }
            self.visited.insert(at.clone());
        }
        Some(Named::Module(at))
    }

    /// A function may have a module's name. `has_more` says that `::` follows.
    fn look_up(&mut self, at: &Path, name: &str, has_more: bool) -> Option<Named> {
        let (module, key) = (self.modules.get(at)?, (at.clone(), name.to_owned()));
        let child = [at.clone(), vec![name.to_owned()]].concat();
        let is_item = module.defined.contains(name) || module.imported.contains_key(name);
        if self.modules.contains_key(&child) && (has_more || !is_item) {
            return Some(Named::Module(child));
        }
        if module.defined.contains(name) {
            self.visited.insert(at.clone());
            return Some(Named::Item);
        }
        if self.open.contains(&key) {
            return None;
        }
        self.open.push(key);
        let named = match module.imported.get(name) {
            Some(path) => self.follow(at, path),
            None => {
                module.globs.iter().find_map(|glob| self.through_glob(at, glob, name, has_more))
            }
        };
        self.open.pop();
        named
    }

    fn through_glob(
        &mut self,
        at: &Path,
        glob: &Path,
        name: &str,
        has_more: bool,
    ) -> Option<Named> {
        // Only a glob that has the name is used for it.
        let before = self.visited.clone();
        let named = match self.follow(at, glob) {
            Some(Named::Module(module)) => self.look_up(&module, name, has_more),
            _ => None,
        };
        if named.is_none() {
            self.visited = before;
        }
        named
    }
}
