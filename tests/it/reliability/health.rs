//! `/healthz`, `/metrics` and the log.

use serde_json::json;

use super::*;

#[tokio::test]
async fn health_follows_sync_and_admin_rights_and_metrics_name_nobody() {
    let (server, port) = (Server::shared().await, Port::reserve());
    let settings = format!("health.listen = '{}'\nlog.format = 'json'", port.address);
    let (team, proxy) = behind_proxy(Team::builder().config(settings), &server).await;
    let get = async |path: &str| {
        let response = client().get(format!("http://{}{path}", port.address)).send().await.unwrap();
        (response.status().as_u16(), response.text().await.unwrap())
    };
    let becomes = async |status: u16, text: &str| {
        let is_so = async || matches!(get("/healthz").await, (code, body) if code == status && body.contains(text));
        eventually(format!("/healthz to say {text}"), is_so).await;
    };
    becomes(200, "ok").await;

    let spammer = server.user("spammer").await;
    team.moderator.say(format!("!suspend {spammer}")).await.is(Done);
    team.moderator.say(format!("!{}", spammer.id.localpart())).await.is(Refused);
    let (_, metrics) = get("/metrics").await;
    assert!(
        metrics.contains("synmod_answers_total{command=\"suspend\",status=\"done\"} 1"),
        "{metrics}"
    );
    assert!(metrics.contains("synmod_command_seconds_count{command=\"suspend\"} 1"));
    assert!(
        metrics.contains("synmod_synapse_request_seconds_count{method=\"PUT\",code=\"200\"} 1")
    );
    assert!(!metrics.contains("spammer") && !metrics.contains('@'));

    for _ in 0..50 {
        proxy.once("GET /sync", Trouble::ErrorPage(502));
    }
    team.viewer.send("anything, to end the bot's long poll").await;
    becomes(503, "Sync has stalled").await;
    proxy.calm();
    becomes(200, "ok").await;
    server.admin().put(format!("v1/users/{}/admin", team.bot), json!({"admin": false})).await;
    becomes(503, "not a server admin").await;

    assert!(team.bot.log().lines().all(|line| serde_json::from_str::<Value>(line).is_ok()));
}
