//! Enums whose names people type, and the store keeps.

/// A word that is none of an enum's names.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("That is not {what}. Choose from {}.", names.join(", "))]
pub(crate) struct UnknownName {
    pub(crate) what: &'static str,
    pub(crate) names: Vec<&'static str>,
}

/// Declares an enum with `ALL`, `NAMES`, `name`, `Display`, `FromStr` and serde from one list.
macro_rules! spelled {
    ($(#[$doc:meta])* $name:ident, $what:literal { $($variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub(crate) enum $name {
            $(#[serde(rename = $word)] $variant,)*
        }

        impl $name {
            pub(crate) const NAMES: &[&str] = &[$($word),*];
            pub(crate) const ALL: [Self; Self::NAMES.len()] = [$(Self::$variant),*];

            pub(crate) fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::protections::judge::spelled::UnknownName;

            fn from_str(word: &str) -> Result<Self, Self::Err> {
                let word = word.trim();
                let found = Self::ALL.into_iter().find(|it| it.name().eq_ignore_ascii_case(word));
                found.ok_or_else(|| Self::Err { what: $what, names: Self::NAMES.to_vec() })
            }
        }
    };
}

pub(super) use spelled;
