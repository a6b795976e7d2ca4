//! `media`: an image, a video, a sound, a sticker or a file.

use itertools::Itertools;

use super::kit::{Case, Defaults, Hit, Matched};

pub(super) const DEFAULTS: Defaults = Defaults {
    summary: "An image, video, sound, sticker or file",
    limit: None,
    judges_regulars: false,
    then: None,
    describe: |rule| format!("any {}", rule.kinds.iter().join(" or ")),
};

pub(super) fn check(case: &Case<'_>) -> Option<Hit> {
    let kind = *case.event.content.media.iter().find(|kind| case.rule.kinds.contains(kind))?;
    Some(case.hit(Matched::Media { kind }))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{scene::*, *};

    #[test]
    fn each_kind_is_found_if_it_is_chosen() {
        let url = "mxc://example.org/a";
        for (kind, fields) in [
            (MediaKind::Image, json!({"content": {"msgtype": "m.image", "url": url}})),
            (MediaKind::Image, json!({"content": {"formatted_body": format!("<img src={url}>")}})),
            (
                MediaKind::Video,
                json!({"content": {"m.new_content": {"msgtype": "m.video", "url": url}}}),
            ),
            (MediaKind::Sound, json!({"content": {"msgtype": "m.audio", "file": {"url": url}}})),
            (MediaKind::Sticker, json!({"type": "m.sticker", "content": {"url": url}})),
            (MediaKind::File, json!({"content": {"msgtype": "m.file", "url": url}})),
        ] {
            for chosen in MediaKind::ALL {
                let setting = Setting { kinds: Some(vec![chosen]), ..Setting::default() };
                let found = Scene::with(&[Protection::Media], setting).emit("new", fields.clone());
                assert_eq!(found.len(), usize::from(chosen == kind), "{chosen} {fields}");
                assert!(found.iter().all(|finding| finding.events[0].files == [url]));
            }
        }
    }
}
