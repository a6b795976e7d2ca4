//! `impersonation`: a name like that of someone with power in the room.

use crate::{
    protections::judge::{
        event::{Event, Member},
        model::{
            CheckInput, Consequence, Definition, EffectiveSetting, Hit, Need, Outcome, Protection,
        },
        text::{fold, shorten, unmask},
    },
    reply::{snippet, words},
};

/// The words that get added to a name to make it look official.
const TITLES: [&str; 8] =
    ["administrator", "admin", "moderator", "mod", "official", "staff", "support", "team"];
/// Shorter names differ by one letter by chance, as Maria and Marie do.
const LONG_NAME: usize = 7;

#[derive(Default)]
pub(super) struct Impersonation;

impl Protection for Impersonation {
    fn definition() -> Definition {
        Definition {
            is_recommended: true,
            then_in_words: Some("alert, or ban if the avatar matches too"),
            ..Definition::new("impersonation", "A name like that of someone with power there")
        }
    }

    fn describe(setting: &EffectiveSetting) -> String {
        let unless = match setting.then {
            None => " (only an alert, unless the avatar is the same too)",
            Some(_) => "",
        };
        format!("a name like that of someone with power in the room{unless}")
    }

    fn needs(&self, event: &Event) -> &'static [Need] {
        if own_profile(event).is_some() { &[Need::PowerHolders] } else { &[] }
    }

    fn check(&mut self, input: &CheckInput<'_>) -> Outcome {
        find(input).into()
    }
}

fn own_profile(event: &Event) -> Option<&Member> {
    event.own_membership().filter(|member| member.shows_profile())
}

fn find(input: &CheckInput<'_>) -> Option<Hit> {
    let member = own_profile(input.event)?;
    let holders = input.observation.power_holders.as_ref().filter(|all| !all.is_empty())?;
    let name = member.name.as_deref().unwrap_or(member.user.localpart());
    let own = outline(name);
    let alike = holders.iter().filter(|holder| holder.user != member.user).filter(|holder| {
        let shown = holder.name.as_deref().unwrap_or(holder.user.localpart());
        is_like(&own, &outline(shown)) || own == outline(holder.user.as_str())
    });
    let (has_same_avatar, holder) = alike
        .map(|holder| (member.avatar.is_some() && member.avatar == holder.avatar, holder))
        .max_by_key(|(has_same_avatar, _)| *has_same_avatar)?;

    let avatar = has_same_avatar.then_some(", and their avatar");
    let name = snippet(shorten(name));
    let mut hit = input.hit(words!["the name ", name, ", like that of ", &holder.user, avatar]);
    // A bridge shows a moderator's account on the other network under the same name.
    if input.is_bridged || (input.setting.then.is_none() && !has_same_avatar) {
        hit.at_most = Some(Consequence::Alert);
    }
    Some(hit)
}

/// Compares two outlines.
fn is_like(name: &str, original: &str) -> bool {
    let length = original.chars().count();
    if length < 2 {
        return false;
    }
    let added = name.strip_prefix(original).or_else(|| name.strip_suffix(original));
    let is_title = |added| TITLES.iter().any(|title| outline(title) == added);
    if added.is_some_and(|added| added.is_empty() || is_title(added)) {
        return true;
    }
    // Measuring the distance is slow, so names that can't be close are ruled out first.
    (LONG_NAME..=64).contains(&length)
        && name.len().abs_diff(original.len()) <= 4
        && strsim::osa_distance(name, original) <= 1
}

/// A name's letters, with those that only a close look tells apart made the same.
fn outline(name: &str) -> String {
    let folded = fold(name);
    let letters = folded.trim_start_matches('@').chars().map(unmask);
    let letters = letters.map(|c| if matches!(c, 'l' | '|') { 'i' } else { c });
    let outline: String = letters.filter(|c| c.is_alphanumeric()).collect();
    outline.replace("rn", "m").replace("vv", "w")
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{judge::scene::*, *};

    fn outcome(sender: &str, name: &str, avatar: &str) -> String {
        let mut scene = Scene::new(ProtectionId::IMPERSONATION);
        scene.cast.power_holders = vec![PowerHolder {
            user: user("mod"),
            name: Some("Helpline".into()),
            avatar: Some("mxc://example.org/mod".into()),
        }];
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
