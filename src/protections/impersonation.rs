//! `impersonation`: a name like that of someone with power in the room.

use super::{
    kit::{Case, Consequence, Defaults, Facts, Hit, Matched},
    text::{fold, shorten, unmask},
};

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "A name like that of someone with power there",
    limit: None,
    judges_regulars: false,
    then: None,
    describe: |rule| {
        let unless = if rule.then.is_none() {
            " (only an alert, unless the avatar is the same too)"
        } else {
            ""
        };
        format!("a name like that of someone with power in the room{unless}")
    },
};

/// What gets added to a name to make it look official.
const TITLES: [&str; 8] =
    ["administrator", "admin", "moderator", "mod", "official", "staff", "support", "team"];
/// Shorter names differ by one letter by chance, as Maria and Marie do.
const LONG_NAME: usize = 7;

pub(super) fn check(case: &Case<'_>, facts: &dyn Facts) -> Option<Hit> {
    let member = case.event.own_membership().filter(|member| member.shows_profile())?;
    let staff = facts.staff(&case.entry.room);
    if staff.is_empty() {
        return None;
    }
    let name = member.name.as_deref().unwrap_or(member.user.localpart());
    let own = outline(name);
    let alike = staff.iter().filter(|other| {
        let shown = other.name.as_deref().unwrap_or(other.user.localpart());
        other.user != member.user
            && (is_like(&own, &outline(shown)) || own == outline(other.user.as_str()))
    });
    let (same_avatar, other) = alike
        .map(|other| (member.avatar.is_some() && member.avatar == other.avatar, other))
        .max_by_key(|(same_avatar, _)| *same_avatar)?;
    // A bridge shows a moderator's account on the other network under the same name.
    let is_doubtful = (case.rule.then.is_none() && !same_avatar) || facts.is_bridged(&member.user);
    let matched =
        Matched::Impersonation { name: shorten(name), of: other.user.clone(), same_avatar };
    Some(Hit { at_most: is_doubtful.then_some(Consequence::Alert), ..case.hit(matched) })
}

fn is_like(name: &str, original: &str) -> bool {
    let length = original.chars().count();
    let added = name.strip_prefix(original).or_else(|| name.strip_suffix(original));
    let is_near = || {
        name.len().abs_diff(original.len()) <= 4
            && length <= 64
            && strsim::osa_distance(name, original) <= 1
    };
    length >= 2
        && (added.is_some_and(|added| {
            added.is_empty() || TITLES.iter().any(|title| outline(title) == added)
        }) || (length >= LONG_NAME && is_near()))
}

/// A name's letters, with those that are told apart only by a close look made the same.
fn outline(name: &str) -> String {
    let folded = fold(name);
    let letters = folded.trim_start_matches('@').chars().map(unmask);
    let letters = letters.map(|c| if matches!(c, 'l' | '|') { 'i' } else { c });
    letters
        .filter(|c| c.is_alphanumeric())
        .collect::<String>()
        .replace("rn", "m")
        .replace("vv", "w")
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{scene::*, *};

    fn outcome(sender: &str, name: &str, avatar: &str) -> String {
        let mut scene = Scene::new(Protection::Impersonation);
        let (name_of_mod, avatar_of_mod) =
            (Some("Helpline".into()), Some("mxc://example.org/mod".into()));
        scene.cast.staff =
            vec![Staff { user: user("mod"), name: name_of_mod, avatar: avatar_of_mod }];
        scene.member(
            sender,
            "join",
            json!({"membership": "join", "displayname": name, "avatar_url": avatar}),
        );
        scene.outcome()
    }

    #[test]
    fn a_like_name_alerts_and_with_the_avatar_it_bans() {
        for name in [
            "Helpline",
            "HeIpIine",
            "Неlр\u{200B}line",
            "Helpline (Admin)",
            "Helplines",
            "@mod:example.org",
        ] {
            assert_eq!(outcome("new", name, "mxc://example.org/other"), "alert new", "{name}");
            assert_eq!(outcome("new", name, "mxc://example.org/mod"), "ban new", "{name}");
        }
        assert_eq!(outcome("bridged", "Helpline", "mxc://example.org/mod"), "alert bridged");
        assert_eq!(outcome("regular", "Helpline", "mxc://example.org/mod"), "");
        assert_eq!(outcome("new", "Help wanted", "mxc://example.org/mod"), "");
    }
}
