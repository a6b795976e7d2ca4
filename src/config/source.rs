//! Reads single settings, and says where a wrong one came from.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use config::{Value, ValueKind};
use secrecy::{ExposeSecret, SecretString};

use super::{
    Error,
    layers::{self, Layer},
    text,
};

/// Known keys with their values, not yet validated.
pub(super) struct Source {
    path: PathBuf,
    settings: config::Config,
}

impl Source {
    pub(super) fn load(
        path: &Path,
        environment: impl IntoIterator<Item = (OsString, OsString)>,
    ) -> Result<Self, Error> {
        Ok(Self { path: path.to_owned(), settings: layers::merge(path, environment)? })
    }

    /// Read through its section, because `Config::get` drops a value's origin.
    fn value(&self, key: &str) -> Option<Value> {
        let (section, name) = key.split_once('.')?;
        self.settings.get_table(section).ok()?.remove(name)
    }

    /// The value of `key`, if set. `parse` gets it as text, whatever its TOML type.
    pub(super) fn get<T>(
        &self,
        key: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Error> {
        self.value(key)
            .map(|value| parse(scalar(value)?.trim()))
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
        let items = match self.value(key) {
            None => Ok(Vec::new()),
            Some(Value { kind: ValueKind::Array(items), .. }) => {
                items.into_iter().map(scalar).collect()
            }
            Some(value) => scalar(value).map(|text| split_list(&text)),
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
                self.value(&key).map(|value| (Layer::of(&value), name, key, value.kind))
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
                        if name.ends_with("password") { Ok(secret) } else { token(&secret) }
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

    fn describe(&self, key: &str) -> String {
        self.value(key).as_ref().map_or(Layer::File, Layer::of).describe(key, &self.path)
    }
}

fn scalar(value: Value) -> Result<String, String> {
    value.into_string().map_err(|_| "give a single value, without brackets".into())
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

/// Any secret but a password goes into an HTTP header, so it is printable ASCII.
fn token(secret: &SecretString) -> Result<SecretString, String> {
    let token = secret.expose_secret().trim();
    let token = token.strip_prefix("Bearer ").unwrap_or(token);
    if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err("a token or secret is one word of ASCII characters. Copy it again".into());
    }
    Ok(token.into())
}
