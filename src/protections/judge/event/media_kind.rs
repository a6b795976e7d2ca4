//! The kinds of media that an event can show.

use crate::protections::judge::spelled::spelled;

spelled! {
    MediaKind, "a kind of media" {
        Image = "image",
        Video = "video",
        Sound = "sound",
        Sticker = "sticker",
        File = "file",
    }
}

impl MediaKind {
    pub(super) fn of_message(msgtype: &str) -> Option<Self> {
        match msgtype {
            "m.image" => Some(Self::Image),
            "m.video" => Some(Self::Video),
            "m.audio" => Some(Self::Sound),
            "m.file" => Some(Self::File),
            _ => None,
        }
    }
}
