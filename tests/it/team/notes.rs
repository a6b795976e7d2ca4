//! `!note`, and what previews recall.

use crate::harness::{Status::*, *};

#[tokio::test]
async fn a_second_moderator_sees_what_the_first_noted_and_did() {
    let team = Team::start().await;
    let (first, second) = (&team.moderator, &team.second_moderator);
    let spammer = team.server.user("spammer").await;
    let note = first.say(format!("!note {spammer} warned twice")).await.is(Done);
    first.say(format!("!suspend {spammer} spam")).await.is(Done);

    let preview = second.say(format!("!deactivate {spammer}")).await;
    preview
        .has(format!("“warned twice” by {first}"))
        .has(format!("suspended by {first}"))
        .has(": “spam”");

    first.say(format!("!undo {}", note.number())).await.is(Done).has("Removed the note");
    second.say(format!("!deactivate {spammer} --dry-run")).await.is(DryRun).lacks("warned twice");
}
