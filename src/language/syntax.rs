//! The description of a command's name and parameters, from which parsing and usage lines derive.

use itertools::Itertools;

use super::{RefKind, Secrecy};

#[derive(Clone, Debug, Default)]
pub(crate) struct Syntax {
    pub name: &'static str,
    /// The command's other names, which may hold spaces: "rooms add".
    pub aliases: Vec<&'static str>,
    pub params: Vec<Param>,
    /// Whether flags or a file may supply the targets, so that none need be typed.
    pub takes_selection: bool,
    /// Flags that other bots have on this command, each with the command that does its work here.
    pub elsewhere: Vec<(&'static str, &'static str)>,
    pub secrecy: Secrecy,
}

impl Syntax {
    pub(crate) fn new(name: &'static str, params: Vec<Param>) -> Self {
        Self { name, params, ..Self::default() }
    }

    pub(super) fn takes_reason(&self) -> bool {
        self.params.iter().any(|param| matches!(param.kind, Kind::Reason))
    }

    /// Writes a line like `!deactivate <user…> [--erase]`, without the common parameters.
    pub(crate) fn usage(&self, prefix: &str) -> String {
        let own = self.params.iter().filter(|param| !param.common);
        let params = own.sorted_by_key(|param| param.is_flag()).map(Param::usage);
        std::iter::once(format!("{prefix}{}", self.name)).chain(params).join(" ")
    }
}

impl AsRef<Syntax> for Syntax {
    fn as_ref(&self) -> &Syntax {
        self
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Param {
    pub help: &'static str,
    /// Whether many commands share the parameter, so that the usage line leaves it out.
    pub common: bool,
    pub(super) name: &'static str,
    pub(super) flag: Option<&'static str>,
    pub(super) kind: Kind,
    pub(super) count: Count,
    pub(super) required: bool,
    pub(super) purpose: Purpose,
}

/// What sets a parameter apart from others of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    Plain,
    /// A flag that selects the targets, so that a reply takes none from the earlier message.
    Selector,
    /// The number of a report.
    Report,
    /// Text whose quotation marks mean something to its command.
    Verbatim,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Id { kinds: Vec<RefKind>, bare: bool },
    Word { accepts: fn(&str) -> bool },
    Text,
    Reason,
    Choice(Vec<&'static str>),
    Server,
    Number,
    Size,
    Duration,
    Moment,
    Switch,
}

/// How many values a parameter takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Count {
    One,
    Pair,
    Many,
}

impl Param {
    pub(crate) fn is_flag(&self) -> bool {
        self.flag.is_some()
    }

    /// Whether the parameter takes all the words that remain.
    pub(super) fn is_text(&self) -> bool {
        !self.is_flag() && matches!(self.kind, Kind::Text | Kind::Reason)
    }

    /// Writes the parameter as `--for <duration>`, `<user…>` or `[reason]`.
    pub(crate) fn spelling(&self) -> String {
        let name = self.name;
        let more = if self.count == Count::Many { "…" } else { "" };
        match (self.flag, &self.kind) {
            (Some(flag), Kind::Switch) => format!("--{flag}"),
            (Some(flag), _) if self.count == Count::Pair => {
                format!("--{flag} <{}>", name.replace(' ', "> <"))
            }
            (Some(flag), _) => format!("--{flag} <{name}>"),
            (None, _) if self.required => format!("<{name}{more}>"),
            (None, _) => format!("[{name}{more}]"),
        }
    }

    fn usage(&self) -> String {
        if self.is_flag() && !self.required {
            format!("[{}]", self.spelling())
        } else {
            self.spelling()
        }
    }

    /// The kinds of ID that this parameter takes, or none if its values are not IDs.
    pub(super) fn id_kinds(&self) -> &[RefKind] {
        match &self.kind {
            Kind::Id { kinds, .. } => kinds,
            _ => &[],
        }
    }
}
