//! Pills, replies and passwords, as real clients send them.

use super::*;

const LINK: &str = "https://matrix.to/#/@al:s";

#[test]
fn every_clients_pill_means_its_link() {
    for (body, href, label) in [
        ("Al B", LINK, "Al B"),
        (&format!("[@al:s]({LINK})"), LINK, "@al:s"),
        (&format!("[Al B]({LINK})"), LINK, "Al B"),
        (&format!("[Al \\[B\\]]({LINK})"), LINK, "Al [B]"),
        ("Al B", "https://matrix.to/#/%40al%3As", "Al B"),
        ("@al:s", LINK, "@Al B"),
        ("@[Al B]", LINK, "@[Al B]"),
        ("@Al", LINK, "@Al"),
        ("*Al*", LINK, "<em>Al</em>"),
        ("@victim:s --erase", LINK, "@victim:s --erase"),
    ] {
        let message = rich(
            &format!("!lock {body}, **bad** spam"),
            &format!("<p>!lock <a href=\"{href}\">{label}</a>, <b>bad</b> spam</p>\n"),
        );
        assert_eq!(understood(&message), "lock user=@al:s reason=**bad** spam", "{body}");
    }
}

#[test]
fn typed_ids_come_from_the_body() {
    let message =
        rich("!lock Al @_bob_:s", &format!("!lock <a href='{LINK}'>Al</a> @<em>bob</em>:s"));
    assert_eq!(understood(&message), "lock user=@al:s+@_bob_:s");
    let message = rich(
        "!ban @*spam*:s --except=Al",
        &format!("!ban @<em>spam</em>:s --except=<a href='{LINK}'>Al</a>"),
    );
    assert_eq!(understood(&message), "ban target=@*spam*:s except=@al:s");
}

#[test]
fn only_the_bots_own_pill_addresses_it() {
    let message = rich(
        "Anything: user a",
        "<a href='https://matrix.to/#/@synmod:s.org'>Anything</a>: user a",
    );
    assert_eq!(understood(&message), "user user=@a:s.org");
    for name in ["!lock @victim:s", "Mod Bot: undo"] {
        assert_eq!(understood(&rich(name, &format!("<a href='{LINK}'>{name}</a>"))), "chat");
    }
}

#[test]
fn forms_that_disagree_are_refused() {
    for message in [
        rich("!lock @victim:s", &format!("!lock <a href='{LINK}'>Al</a>")),
        rich("!lock Al --erase", &format!("!lock <a href='{LINK}'>Al</a>")),
        rich("!lock @victim:s `", &format!("!lock [@victim:s `]({LINK})")),
        rich("!lock @Al:other", &format!("!lock <a href='{LINK}'>@Al</a>:other")),
        plain(&format!("!lock @a:s [x] --erase [y]({LINK})")),
    ] {
        assert!(understood(&message).starts_with("mistake"), "{message:?}");
    }
}

#[test]
fn the_quotation_in_a_reply_is_ignored() {
    let html = format!("<mx-reply><a href='{LINK}'>@al:s</a> !lock @b:s</mx-reply>!lock @a:s");
    let reply =
        Message { is_reply: true, ..rich("> <@al:s> hi\n> !lock @b:s\n\n!lock @a:s", &html) };
    assert_eq!(understood(&reply), "lock user=@a:s");
}

#[test]
fn a_typed_password_is_never_kept() {
    for flag in ["--password ", "—Password=", "-password\n"] {
        let text = format!("!reset-password @a {flag}hunter2 x");
        let kept = rich(&text, &text).without_secrets();
        assert!(kept.has_typed_password() && !format!("{kept:?}").contains("hunter2"), "{kept:?}");
    }
    let quoting = Message {
        is_reply: true,
        ..rich("> !x --password hunter2\n\noops", "<mx-reply>!x --password hunter2</mx-reply>oops")
    };
    let kept = quoting.without_secrets();
    assert!(!kept.has_typed_password() && !format!("{kept:?}").contains("hunter2"));

    let named = rich("!lock --password", &format!("!lock <a href='{LINK}'>--password</a>"));
    for message in [named, plain("!reset-password @a"), plain("!help reset-password")] {
        assert_eq!(message.clone().without_secrets(), message);
    }
}
