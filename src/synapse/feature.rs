//! What not every Synapse offers, and since when.

use super::Version;

/// Something that not every Synapse offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Feature {
    Suspend,
    Lock,
    ShadowBan,
    Deactivate,
    Logout,
    Emails,
    Passwords,
    LoginAs,
    AdminFlag,
    CreateAccounts,
    RegistrationTokens,
    FindByThreepid,
    FindByExternalId,
    SortByLastSeen,
    Memberships,
    AccountData,
    RedactUser,
    RedactByTime,
    RoomMessages,
    MediaInfo,
    UserReports,
    Federation,
    ScheduledTasks,
    ActivityCounts,
    FindEvent,
    RoomTypes,
    RoomSizes,
    DeleteReports,
    Destinations,
    SingleSignOn,
    AccountValidity,
}

impl Feature {
    pub(super) const ALL: &[Self] = &[
        Self::Suspend,
        Self::Lock,
        Self::ShadowBan,
        Self::Deactivate,
        Self::Logout,
        Self::Emails,
        Self::Passwords,
        Self::LoginAs,
        Self::AdminFlag,
        Self::CreateAccounts,
        Self::RegistrationTokens,
        Self::FindByThreepid,
        Self::FindByExternalId,
        Self::SortByLastSeen,
        Self::Memberships,
        Self::AccountData,
        Self::RedactUser,
        Self::RedactByTime,
        Self::RoomMessages,
        Self::MediaInfo,
        Self::UserReports,
        Self::Federation,
        Self::ScheduledTasks,
        Self::ActivityCounts,
        Self::FindEvent,
        Self::RoomTypes,
        Self::RoomSizes,
        Self::DeleteReports,
        Self::Destinations,
        Self::SingleSignOn,
        Self::AccountValidity,
    ];

    /// A lower-case phrase that fits into a list.
    pub(crate) fn label(self) -> &'static str {
        self.facts().0
    }

    pub(super) fn since(self) -> Version {
        Version::new(1, self.facts().1, 0)
    }

    /// The label, and the first 1.x release that has it.
    fn facts(self) -> (&'static str, u32) {
        match self {
            Self::Suspend => ("suspending accounts", 122),
            Self::Lock => ("locking accounts", 91),
            Self::Deactivate => ("deactivating and reactivating accounts", 0),
            Self::ShadowBan => ("shadow bans", 0),
            Self::Logout => ("logging users out", 0),
            Self::Emails => ("changing email addresses", 0),
            Self::Passwords => ("setting passwords", 0),
            Self::LoginAs => ("logging in as a user", 24),
            Self::AdminFlag => ("promoting and demoting server admins", 0),
            Self::CreateAccounts => ("creating accounts", 0),
            Self::RegistrationTokens => ("registration tokens", 42),
            Self::FindByThreepid => ("finding accounts by email or phone", 72),
            Self::FindByExternalId => ("finding accounts by single-sign-on ID", 68),
            Self::SortByLastSeen => ("sorting accounts by last activity or lock", 93),
            Self::Memberships => ("listing the rooms that a user has left", 145),
            Self::AccountData => ("reading account data", 50),
            Self::RedactUser => ("redacting a user's messages", 116),
            Self::RedactByTime => ("redacting a user's messages by time", 157),
            Self::RoomMessages => ("reading a room's messages", 68),
            Self::MediaInfo => ("looking up a single file", 140),
            Self::UserReports => ("reports about users", 152),
            Self::Federation => ("federation status", 49),
            Self::ScheduledTasks => ("listing background tasks", 130),
            Self::ActivityCounts => ("counting invitations and joins", 122),
            Self::FindEvent => ("finding an event by its ID", 140),
            Self::RoomTypes => ("listing a space's rooms", 63),
            Self::RoomSizes => ("rooms by database size", 83),
            Self::DeleteReports => ("deleting reports", 79),
            Self::Destinations => ("another server's rooms, and reconnecting to it", 52),
            Self::SingleSignOn => ("changing single-sign-on IDs", 0),
            Self::AccountValidity => ("renewing accounts", 0),
        }
    }

    /// Where Matrix Authentication Service runs, Synapse lacks this, or accepts it in vain.
    pub(super) fn belongs_to_auth_service(self) -> bool {
        matches!(
            self,
            Self::Lock
                | Self::Deactivate
                | Self::Passwords
                | Self::LoginAs
                | Self::AdminFlag
                | Self::CreateAccounts
                | Self::RegistrationTokens
                | Self::SingleSignOn
                | Self::FindByExternalId
                | Self::Logout
                | Self::Emails
        )
    }

    /// With that service, nothing enforces this.
    pub(super) fn is_void_with_auth_service(self) -> bool {
        matches!(self, Self::ShadowBan | Self::AccountValidity)
    }
}
