//! Reads from the source which names each module has and which it uses.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenTree;
use syn::{
    Item, Token, Type, UseTree,
    parse::{ParseStream, Parser},
    visit::{self, Visit},
};

/// The parts of `a::b::c`.
pub(super) type Path = Vec<String>;
pub(super) type Modules = BTreeMap<Path, Module>;

#[derive(Default)]
pub(super) struct Module {
    pub defined: BTreeSet<String>,
    /// What `use` brings in, by the name that it gets here.
    pub imported: BTreeMap<String, Path>,
    pub globs: Vec<Path>,
    /// Every path in the module's imports and code, single names included.
    pub used: BTreeSet<Path>,
    /// The types for which the module has an `impl` block without a trait.
    pub extended: BTreeSet<String>,
}

/// The modules of a crate, from the text of each file by its place below `src`.
pub(super) fn modules(files: &[(String, String)]) -> Modules {
    let mut modules = Modules::new();
    for (file, text) in files {
        let parts = file.trim_end_matches(".rs").split('/');
        let path = parts.filter(|part| !["mod", "lib"].contains(part)).map(str::to_owned);
        let parsed = syn::parse_file(text).unwrap_or_else(|error| panic!("{file}: {error}"));
        read(path.collect(), &parsed.items, &mut modules);
    }
    modules
}

fn read(path: Path, items: &[Item], modules: &mut Modules) {
    let mut module = Module::default();
    for item in items {
        if let Item::Mod(child) = item {
            if let Some((_, items)) = &child.content {
                read(joined(&path, &child.ident), items, modules);
            }
        } else {
            module.defined.extend(defined_name(item).map(ToString::to_string));
            module.visit_item(item);
        }
    }
    modules.insert(path, module);
}

fn defined_name(item: &Item) -> Option<&syn::Ident> {
    match item {
        Item::Const(item) => Some(&item.ident),
        Item::Enum(item) => Some(&item.ident),
        Item::Fn(item) => Some(&item.sig.ident),
        Item::Macro(item) => item.ident.as_ref(),
        Item::Static(item) => Some(&item.ident),
        Item::Struct(item) => Some(&item.ident),
        Item::Trait(item) => Some(&item.ident),
        Item::Type(item) => Some(&item.ident),
        _ => None,
    }
}

/// `path::name`, or `path` alone for the `self` of `use path::{self}`.
fn joined(path: &Path, name: &syn::Ident) -> Path {
    let mut joined = path.clone();
    if name != "self" || path.is_empty() {
        joined.push(name.to_string());
    }
    joined
}

impl Module {
    fn read_import(&mut self, prefix: &Path, tree: &UseTree) {
        match tree {
            UseTree::Path(step) => self.read_import(&joined(prefix, &step.ident), &step.tree),
            UseTree::Group(group) => {
                for branch in &group.items {
                    self.read_import(prefix, branch);
                }
            }
            UseTree::Glob(_) => {
                self.globs.push(prefix.clone());
                self.used.insert(prefix.clone());
            }
            UseTree::Name(leaf) => {
                let path = joined(prefix, &leaf.ident);
                self.imported.insert(path[path.len() - 1].clone(), path.clone());
                self.used.insert(path);
            }
            UseTree::Rename(leaf) => {
                let path = joined(prefix, &leaf.ident);
                self.imported.insert(leaf.rename.to_string(), path.clone());
                self.used.insert(path);
            }
        }
    }

    /// A macro's input has no fixed grammar, so whatever looks like a path counts as one.
    fn read_macro_input(&mut self, input: ParseStream<'_>) -> syn::Result<()> {
        while !input.is_empty() {
            if input.peek(Token![..]) {
                input.parse::<Token![..]>()?;
            } else if input.peek(Token![.]) && input.peek2(syn::Ident) {
                // A field or a method is no path.
                input.parse::<Token![.]>()?;
                input.parse::<syn::Ident>()?;
            } else {
                match input.parse()? {
                    TokenTree::Ident(first) => {
                        let mut path = vec![first.to_string()];
                        while input.parse::<Option<Token![::]>>()?.is_some() {
                            let Some((name, _)) = input.cursor().ident() else { break };
                            input.parse::<TokenTree>()?;
                            path.push(name.to_string());
                        }
                        self.used.insert(path);
                    }
                    TokenTree::Group(group) => {
                        let read = |inside: ParseStream<'_>| self.read_macro_input(inside);
                        read.parse2(group.stream())?;
                    }
                    TokenTree::Punct(_) | TokenTree::Literal(_) => {}
                }
            }
        }
        Ok(())
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.read_import(&Path::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.used.insert(path.segments.iter().map(|part| part.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        let read = |input: ParseStream<'_>| self.read_macro_input(input);
        read.parse2(call.tokens.clone()).expect("any tokens can be read");
    }

    fn visit_item_impl(&mut self, item: &syn::ItemImpl) {
        if let (None, Type::Path(name)) = (&item.trait_, &*item.self_ty) {
            self.extended.extend(name.path.segments.last().map(|last| last.ident.to_string()));
        }
        visit::visit_item_impl(self, item);
    }

    // The paths in `#[doc]` and `pub(in path)` import nothing.
    fn visit_attribute(&mut self, _: &syn::Attribute) {}

    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}
