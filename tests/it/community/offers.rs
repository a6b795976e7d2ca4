//! Bans that people make in their clients.

use super::*;

#[tokio::test]
async fn a_ban_by_hand_is_offered_once_and_the_offered_commands_work() {
    let team = Team::start().await;
    let owner = team.server.user("owner").await;
    let (here, there) =
        (protected_room(&team, &owner, "12").await, protected_room(&team, &owner, "12").await);
    team.admin.say("!create-list coc").await.is(Done);
    let spammer = member(&team, "spammer", &[&here, &there]).await;
    let odd = "@*,--yes:elsewhere.invalid";

    team.bot.stop().await;
    for user in [spammer.id.as_str(), odd] {
        let ban = json!({"user_id": user, "reason": "--for 1s"});
        owner.post(format!("/_matrix/client/v3/rooms/{here}/ban"), ban).await;
    }
    team.bot.start().await;
    let offer = team.wait_for_notice("banned by hand").await;
    offer.has(&owner).has("“--for 1s”");
    assert_eq!(team.server.membership(&there, &spammer).await, "join");

    let commands = offer.text.lines().filter_map(|line| Some(&line[line.find("!ban ")?..]));
    let [spread, list] = commands.collect::<Vec<_>>()[..] else { panic!("{}", offer.text) };
    team.moderator.say(spread).await.is(Done);
    assert_eq!(team.server.membership(&there, &spammer).await, "ban");
    assert_eq!(team.server.membership(&there, odd).await, "ban");
    team.moderator.say(list).await.is(Done);
    team.viewer.say("!rules").await.has("1 rule").has(&spammer);
    assert_eq!(notices(&team, "🔨").await, 1);
}
