//! The protections that a command names, and the flags that `!enable` and `!try` share.

use std::time::Duration;

use itertools::Itertools;
use ruma::OwnedRoomId;

use crate::{
    commands::{community::rooms_in_scope, support::*},
    protections::{Consequence, MediaKind, ProtectionId, Setting},
};

const RECOMMENDED: &str = "recommended";

arguments! {
    pub(super) struct Names {
        names: Vec<String> =
            arg::word("protection").matching(|word| nearest(word).is_some()).many(),
        /// Only in this protected room.
        room: Option<RoomRef> = arg::room("room").flag("in"),
    }
}

arguments! {
    #[derive(Default)]
    pub(super) struct Tuning {
        /// Only report what it would do.
        watch: bool = arg::switch("watch"),
        /// Act when there are more than n.
        max: Option<u64> = arg::number("n").flag("max"),
        /// Count over this period.
        per: Option<Duration> = arg::duration("duration").flag("per"),
        /// alert, redact, mute, kick, ban or suspend.
        then: Option<&'static str> = arg::choice("consequence", Consequence::NAMES).flag("then"),
        /// How long a sanction lasts.
        lasting: Option<Duration> = arg::duration("duration").flag("lasting"),
        /// Judge regulars too.
        everyone: bool = arg::switch("everyone"),
        /// For media: some of image, video, sound, sticker and file, with commas.
        kinds: Vec<String> = arg::word("kinds").repeated_flag("kinds"),
    }
}

/// The name that a word was meant to be. A typo must not pass for the start of the reason.
fn nearest(word: &str) -> Option<&'static str> {
    let word = word.split(',').next().unwrap_or(word).to_lowercase();
    let names = ProtectionId::names().into_iter().chain([RECOMMENDED]);
    let near = names.map(|name| (strsim::damerau_levenshtein(&word, name), name));
    near.filter(|(distance, name)| *distance <= 1 + name.len() / 8).min().map(|(_, name)| name)
}

pub(super) fn protections(word: &str) -> Result<Vec<ProtectionId>> {
    let word = word.trim_end_matches(['.', '!']);
    if word.eq_ignore_ascii_case(RECOMMENDED) {
        return Ok(ProtectionId::recommended());
    }
    word.parse().map(|protection| vec![protection]).map_err(|_| {
        let all = ProtectionId::names().into_iter().chain([RECOMMENDED]).join(", ");
        let doc = Doc::new(words![quoted(word), " is no protection."]);
        let guess = nearest(word).map(|name| words!["Did you mean ", code(name), "?"]);
        refuse(doc.line(guess).field("There are", all))
    })
}

impl Names {
    /// The named protections, and the room that `--in` names. With a room, `recommended` leaves
    /// out the protections that are about the whole server.
    pub(super) async fn resolve(
        &self,
        cx: &Context,
    ) -> Result<(Vec<ProtectionId>, Option<OwnedRoomId>)> {
        let mut all = Vec::new();
        for name in &self.names {
            let mut named = protections(name)?;
            named.retain(|it| it.needs_room() || self.room.is_none());
            if named.is_empty() {
                let why = " is about the whole server. Leave out --in.";
                return Err(refuse(words![code(name), why]));
            }
            all.extend(named);
        }
        let mut room = None;
        if let Some(typed) = &self.room {
            room = rooms_in_scope(cx, Some(typed)).await?.pop();
        }
        if let Some(room) = &room {
            cx.concerns(room);
        }
        Ok((all.into_iter().unique().collect(), room))
    }
}

impl Tuning {
    pub(super) fn of(cx: &Context) -> Self {
        cx.arguments().unwrap_or_default()
    }

    /// The flags that were given.
    pub(super) fn spell(&self) -> Line {
        let flags = [
            self.watch.then(|| "--watch".to_owned()),
            self.max.map(|max| format!("--max {max}")),
            self.per.map(|per| format!("--per {}", human::duration(per))),
            self.then.map(|then| format!("--then {then}")),
            self.lasting.map(|lasting| format!("--lasting {}", human::duration(lasting))),
            self.everyone.then(|| "--everyone".to_owned()),
            (!self.kinds.is_empty()).then(|| format!("--kinds {}", self.kinds.join(","))),
        ];
        Line::join(flags.into_iter().flatten().map(code), " ")
    }

    pub(super) fn settings(
        &self,
        protections: &[ProtectionId],
    ) -> Result<Vec<(ProtectionId, Setting)>> {
        let kind = |word: &String| {
            let singular = word.strip_suffix('s').unwrap_or(word);
            let kind = singular.parse::<MediaKind>();
            kind.map_err(|error| refuse(words![quoted(word), ": ", error.to_string()]))
        };
        let kinds: Vec<_> = self.kinds.iter().map(kind).try_collect()?;
        let setting = Setting {
            watch: self.watch,
            max: self.max.map(|max| max.try_into().unwrap_or(u32::MAX)),
            per: self.per,
            then: self.then.and_then(|then| then.parse().ok()),
            lasting: self.lasting,
            everyone: self.everyone,
            kinds: (!kinds.is_empty()).then_some(kinds),
        };
        setting.spread(protections).map_err(|error| refuse(error.to_string()))
    }
}
