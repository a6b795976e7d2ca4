//! What must hold for every message and every display name.

use proptest::prelude::*;

use super::*;

const NAME: &str = concat!(
    r"(@victim:s|@al:s|--erase|--password|!lock|spam|\]\(https://matrix.to/#/@victim:s\)|",
    r#"[-—*_`\\\[\]()"'<>&,: \né\u{202E}]){1,6}"#
);
const NOISE: &str = concat!(
    "(@a:s|!r:s|mxc://|matrix:|https://matrix.to/#/|--for|--except|--before|",
    r#"<a href='matrix:u/a:s'>|</a>|\]\(|[-—@#$!*/%\[\])"'=,.: \n1hé]|\PC){0,12}"#
);

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_display_name_picks_a_target_or_a_flag(name in NAME, client in 0..4_usize) {
        let link = "https://matrix.to/#/@al:s";
        let escaped = name.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
        let markdown = format!("[{escaped}]({link})");
        let forms = [name.clone(), markdown, format!("[{name}]({link})"), "@al:s".into()];
        let label = name.replace('&', "&amp;").replace('<', "&lt;");
        let message = rich(
            &format!("!lock @b:s {} spam --dry-run", forms[client]),
            &format!("!lock @b:s <a href=\"{link}\">{label}</a> spam --dry-run"),
        );
        let got = understood(&message);
        let is_right = got == "lock user=@b:s+@al:s reason=spam dry-run=on";
        prop_assert!(is_right || got.starts_with("mistake: I can't tell"), "{got}");
    }

    #[test]
    fn any_message_gets_a_short_answer(
        name in "!(lock|ban|purge|quarantine|user|) ?",
        body in NOISE,
        html in prop::option::of(NOISE),
    ) {
        let html = html.map(|html| format!("{name}{html}"));
        let message = Message { body: format!("{name}{body}"), html, is_reply: true };
        let got = understood(&message.without_secrets());
        prop_assert!(!got.starts_with("mistake") || got.chars().count() < 250, "{got}");
    }
}
