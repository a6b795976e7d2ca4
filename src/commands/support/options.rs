//! The flags that whole kinds of commands share.

use std::time::Duration;

use jiff::Timestamp;

use crate::language::{RoomRef, UserRef, arg, arguments};

arguments! {
    #[derive(Clone, Default)]
    pub(crate) struct ChangeOptions {
        /// Show what would happen, and change nothing.
        dry_run: bool = arg::switch("dry-run"),
        /// Skip your own confirmation. A second approval is never skipped.
        yes: bool = arg::switch("yes"),
    }
}

arguments! {
    #[derive(Default)]
    pub(super) struct ReasonOption {
        /// Why, for the team and the journal. Quote it if it sounds like a flag.
        reason: Option<String> = arg::reason(),
    }
}

arguments! {
    pub(crate) struct TimerOptions {
        /// Lift it after this long.
        lasts: Option<Duration> = arg::duration("duration").flag("for"),
    }
}

arguments! {
    #[derive(Default)]
    pub(crate) struct ListOptions {
        /// Rows on a page: 10 by default, 50 at most.
        limit: Option<u64> = arg::number("n").flag("limit"),
        /// The page to show.
        page: Option<u64> = arg::number("n").flag("page"),
        /// Attach every row as a file.
        export: Option<&'static str> = arg::choice("format", &["csv", "json"]).flag("export"),
    }
}

arguments! {
    #[derive(Default)]
    pub(crate) struct SelectOptions {
        /// Only accounts registered since then.
        registered_since: Option<Timestamp> =
            arg::moment("moment").flag("registered-since").selector(),
        /// Only local members of this room.
        members_of: Option<RoomRef> = arg::room("room").flag("members-of").selector(),
        /// Leave this user out. May be repeated.
        except: Vec<UserRef> = arg::user("user").repeated_flag("except").selector(),
    }
}
