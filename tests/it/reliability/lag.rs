//! A worker that is behind shows the state from before a write.

use super::*;

#[tokio::test]
async fn a_stale_read_is_no_failure_and_a_true_failure_is_not_read_for_ever() {
    let server = Server::shared().await;
    let (team, proxy) = behind_proxy(Team::builder(), &server).await;
    let spammer = server.dormant_user("spammer").await;
    let reads = || proxy.count(&format!("GET {}", spammer.localpart()));
    let reads_for = async |verb: &str, status| {
        let before = reads();
        team.moderator.say(format!("!{verb} {spammer}")).await.is(status);
        reads() - before
    };
    let usual = reads_for("shadow-ban", Done).await;

    proxy.once("DELETE /shadow_ban", Trouble::Lag(2));
    assert_eq!(reads_for("unshadow-ban", Done).await, usual + 2);
    assert!(!has_flag(&team, &spammer, "shadow_banned").await);
    assert_eq!(proxy.count("DELETE /shadow_ban"), 1, "the write is not sent again");

    // The bot can't tell this from a write that Synapse accepts and drops.
    proxy.once("POST /shadow_ban", Trouble::Lag(usize::MAX));
    let repeats = reads_for("shadow-ban", Failed).await - usual;
    assert!((1..=4).contains(&repeats), "{repeats}");
}
