//! The description of a command's name and parameters, from which parsing and usage lines derive.

use itertools::Itertools;

use super::{RefKind, Secrecy};

#[derive(Clone, Debug)]
pub(crate) struct Syntax {
    pub name: &'static str,
    /// Other names, which may hold spaces: "rooms add".
    pub aliases: Vec<&'static str>,
    pub params: Vec<Param>,
    /// Flags or a file may supply the targets, so none need be typed.
    pub takes_selection: bool,
    /// Flags that other bots have here, each with the command that does its work.
    pub elsewhere: Vec<(&'static str, &'static str)>,
    pub secrecy: Secrecy,
}

impl Syntax {
    pub(crate) fn new(name: &'static str, params: Vec<Param>) -> Self {
        Self {
            name,
            aliases: Vec::new(),
            params,
            takes_selection: false,
            elsewhere: Vec::new(),
            secrecy: Secrecy::None,
        }
    }

    pub(super) fn takes_reason(&self) -> bool {
        self.params.iter().any(|param| matches!(param.kind, Kind::Reason))
    }

    /// `!deactivate <user…> [--erase]`, without the parameters that all commands share.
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
    /// Shared by many commands, and so left out of the usage line.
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
    /// A flag that selects the targets, so that a reply takes none from its topic.
    Selector,
    /// The number of a report.
    Report,
    /// Text whose quotation marks mean something to its command.
    Verbatim,
}

/// What a parameter's values are.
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

    /// Whether it takes all the words that remain.
    pub(super) fn is_text(&self) -> bool {
        !self.is_flag() && matches!(self.kind, Kind::Text | Kind::Reason)
    }

    /// `--for <duration>`, `<user…>` or `[reason]`.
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

    /// The kinds of ID that this parameter takes; none if it takes something else.
    pub(super) fn id_kinds(&self) -> &[RefKind] {
        match &self.kind {
            Kind::Id { kinds, .. } => kinds,
            _ => &[],
        }
    }
}
