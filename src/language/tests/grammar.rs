//! Typed commands: names, targets, flags, quantities and mistakes.

use super::*;

const HASH: &str = "Zx3_abcdefghijklmnopqrstuvwxyzABCDEFGHIJK-1";

#[test]
fn the_bot_is_addressed_in_several_ways() {
    for body in [
        "!user a",
        "!USER @a",
        "!synmod user a",
        "@synmod:s.org: user a",
        "Mod Bot: user a",
        "@[Mod Bot] !user a",
    ] {
        assert_means(&[(body, "user user=@a:s.org")]);
    }
    for name in ["shadowban", "shadow ban", "Shadow_Ban"] {
        assert_means(&[(&format!("!{name} @a"), "shadow-ban user=@a:s.org")]);
    }
    assert_means(&[("!synmod", "help"), ("@synmod", "help"), ("!user s", "user user=@s:s.org")]);
    assert_eq!(find("!Hijack-Room", &commands()).unwrap().name, "make-admin");
    assert_eq!(find("quarantin", &commands()).unwrap_err().unwrap().name, "quarantine");
}

#[test]
fn chat_is_left_alone() {
    let room = format!("!{HASH} is the room");
    for body in [
        "",
        "!!!",
        "! that was close",
        "!r:s.org is bad",
        &room,
        "!draupnir ban @a",
        "@synmod look at this",
        "synmod undo is handy",
    ] {
        assert_means(&[(body, "chat")]);
    }
}

#[test]
fn targets_are_the_leading_ids() {
    assert_means(&[
        ("!lock @a:s harassed @b:s", "lock user=@a:s reason=harassed @b:s"),
        ("!lock @a,@B:S.org , @c:s.\n- @d:s @a", "lock user=@a:s.org+@B:s.org+@c:s+@d:s"),
        ("!lock \u{2068}@a:s\u{2069} `@b:s` matrix:u/c:s?action=chat", "lock user=@a:s+@b:s+@c:s"),
        ("!lock [@b:s --erase](https://matrix.to/#/%40a%3As)", "lock user=@a:s"),
        ("!hijack room #r:s lost admin", "make-admin room=#r:s reason=lost admin"),
        ("!make-admin #r:s @a:s", "make-admin room=#r:s user=@a:s"),
        (&format!("!quarantine room !{HASH}"), &format!("quarantine target=!{HASH}")),
        ("!context !r:s $abc", "context event=!r:s $abc"),
        ("!context https://matrix.to/#/!r:s/$a/b?via=s&client=x", "context event=!r:s $a/b"),
        (
            "!protect-media https://h/_matrix/client/v1/media/download/s/abc/x.png",
            "protect-media media=mxc://s/abc",
        ),
        ("!ban bad.org *.bad.org @spam*", "ban target=bad.org+*.bad.org+@spam*:s.org"),
        (
            "!ban @s* --except @a, @b spam",
            "ban target=@s*:s.org except=@a:s.org+@b:s.org reason=spam",
        ),
        ("!ban from the file", "ban reason=from the file"),
        (
            "!logout @a:s ABCDEF,G2 lost phone",
            "logout user=@a:s device=ABCDEF+G2 reason=lost phone",
        ),
        ("!state #r:s m.room.member @a:s", "state room=#r:s type=m.room.member key=@a:s"),
        ("!notice @a:s Stop,  please.\nThanks", "notice user=@a:s text=Stop,  please.\nThanks"),
        ("!undo #12 oops", "undo n=12 reason=oops"),
        ("!undo oops", "undo reason=oops"),
        ("!federation localhost", "federation server=localhost"),
    ]);
}

#[test]
fn a_doubtful_target_is_refused() {
    assert_refused(&[
        ("!lock", "needs <user…>"),
        ("!lock Al B", "is not a user"),
        ("!lock @[Al B]", "not a user ID"),
        ("!lock @a:s #r:s", "is a room"),
        ("!lock @a*:s", "is a pattern"),
        ("!lock @a:s b:s.org", "@b:s.org"),
        ("!lock @a: s.org", "not a user ID"),
        ("!lock @a.", "full stop"),
        ("!lock @a:s https://matrix.to/#///x", "complete link"),
        ("!logout @a:s @b:s", "one too many"),
        ("!quarantine room @a:s", "is a user"),
        ("!ban @a:s shop.org links", "could be a server"),
        ("!ban @s* --except @a @b", "could be a target"),
        ("!undo 12x", "whole number"),
        ("!lock @a:s\n!lokc @b:s", "several commands"),
        ("!lokc @a:s", "!lock"),
        ("@synmod lokc @a:s", "!lock"),
    ]);
}

#[test]
fn odd_and_escaped_ids_mean_what_they_say() {
    assert_means(&[
        ("!lock @x,y:s.org", "lock user=@x,y:s.org"),
        ("!lock @a,@x;y,z:old.org,@b", "lock user=@a:s.org+@x;y,z:old.org+@b:s.org"),
        ("!lock @a,matrix:u/b:old.org", "lock user=@a:s.org+@b:old.org"),
        ("!lock @:s.org", "lock user=@:s.org"),
        (r"!ban \*.bad.org @spam\*:s.org", "ban target=*.bad.org+@spam*:s.org"),
        (r"!lock @\_bob\_:s.org", "lock user=@_bob_:s.org"),
        ("!state #lobby", "state room=#lobby:s.org"),
    ]);
    assert_refused(&[
        ("!lock @", "not a user ID"),
        ("!quarantine @a #spam", "#spam:s.org"),
        ("! user spam", "!user spam"),
        ("!lock @a\n! lock @b", "several commands"),
    ]);
}

#[test]
fn flags_survive_a_phone() {
    assert_means(&[
        (
            "!lock —ERASE\u{A0}@a:s it's - bad –for=1h30m",
            "lock user=@a:s erase=on reason=it's - bad for=5400s",
        ),
        ("!lock @a:s “no --erase”", "lock user=@a:s reason=no --erase"),
        ("!lock @a:s 'tis --dry-run users'", "lock user=@a:s reason='tis users' dry-run=on"),
        ("!find --sso=‘my idp’ 7", "find sso=my idp+7"),
        ("!users --sort Name", "users sort=name"),
    ]);
    assert_refused(&[
        ("!lock @a:s --dryrun", "--dry-run"),
        ("!lock @a:s -erase", "--erase"),
        ("!lock @a:s — dry-run", "--dry-run"),
        ("!lock @a:s --erase=no", "takes no value"),
        ("!lock @a:s --for --erase", "missing"),
        ("!lock @a:s --for 1h --for 2h", "twice"),
        ("!users --sort nmae", "one of: name, created. name"),
        ("!purge", "needs --before <moment>"),
    ]);
}

#[test]
fn quantities_are_exact_or_refused() {
    assert_means(&[
        (
            "!purge --before 2 days --over 1.5GiB",
            "purge before=2026-06-08T12:00:00Z over=1610612736",
        ),
        (
            "!purge --before 2026-03-04 --over 10 MB",
            "purge before=2026-03-04T00:00:00Z over=10000000",
        ),
        (
            "!purge --before 2026-03-04 12:30 --over 500k",
            "purge before=2026-03-04T12:30:00Z over=500000",
        ),
        (
            "!purge --before 2026-03-04 12 files",
            "purge before=2026-03-04T00:00:00Z reason=12 files",
        ),
        ("!purge --before 2026-03-04T12:30+02:00", "purge before=2026-03-04T10:30:00Z"),
    ]);
    assert_refused(&[
        ("!purge --before 03/04/2026", "ambiguous"),
        ("!purge --before 2026-03-04 25:00", "not a moment"),
        ("!purge --before 1M", "minutes or months"),
        ("!purge --before 99999999999999999999w", "limit"),
        ("!purge --before 1d --over 99999999999999999999TB", "too large"),
        ("!lock @a:s --for 5", "not a duration"),
    ]);
}

#[test]
fn input_past_a_limit_is_refused() {
    let targets = (0..=limits::MAX_TYPED_TARGETS).map(|number| format!("@u{number}")).join(" ");
    assert_refused(&[
        (&format!("!lock {targets}"), "1000 targets"),
        (&format!("!lock @a {}", "x".repeat(limits::MAX_MESSAGE_BYTES)), "32 KiB"),
        (&format!("!ban @{}", "*".repeat(limits::MAX_ID_BYTES)), "255 bytes"),
    ]);
    let deep = "<b>".repeat(limits::MAX_HTML_DEPTH + 1);
    assert!(understood(&rich("!lock @a", &deep)).contains("nested"));
    assert_eq!(understood(&rich("hello", &deep)), "chat");
}

#[test]
fn a_declaration_gives_fields_help_and_usage() {
    let commands = commands();
    let Parsed::Command { command, mut values } =
        parse(&plain("!ban bad.org @s?am* --for 1m why"), &context(), &commands)
    else {
        panic!("not understood");
    };
    let common = Common::take(&mut values).unwrap();
    assert_eq!(
        (common.reason.as_deref(), common.dry_run, common.length),
        (Some("why"), false, Some(Duration::from_secs(60)))
    );
    assert_eq!(Common::params()[1].help, "Only show the preview.");
    assert_eq!(command.usage("!"), "!ban <target…> [--except <user>]");

    let [Ref::Server(server), Ref::Pattern(pattern)] = values.refs()[..] else {
        panic!("{values:?}")
    };
    assert!(server.as_str() == "bad.org");
    assert!(
        pattern.matches(user_id!("@spam1:s.org")) && !pattern.matches(user_id!("@spam1:t.org"))
    );
}
