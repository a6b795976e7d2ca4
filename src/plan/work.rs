//! The kinds of effect, and which of them include others.

use std::{collections::BTreeSet, fmt};

use serde::Serialize;

/// A kind of effect. Each is named after the command that does just that, whose role and second
/// approval it takes, whichever command plans it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Work {
    // Accounts
    Suspend,
    Unsuspend,
    Lock,
    Unlock,
    ShadowBan,
    UnshadowBan,
    Deactivate,
    Reactivate,
    Renew,
    Logout,
    Notice,
    Warn,
    RenameDevice,
    CreateUser,
    EditUser,
    ResetPassword,
    LoginAs,
    Promote,
    Demote,
    SetRatelimit,
    ResetRatelimit,
    // Rooms
    Block,
    Unblock,
    Shutdown,
    DeleteRoom,
    MakeAdmin,
    ForceJoin,
    PruneExtremities,
    PurgeHistory,
    Redact,
    // Files
    Quarantine,
    Unquarantine,
    ProtectMedia,
    UnprotectMedia,
    DeleteMedia,
    PurgeMedia,
    PurgeCache,
    // The community
    ProtectRoom,
    UnprotectRoom,
    Ban,
    Unban,
    Kick,
    Mute,
    Unmute,
    Watch,
    Unwatch,
    ApplyLists,
    CreateList,
    // Protections
    Enable,
    Disable,
    Filter,
    Unfilter,
    Trust,
    Untrust,
    Lockdown,
    Reopen,
    // The team
    Undo,
    Note,
    Claim,
    Resolve,
    DeleteReport,
    // The server
    CreateToken,
    EditToken,
    DeleteToken,
    Reconnect,
    Rebuild,
    PauseUpdates,
    ResumeUpdates,
}

impl Work {
    /// The other kinds of work that this one includes. For example, a ban includes a kick.
    fn holds(self) -> &'static [Self] {
        match self {
            Self::Warn => &[Self::Notice],
            Self::Lock => &[Self::Suspend],
            Self::Deactivate => &[Self::Lock, Self::Logout, Self::Kick],
            Self::Reactivate => &[Self::ResetPassword],
            Self::ResetPassword => &[Self::LoginAs],
            Self::Shutdown => &[Self::Kick],
            Self::DeleteRoom => &[Self::Shutdown, Self::PurgeHistory, Self::DeleteReport],
            Self::PurgeHistory => &[Self::Redact],
            Self::DeleteMedia => &[Self::Quarantine],
            Self::PurgeMedia => &[Self::DeleteMedia],
            Self::Ban => &[Self::Kick, Self::Mute],
            Self::Watch => &[Self::Ban],
            // The servers that only that list names are let back in.
            Self::Unwatch => &[Self::Unban],
            Self::DeleteReport => &[Self::Resolve],
            Self::CreateToken => &[Self::CreateUser],
            // More uses, or a later expiry, are as good as a new token.
            Self::EditToken => &[Self::CreateToken],
            _ => &[],
        }
    }

    /// The work that ends this one, if it is a sanction that can be timed.
    pub(crate) fn lift(self) -> Option<Self> {
        match self {
            Self::Suspend => Some(Self::Unsuspend),
            Self::Lock => Some(Self::Unlock),
            Self::ShadowBan => Some(Self::UnshadowBan),
            Self::Block => Some(Self::Unblock),
            Self::Quarantine => Some(Self::Unquarantine),
            Self::Ban => Some(Self::Unban),
            Self::Mute => Some(Self::Unmute),
            Self::Lockdown => Some(Self::Reopen),
            Self::Enable => Some(Self::Disable),
            Self::PauseUpdates => Some(Self::ResumeUpdates),
            _ => None,
        }
    }

    /// `works`, and all the work that they include.
    pub(crate) fn with_all_held(works: impl IntoIterator<Item = Self>) -> BTreeSet<Self> {
        let mut all = BTreeSet::new();
        let mut open = Vec::from_iter(works);
        while let Some(work) = open.pop() {
            if all.insert(work) {
                open.extend(work.holds());
            }
        }
        all
    }
}

/// Work is shown as the name of its command.
impl fmt::Display for Work {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
