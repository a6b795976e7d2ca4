//! Reads single settings, and says where a wrong one came from.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use config::{Value, ValueKind};
use itertools::Itertools;
use secrecy::{ExposeSecret, SecretString};

use super::{
    Error,
    layers::{self, Layer},
    text,
};

/// A function from `value.rs`: it reads a setting's text, or says what is wrong with it.
pub(super) trait Parse<T>: Fn(&str) -> Result<T, String> {}
impl<T, F: Fn(&str) -> Result<T, String>> Parse<T> for F {}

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

    /// Reads a value through its section, because `Config::get` drops the value's origin.
    fn value(&self, key: &str) -> Option<Value> {
        let (section, name) = key.split_once('.')?;
        self.settings.get_table(section).ok()?.remove(name)
    }

    /// Reads `key`, if it is set. `parse` gets the value as text, whatever its TOML type.
    pub(super) fn get<T>(&self, key: &str, parse: impl Parse<T>) -> Result<Option<T>, Error> {
        let parsed = self.value(key).map(|value| parse(scalar(value)?.trim()));
        parsed.transpose().map_err(|problem| self.invalid(key, problem))
    }

    pub(super) fn get_or<T>(
        &self,
        key: &str,
        parse: impl Parse<T>,
        default: T,
    ) -> Result<T, Error> {
        Ok(self.get(key, parse)?.unwrap_or(default))
    }

    pub(super) fn require<T>(&self, key: &'static str, parse: impl Parse<T>) -> Result<T, Error> {
        self.get(key, parse)?.ok_or_else(|| self.missing(key))
    }

    /// Reads a TOML array, or text with commas between the items, as a variable holds it.
    pub(super) fn list<T>(&self, key: &str, parse: impl Parse<T>) -> Result<Vec<T>, Error> {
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

    /// Returns the key and value of the one secret that is set among `alternatives` and their
    /// `_file` forms. If a variable sets one of them, those in the file are ignored.
    pub(super) fn secret(
        &self,
        alternatives: &[&'static str],
    ) -> Result<Option<(&'static str, SecretString)>, Error> {
        let mut given = Vec::new();
        for &name in alternatives {
            for key in [name.to_owned(), format!("{name}_file")] {
                given.extend(self.value(&key).map(|value| (name, key, value)));
            }
        }
        let given = given.into_iter().max_set_by_key(|(_, _, value)| Layer::of(value));
        let Some((name, key, value)) = given.first() else { return Ok(None) };
        if let Some((_, other, _)) = given.get(1) {
            return Err(Error::Conflict {
                first: self.describe(key),
                second: self.describe(other),
            });
        }
        let secret = self.read_secret(key, &value.kind);
        let secret = if name.ends_with("password") { secret } else { secret.and_then(token) };
        secret.map(|secret| Some((*name, secret))).map_err(|problem| self.invalid(key, problem))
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
fn token(secret: SecretString) -> Result<SecretString, String> {
    let token = secret.expose_secret().trim();
    let token = token.strip_prefix("Bearer ").unwrap_or(token);
    if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err("a token or secret is one word of ASCII characters. Copy it again".into());
    }
    Ok(token.into())
}
