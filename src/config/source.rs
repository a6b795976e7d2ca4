//! Layers the environment over the file, and remembers where each value came from.

use std::{
    collections::BTreeMap,
    ffi::OsString,
    io::ErrorKind,
    path::{Path, PathBuf},
};

use config::{Environment, FileFormat, Format, Map, Source as _, Value, ValueKind};
use secrecy::{ExposeSecret, SecretString};

use super::{
    Error, keys,
    text::{self, ReadError},
};

/// Later layers win.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Layer {
    File,
    Environment,
}

/// Known keys with their values, not yet validated.
pub(super) struct Source {
    path: PathBuf,
    values: BTreeMap<String, (Layer, ValueKind)>,
}

impl Source {
    pub(super) fn load(
        path: &Path,
        environment: impl IntoIterator<Item = (OsString, OsString)>,
    ) -> Result<Self, Error> {
        let overrides = overrides(environment)?;
        let file = match text::read(path) {
            Ok(text) => parse(path, &text)?,
            Err(ReadError::Io(error)) if error.kind() == ErrorKind::NotFound => {
                // A mistyped path must not silently drop the team's settings.
                if !overrides.contains_key("matrix.homeserver") {
                    return Err(Error::NoFile(path.to_owned()));
                }
                Map::new()
            }
            Err(problem) => {
                return Err(Error::Unreadable { path: path.to_owned(), problem });
            }
        };
        let mut source = Self { path: path.to_owned(), values: BTreeMap::new() };
        source.add(Layer::File, "", file)?;
        source.add(Layer::Environment, "", overrides)?;
        Ok(source)
    }

    fn add(&mut self, layer: Layer, section: &str, table: Map<String, Value>) -> Result<(), Error> {
        // Sorted, so that the same file always gives the same first error.
        for (name, value) in BTreeMap::from_iter(table) {
            let key = format!("{section}{name}");
            match value.kind {
                kind if keys::ALL.contains(&key.as_str()) => {
                    self.values.insert(key, (layer, kind));
                }
                ValueKind::Table(table) if keys::is_section(&key) || !table.is_empty() => {
                    self.add(layer, &format!("{key}."), table)?;
                }
                _ => return Err(self.unknown(layer, &key)),
            }
        }
        Ok(())
    }

    /// The value of `key`, if set. `parse` gets it as text, whatever its TOML type.
    pub(super) fn get<T>(
        &self,
        key: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Error> {
        self.values
            .get(key)
            .map(|(_, value)| parse(scalar(value)?.trim()))
            .transpose()
            .map_err(|problem| self.invalid(key, problem))
    }

    pub(super) fn require<T>(
        &self,
        key: &'static str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<T, Error> {
        self.get(key, parse)?.ok_or_else(|| self.missing(key))
    }

    /// A TOML array, or text with commas between the items, as a variable holds it.
    pub(super) fn list<T>(
        &self,
        key: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Vec<T>, Error> {
        let items = match self.values.get(key) {
            None => Ok(Vec::new()),
            Some((_, ValueKind::Array(items))) => {
                items.iter().map(|item| scalar(&item.kind)).collect()
            }
            Some((_, value)) => scalar(value).map(|text| split_list(&text)),
        };
        items
            .and_then(|items| items.iter().map(|item| parse(item.trim())).collect())
            .map_err(|problem| self.invalid(key, problem))
    }

    pub(super) fn path(&self, key: &str) -> Result<Option<PathBuf>, Error> {
        self.get(key, |path| match path {
            "" => Err("the path is empty".into()),
            path => Ok(self.resolve(path)),
        })
    }

    /// Relative paths start at the config file's folder.
    pub(super) fn resolve(&self, path: &str) -> PathBuf {
        match (path.strip_prefix("~/"), std::env::home_dir()) {
            (Some(rest), Some(home)) => home.join(rest),
            _ => self.path.parent().unwrap_or(Path::new("")).join(path),
        }
    }

    /// The one secret given among `alternatives` and their `_file` twins, with its key.
    /// A variable replaces whichever of them the file has.
    pub(super) fn secret(
        &self,
        alternatives: &[&'static str],
    ) -> Result<Option<(&'static str, SecretString)>, Error> {
        let mut given: Vec<_> = alternatives
            .iter()
            .flat_map(|&name| [(name, name.to_owned()), (name, format!("{name}_file"))])
            .filter_map(|(name, key)| {
                self.values.get(&key).map(|(layer, value)| (*layer, name, key, value))
            })
            .collect();
        let top = given.iter().map(|(layer, ..)| *layer).max();
        given.retain(|(layer, ..)| Some(*layer) == top);

        match given.as_slice() {
            [] => Ok(None),
            [(_, name, key, value)] => self
                .read_secret(key, value)
                .and_then(
                    |secret| {
                        if name.ends_with("token") { token(&secret) } else { Ok(secret) }
                    },
                )
                .map(|secret| Some((*name, secret)))
                .map_err(|problem| self.invalid(key, problem)),
            [(_, _, first, _), (_, _, second, _), ..] => {
                Err(Error::Conflict { first: self.describe(first), second: self.describe(second) })
            }
        }
    }

    fn read_secret(&self, key: &str, value: &ValueKind) -> Result<SecretString, String> {
        match value {
            ValueKind::String(text) if text.is_empty() => Err("it is empty".into()),
            // The path is not quoted, in case the secret itself was put here.
            ValueKind::String(path) if key.ends_with("_file") => {
                text::read_secret(&self.resolve(path.trim()))
                    .map_err(|problem| format!("can't use the file that it names: {problem}"))
            }
            ValueKind::String(secret) => Ok(secret.trim_end_matches(['\r', '\n']).into()),
            // As a number, 1_000 or 0x10 would turn into another password.
            _ => Err("put the value in double quotes".into()),
        }
    }

    pub(super) fn missing(&self, key: &'static str) -> Error {
        Error::Missing { path: self.path.clone(), key }
    }

    fn invalid(&self, key: &str, problem: String) -> Error {
        Error::Invalid { setting: self.describe(key), problem }
    }

    fn unknown(&self, layer: Layer, key: &str) -> Error {
        let nearest = keys::nearest(key);
        Error::UnknownKey {
            setting: self.describe_in(layer, key),
            nearest: match layer {
                Layer::File => keys::in_section(nearest),
                Layer::Environment => keys::variable(nearest),
            },
        }
    }

    fn describe(&self, key: &str) -> String {
        self.describe_in(self.values.get(key).map_or(Layer::File, |(layer, _)| *layer), key)
    }

    fn describe_in(&self, layer: Layer, key: &str) -> String {
        match layer {
            Layer::File => format!("`{}` in {}", key.escape_debug(), self.path.display()),
            Layer::Environment => keys::variable(key),
        }
    }
}

/// Parses TOML. The parser's own report shows the line, which may hold a password.
fn parse(path: &Path, text: &str) -> Result<Map<String, Value>, Error> {
    FileFormat::Toml.parse(None, text).map_err(|error| {
        let error = error.downcast_ref::<toml::de::Error>();
        let line =
            text::line_at(text, error.and_then(|error| error.span()).map_or(0, |span| span.start));
        let content = text.lines().nth(line - 1).unwrap_or_default();
        let hint = if content.contains(['“', '”', '„', '‘', '’']) {
            ". Replace the curly quotes with straight ones"
        } else if content.contains('\u{a0}') {
            ". Replace the no-break spaces with ordinary ones"
        } else if content.starts_with("```") {
            ". Remove the ``` lines that were copied with the settings"
        } else if content.contains('\\') {
            ". Put a value with backslashes in 'single quotes'"
        } else {
            ". A setting looks like: name = \"value\""
        };
        let problem =
            format!("{}{hint}", error.map_or("it can't be parsed", |error| error.message()));
        Error::Syntax { path: path.to_owned(), line, problem }
    })
}

/// The `SYNMOD_SECTION__KEY` variables that are not empty, by key. They stay text, so
/// a password of digits is left alone.
fn overrides(
    environment: impl IntoIterator<Item = (OsString, OsString)>,
) -> Result<Map<String, Value>, Error> {
    let mut ours = Map::new();
    for (name, value) in environment {
        let Some(name) = name.to_str().filter(|name| name.starts_with("SYNMOD_")) else {
            continue;
        };
        let invalid =
            |problem: &str| Error::Invalid { setting: name.to_owned(), problem: problem.into() };
        if name.contains("__") {
            ours.insert(
                name.to_owned(),
                value.into_string().map_err(|_| invalid("it is not UTF-8"))?,
            );
        } else if let Some(nearest) = keys::ALL
            .iter()
            .map(|key| keys::variable(key))
            .find(|known| known.replace("__", "_") == name)
        {
            // Any other name is left alone: Kubernetes sets SYNMOD_PORT and the like.
            return Err(Error::UnknownKey { setting: name.to_owned(), nearest });
        }
    }
    Environment::with_prefix("SYNMOD")
        .prefix_separator("_")
        .separator("__")
        .ignore_empty(true)
        .source(Some(ours))
        .collect()
        .map_err(|error| Error::Invalid {
            setting: "the environment".into(),
            problem: error.to_string(),
        })
}

fn scalar(value: &ValueKind) -> Result<String, String> {
    match value {
        ValueKind::Array(_) | ValueKind::Table(_) => {
            Err("give a single value, without brackets".into())
        }
        value => Ok(value.to_string()),
    }
}

/// Splits `a, b`, and also `["a", "b"]` copied from a file into a variable.
fn split_list(text: &str) -> Vec<String> {
    let text = text.trim();
    let text = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    text.split([',', '\n'])
        .map(|item| item.trim().trim_matches(['"', '\'']).to_owned())
        .filter(|item| !item.is_empty())
        .collect()
}

/// A token goes into an HTTP header, so it is printable ASCII.
fn token(secret: &SecretString) -> Result<SecretString, String> {
    let token = secret.expose_secret().trim();
    let token = token.strip_prefix("Bearer ").unwrap_or(token);
    if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err("an access token is one word of ASCII characters. Copy it again".into());
    }
    Ok(token.into())
}
