//! Merges the file and the environment. The `config` crate does the parsing; this file refuses the
//! unknown keys that the crate would ignore, and explains its errors.

use std::{collections::BTreeMap, ffi::OsString, io::ErrorKind, path::Path};

use config::{ConfigError, Environment, File, FileFormat, Map, Source, Value, ValueKind};

use super::{
    Error, keys,
    text::{self, ReadError},
};

/// Where a setting comes from. A later layer overrides an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Layer {
    File,
    Environment,
}

impl Layer {
    /// The file is parsed from a string, so only variables have an origin.
    pub(super) fn of(value: &Value) -> Self {
        if value.origin().is_some() { Self::Environment } else { Self::File }
    }

    /// Names a key as it is written in this layer.
    pub(super) fn describe(self, key: &str, path: &Path) -> String {
        match self {
            Self::File => format!("`{}` in {}", key.escape_debug(), path.display()),
            Self::Environment => keys::variable(key),
        }
    }

    fn unknown(self, key: &str, path: &Path) -> Error {
        let nearest = match self {
            Self::File => keys::in_section(keys::nearest(key)),
            Self::Environment => keys::variable(keys::nearest(key)),
        };
        Error::UnknownKey { setting: self.describe(key, path), nearest }
    }
}

/// Reads the file at `path`, and lets the variables override it.
pub(super) fn merge(
    path: &Path,
    environment: impl IntoIterator<Item = (OsString, OsString)>,
) -> Result<config::Config, Error> {
    let variables = variables(environment)?;
    let text = match text::read(path) {
        Ok(text) => text,
        Err(ReadError::Io(error)) if error.kind() == ErrorKind::NotFound => {
            // A mistyped path must not silently drop the team's settings.
            if !variables.collect().is_ok_and(|set| set.contains_key("matrix.homeserver")) {
                return Err(Error::NoFile(path.to_owned()));
            }
            String::new()
        }
        Err(problem) => return Err(Error::Unreadable { path: path.to_owned(), problem }),
    };
    let file = File::from_str(&text, FileFormat::Toml);
    let explain = |error| syntax_error(path, &text, &error);

    // Each layer is checked by itself, since merging would let a variable hide a mistake in the
    // file.
    for (layer, table) in [(Layer::File, file.collect()), (Layer::Environment, variables.collect())]
    {
        if let Some(key) = first_unknown("", table.map_err(explain)?) {
            return Err(layer.unknown(&key, path));
        }
    }
    config::Config::builder().add_source(file).add_source(variables).build().map_err(explain)
}

fn first_unknown(section: &str, table: Map<String, Value>) -> Option<String> {
    // The keys are sorted, so that the same file always gives the same first error.
    BTreeMap::from_iter(table).into_iter().find_map(|(name, value)| {
        let key = format!("{section}{name}");
        match value.kind {
            _ if keys::ALL.contains(&key.as_str()) => None,
            ValueKind::Table(table) if keys::is_section(&key) || !table.is_empty() => {
                first_unknown(&format!("{key}."), table)
            }
            _ => Some(key),
        }
    })
}

/// Explains a syntax error. The parser's own report shows the line, which may hold a password.
fn syntax_error(path: &Path, text: &str, error: &ConfigError) -> Error {
    let error = match error {
        ConfigError::FileParse { cause, .. } => cause.downcast_ref::<toml::de::Error>(),
        _ => None,
    };
    let offset = error.and_then(|error| error.span()).map_or(0, |span| span.start);
    let line = text::line_at(text, offset);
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
    let problem = format!("{}{hint}", error.map_or("it can't be parsed", |error| error.message()));
    Error::Syntax { path: path.to_owned(), line, problem }
}

/// Collects the `SYNMOD_SECTION__KEY` variables that are not empty. Their values stay text, so that
/// a password of digits is not changed.
fn variables(
    environment: impl IntoIterator<Item = (OsString, OsString)>,
) -> Result<Environment, Error> {
    let mut ours = Map::new();
    for (name, value) in environment {
        let Some(name) = name.to_str().filter(|name| name.starts_with("SYNMOD_")) else {
            continue;
        };
        let setting = name.to_owned();
        if name.contains("__") {
            let Ok(value) = value.into_string() else {
                return Err(Error::Invalid { setting, problem: "it is not UTF-8".into() });
            };
            ours.insert(setting, value);
            continue;
        }
        // Refuse only a setting that lacks an underscore: Kubernetes sets SYNMOD_PORT and the like.
        let mut known = keys::ALL.iter().map(|key| keys::variable(key));
        if let Some(nearest) = known.find(|known| known.replace("__", "_") == name) {
            return Err(Error::UnknownKey { setting, nearest });
        }
    }
    let environment = Environment::with_prefix("SYNMOD").prefix_separator("_").separator("__");
    Ok(environment.ignore_empty(true).source(Some(ours)))
}
