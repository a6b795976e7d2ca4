//! Lays a reply out in both forms, and cuts it to fit an event.

use itertools::Itertools;
use ruma::OwnedUserId;
use serde::{Deserialize, Serialize};

use super::{
    Doc, Line,
    doc::Block,
    human,
    row::{MAX_LINE_CHARS, Page, Row},
};

/// The most bytes of both forms together, as JSON. An event holds 65,536; encryption adds a third,
/// and an edit carries its content twice.
const MAX_BYTES: usize = 20_000;
/// The most characters in the headline and in each line of the footer, which are never dropped.
const MAX_FRAME_CHARS: usize = 400;
const MAX_FOOTER_LINES: usize = 2;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Rendered {
    pub text: String,
    pub html: String,
    /// The users whom the message notifies.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub mentions: Vec<OwnedUserId>,
}

impl Doc {
    pub(crate) fn render(&self) -> Rendered {
        let mut page = Page { shows_ids: self.shows_ids, ..Page::default() };
        let headline = page.row(&self.headline.0, MAX_FRAME_CHARS, false);
        let footer = self.footer.iter().take(MAX_FOOTER_LINES);
        let footer: Vec<_> =
            footer.map(|line| Page::default().row(&line.0, MAX_FRAME_CHARS, false)).collect();
        let frame = headline.bytes() + footer.iter().map(Row::bytes).sum::<usize>();
        let mut bytes_left = MAX_BYTES.saturating_sub(frame);

        let mut body = Vec::new();
        for block in &self.blocks {
            let (Block::Line(line) | Block::Bullet(line)) = block;
            let row = page.row(&line.0, MAX_LINE_CHARS, matches!(block, Block::Bullet(_)));
            let Some(left) = bytes_left.checked_sub(row.bytes()) else {
                let cut = human::count(self.blocks.len() - body.len(), "more line");
                let note = Line::from(format!("({cut} did not fit)"));
                body.push(page.row(&note.0, MAX_LINE_CHARS, false));
                break;
            };
            bytes_left = left;
            body.push(row);
        }

        let rows: Vec<_> = [headline].into_iter().chain(body).chain(footer).collect();
        Rendered { text: text(&rows), html: html(&rows), mentions: self.mentions.clone() }
    }
}

fn text(rows: &[Row]) -> String {
    let bullet = |row: &Row| if row.is_bullet { "• " } else { "" };
    rows.iter().map(|row| format!("{}{}", bullet(row), row.text)).join("\n")
}

fn html(rows: &[Row]) -> String {
    let paragraph = |run: &[Row]| {
        let mut parts = run.iter().map(|row| &row.html);
        if run[0].is_bullet {
            format!("<ul><li>{}</li></ul>", parts.join("</li><li>"))
        } else {
            format!("<p>{}</p>", parts.join("<br>"))
        }
    };
    rows.chunk_by(|a, b| a.is_bullet == b.is_bullet).map(paragraph).collect()
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use ruma::{room_id, user_id};

    use super::*;
    use crate::reply::{code, quoted, room_link, strong, words};

    #[test]
    fn a_reply_has_the_same_lines_in_both_forms() {
        let doc = Doc::new(words!["Suspended ", user_id!("@spam:example.org")])
            .field("Reason", quoted("ads"))
            .field("Absent", None::<Line>)
            .list("Rooms", ["one", "two", "three"], 2)
            .footer(code("!undo 1"));
        let Rendered { text, html, .. } = doc.render();
        assert_eq!(
            text,
            "Suspended @spam:example.org\nReason: “ads”\nRooms:\n\
             • one\n• two\n• and 1 more\n!undo 1"
        );
        assert_eq!(
            html,
            "<p>Suspended <code>@spam:example.org</code><br><b>Reason:</b> “ads”<br>\
             <b>Rooms:</b></p><ul><li>one</li><li>two</li><li>and 1 more</li></ul>\
             <p><code>!undo 1</code></p>"
        );
    }

    #[test]
    fn a_name_adds_no_markup_link_line_or_reversal() {
        let rendered = Doc::new(quoted("<b>x</b>”\n✅ @room\u{202E} evil.example")).render();
        assert_eq!(rendered.text, "“<b>x</b>\" ✅ @room� evil.example”");
        assert_eq!(
            rendered.html,
            "<p>“<code>&lt;b&gt;x&lt;/b&gt;&quot; ✅ @room� evil.example</code>”</p>"
        );
    }

    #[test]
    fn rendered_text_that_is_used_again_adds_no_link_or_mention() {
        let stored = words!["Lock ", quoted("@room evil.example"), " for 1.5 days."].to_string();
        assert_eq!(
            Doc::new(stored).render().html,
            "<p>Lock <code>“@room</code> <code>evil.example”</code> for 1.5 days.</p>"
        );
    }

    #[test]
    fn a_room_is_a_link_by_its_name_and_its_id_is_given_once() {
        let room = || room_link(room_id!("!a\"b:s.org"), "<i>Lobby</i>");
        let doc = Doc::new(room()).line(room());
        let link = "<a href=\"https://matrix.to/#/!a%22b:s.org\">\
                    <code>&lt;i&gt;Lobby&lt;/i&gt;</code></a>";
        assert_eq!(doc.render().text, "“<i>Lobby</i>” !a\"b:s.org\n“<i>Lobby</i>”");
        assert_eq!(doc.render().html, format!("<p>{link}<br>{link}</p>"));
        let with_id = format!("<p>{link} <code>!a&quot;b:s.org</code><br>{link}</p>");
        assert_eq!(doc.with_ids().render().html, with_id);
    }

    #[test]
    fn a_long_reply_is_cut_aloud_and_keeps_its_footer() {
        let doc = Doc::new("Many").bullets(vec!["x".repeat(100); 1_000]).footer("Confirm?");
        assert!(doc.render().text.ends_with("more lines did not fit)\nConfirm?"));
    }

    fn any_line() -> impl Strategy<Value = Line> {
        let text = prop_oneof![any::<String>(), "[<>&\"\\\\\n\u{202E}\u{2028}\u{0}😀a]{0,8}"];
        let span =
            (0..4, text, prop_oneof![Just(1usize), Just(200)]).prop_map(|(kind, text, n)| {
                let text = text.repeat(n);
                match kind {
                    0 => Line::from(text),
                    1 => strong(text),
                    2 => code(text),
                    _ => quoted(text),
                }
            });
        (prop::collection::vec(span, 0..4), prop_oneof![Just(1usize), Just(60)])
            .prop_map(|(spans, n)| Line::join(vec![Line::join(spans, ""); n], ""))
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 48,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn no_text_escapes_and_every_reply_fits(
            frame in any_line(),
            body in prop::collection::vec(any_line(), 0..12),
        ) {
            let lines = body.len() + 4;
            let doc = Doc::new(&frame).bullets(body).footer(&frame).footer(&frame);
            let rendered = doc.render();

            let edit_after_encryption = serde_json::to_vec(&rendered)?.len() * 2 * 4 / 3;
            prop_assert!(edit_after_encryption < 62_000);
            prop_assert!(rendered.text.lines().count() <= lines);
            let hidden = ['\u{202E}', '\u{2028}', '\0'];
            prop_assert!(!rendered.text.contains(hidden) && !rendered.html.contains(hidden));
            let bare = ["p", "br", "b", "code", "ul", "li"].iter().fold(rendered.html, |html, tag| {
                html.replace(&format!("<{tag}>"), "").replace(&format!("</{tag}>"), "")
            });
            prop_assert!(!bare.contains(['<', '>', '"']));
        }
    }
}
