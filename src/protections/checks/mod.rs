//! The protections, one file or folder each, and the list of them.
//!
//! To add a protection, write its file and give it a line in the list. `media.rs` is a small
//! example.

#[cfg(test)]
mod toy;

use std::{cmp::Ordering, str::FromStr};

use itertools::Itertools;
use serde::{Deserialize, Deserializer, de::Error};

use super::judge::{model::ProtectionId, spelled::UnknownName};

/// Declares each protection's module and its constant in [`ProtectionId`]. `cargo fmt` doesn't see
/// modules that a macro declares, so run `rustfmt` on their files.
macro_rules! protections {
    ($($id:ident = $module:ident::$protection:ident,)*) => {
        $(mod $module;)*

        enum Index {
            $($protection,)*
        }

        impl ProtectionId {
            $(
                pub(crate) const $id: Self =
                    Self::new::<$module::$protection>(Index::$protection as usize);
            )*
            /// All protections, in the order in which they check.
            pub(crate) const ALL: &[Self] = &[$(Self::$id),*];
        }
    };
}

// Protections check an event in this order. The first to find the event names its wave, so those
// that say most about it come first.
protections! {
    WORDS = words::Words,
    MENTIONS = mentions::Mentions,
    COPIES = copies::Copies,
    FLOOD = flood::Flood,
    IMPERSONATION = impersonation::Impersonation,
    CHURN = churn::Churn,
    LINKS = links::Links,
    MEDIA = media::Media,
    RAID = raid::Raid,
    REPORTS = reports::Reports,
    SIGNUPS = signups::Signups,
    INVITES = invites::Invites,
}

impl ProtectionId {
    /// People see these protections first. All others follow in the order of the list.
    const SHOWN_FIRST: [Self; 5] =
        [Self::COPIES, Self::FLOOD, Self::MENTIONS, Self::WORDS, Self::RAID];

    /// All protections, in the order in which people see them.
    pub(crate) fn listed() -> Vec<Self> {
        Self::ALL.iter().copied().sorted().collect()
    }

    pub(crate) fn recommended() -> Vec<Self> {
        Self::listed().into_iter().filter(|id| id.definition().is_recommended).collect()
    }

    pub(crate) fn names() -> Vec<&'static str> {
        Self::listed().into_iter().map(Self::name).collect()
    }

    fn shown_at(self) -> usize {
        let place = Self::SHOWN_FIRST.iter().position(|id| *id == self);
        place.unwrap_or(Self::SHOWN_FIRST.len() + self.index)
    }
}

impl Ord for ProtectionId {
    fn cmp(&self, other: &Self) -> Ordering {
        self.shown_at().cmp(&other.shown_at())
    }
}

impl PartialOrd for ProtectionId {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl FromStr for ProtectionId {
    type Err = UnknownName;

    fn from_str(word: &str) -> Result<Self, UnknownName> {
        let found = Self::ALL.iter().find(|id| id.name().eq_ignore_ascii_case(word.trim()));
        found.copied().ok_or_else(|| UnknownName { what: "a protection", names: Self::names() })
    }
}

impl<'a> Deserialize<'a> for ProtectionId {
    fn deserialize<D: Deserializer<'a>>(reader: D) -> Result<Self, D::Error> {
        String::deserialize(reader)?.parse().map_err(D::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_leads_back_to_its_protection() {
        for id in ProtectionId::ALL {
            assert_eq!(id.name().parse(), Ok(*id));
        }
    }
}
