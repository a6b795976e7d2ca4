//! `media`: an image, a video, a sound, a sticker or a file.

use itertools::Itertools;

use crate::protections::judge::model::{
    CheckInput, Definition, EffectiveSetting, Outcome, Protection,
};

#[derive(Default)]
pub(super) struct Media;

impl Protection for Media {
    fn definition() -> Definition {
        Definition {
            takes_kinds: true,
            ..Definition::new("media", "An image, video, sound, sticker or file")
        }
    }

    fn describe(setting: &EffectiveSetting) -> String {
        format!("any {}", setting.kinds.iter().join(" or "))
    }

    fn check(&mut self, input: &CheckInput<'_>) -> Outcome {
        let kind = input.event.content.media.iter().find(|kind| input.setting.kinds.contains(kind));
        kind.map(|kind| input.hit(format!("media of the kind {kind}"))).into()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use crate::protections::{judge::scene::*, *};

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
                let found =
                    Scene::with(&[ProtectionId::MEDIA], setting).emit("new", fields.clone());
                assert_eq!(found.len(), usize::from(chosen == kind), "{chosen} {fields}");
                assert!(found.iter().all(|finding| finding.events[0].files == [url]));
            }
        }
    }
}
