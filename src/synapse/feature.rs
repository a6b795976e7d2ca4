//! The features that some Synapse servers lack, because of their release or their configuration.

use super::Version;

/// Declares [`Feature`]. Each row gives the first 1.x release that has the feature, and its label.
macro_rules! features {
    ($($name:ident: $since:literal, $label:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Feature {
            $($name,)*
        }

        impl Feature {
            pub(super) const ALL: &[Self] = &[$(Self::$name,)*];

            /// A lower-case phrase that fits into a list.
            pub(crate) fn label(self) -> &'static str {
                match self {
                    $(Self::$name => $label,)*
                }
            }

            pub(super) fn since(self) -> Version {
                match self {
                    $(Self::$name => Version::new(1, $since, 0),)*
                }
            }
        }
    };
}

features! {
    Suspend: 122, "suspending accounts";
    Lock: 91, "locking accounts";
    ShadowBan: 0, "shadow bans";
    Deactivate: 0, "deactivating and reactivating accounts";
    Logout: 0, "logging users out";
    Emails: 0, "changing email addresses";
    Passwords: 0, "setting passwords";
    LoginAs: 24, "logging in as a user";
    AdminFlag: 0, "promoting and demoting server admins";
    CreateAccounts: 0, "creating accounts";
    RegistrationTokens: 42, "registration tokens";
    FindByThreepid: 72, "finding accounts by email or phone";
    FindByExternalId: 68, "finding accounts by single-sign-on ID";
    SortByLastSeen: 93, "sorting accounts by last activity or lock";
    Memberships: 145, "listing the rooms that a user has left";
    AccountData: 50, "reading account data";
    RedactUser: 116, "redacting a user's messages";
    RedactByTime: 157, "redacting a user's messages by time";
    RoomMessages: 68, "reading a room's messages";
    MediaInfo: 140, "looking up a single file";
    UserReports: 152, "reports about users";
    Federation: 49, "federation status";
    ScheduledTasks: 130, "listing background tasks";
    ActivityCounts: 122, "counting invitations and joins";
    FindEvent: 140, "finding an event by its ID";
    RoomTypes: 63, "listing a space's rooms";
    RoomSizes: 83, "rooms by database size";
    DeleteReports: 79, "deleting reports";
    Destinations: 52, "another server's rooms, and reconnecting to it";
    SingleSignOn: 0, "changing single-sign-on IDs";
    AccountValidity: 0, "renewing accounts";
}

impl Feature {
    /// Whether Matrix Authentication Service takes this feature over. Synapse then lacks the
    /// endpoint, or accepts the request to no effect.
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

    /// Whether nothing enforces this feature on a server with Matrix Authentication Service.
    pub(super) fn is_void_with_auth_service(self) -> bool {
        matches!(self, Self::ShadowBan | Self::AccountValidity)
    }
}
