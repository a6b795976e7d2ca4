//! MAS is down, its job fails, its token ends, or the bot is killed between two calls.

use serde_json::json;

use super::*;

#[tokio::test]
async fn a_kill_between_the_calls_of_one_action_loses_none_and_repeats_none() {
    let server = Server::shared_with_mas().await;
    let mas = server.mas();
    let proxy = Proxy::before(mas.url()).await;
    let team = with_keys(builder().await.config(format!("mas.url = '{}'", proxy.url()))).await;
    let killed_at = async |call: &str, trouble, command: String| {
        proxy.once(call, trouble);
        let command = team.admin.send(format!("{command} --yes")).await;
        proxy.sprung().await;
        team.bot.kill();
        team.bot.start().await;
        team.final_answer_to(&command).await.is(Done);
        team.next_secret().await
    };

    let id = server.unknown_user("made");
    let password =
        killed_at("POST /v1/users", Trouble::HoldReply, format!("!create-user {id}")).await;
    server.login(&id, &password).await.ok();

    let id = server.unknown_user("made");
    let create = format!("!create-user {id} --admin --email {}@mail.example", id.localpart());
    let password = killed_at("POST /user-emails", Trouble::HoldReply, create).await;
    server.login(&id, &password).await.ok();
    assert_eq!(mas.user(&id).await["admin"], true);

    let reset = format!("!reset-password {id}");
    let password = killed_at("POST /finish", Trouble::HoldRequest, reset).await;
    assert_eq!(mas.sessions(&id).await, [0; 4]);
    server.login(&id, &password).await.ok();

    team.admin.say(format!("!deactivate {id} --yes")).await.is(Done);
    let reactivate = format!("!reactivate {id}");
    let password = killed_at("POST /reactivate", Trouble::HoldRequest, reactivate).await;
    server.login(&id, &password).await.ok();
    assert_eq!((proxy.count("POST /set-password"), proxy.count("POST /user-emails")), (4, 1));
}

#[tokio::test]
async fn the_bot_outlasts_an_ended_token_a_failing_job_and_an_outage() {
    let server = Server::builder().with_mas().start().await;
    let mas = server.mas();
    let to_synapse = Proxy::start(&server).await;
    mas.restart_with(|config| config["matrix"]["endpoint"] = to_synapse.url().into()).await;
    let team = Team::builder().server(&server).start().await;
    let (closed, spared) = tokio::join!(server.user("closed"), server.user("spared"));

    let mut grants = mas.list("oauth2-sessions?filter[status]=active").await;
    grants.retain(|grant| grant["client_id"] == Mas::BOT_CLIENT);
    assert_eq!(grants.len(), 1, "the bot keeps its token");
    let grant = grants[0]["id"].as_str().unwrap();
    mas.post(format!("oauth2-sessions/{grant}/finish"), json!(null)).await;

    to_synapse.always("POST /delete_user", Trouble::ErrorPage(502));
    let command = team.admin.send(format!("!deactivate {closed} --yes")).await;
    team.wait_for_answer_with(&command, "not in force yet").await.is(Running).has("!suspend");
    assert_eq!(server.account(&closed).await["deactivated"], false);
    to_synapse.calm();
    team.final_answer_to(&command).await.is(Done);
    assert_eq!(server.account(&closed).await["deactivated"], true);

    mas.stop().await;
    team.admin.say(format!("!deactivate {spared} --yes")).await.is(Failed).has(MAS);
    team.admin.say("!status").await.has("Not working").has(MAS);
    // Synapse forgets all tokens, and answers 503 to each.
    server.restart().await;
    team.bot.wait_for_log("503").await;
    mas.start().await;
    team.admin.say(format!("!suspend {spared}")).await.is(Done);
    assert!(!is_set(&team, &spared, "deactivated_at").await);
}

#[tokio::test]
async fn whoever_has_made_the_bots_token_is_not_locked_and_keeps_it() {
    let team = builder().await.stopped().start().await;
    let (server, mas) = (&team.server, team.server.mas());
    let owner = server.admin_user("owner").await;
    let own_token = mas.sign_in(&owner, "OWNERSTOOL", "urn:mas:admin").await;
    let scope =
        format!("urn:matrix:client:api:* urn:matrix:client:device:BOTSDEVICE {}", Mas::ADMIN_SCOPE);
    let actor = mas.id_of(&team.bot.user.id).await;
    let request = (client().post(format!("{}/api/admin/v1/personal-sessions", mas.url())))
        .bearer_auth(own_token)
        .json(&json!({"actor_user_id": actor, "human_name": "The bot", "scope": scope}));
    let made: Value = request.send().await.unwrap().json().await.unwrap();
    team.bot
        .configure(format!("matrix.access_token = {}", made["data"]["attributes"]["access_token"]));
    team.bot.start().await;

    team.admin.say(format!("!lock {owner} --yes")).await.is(Failed).has("mas-cli");
    assert!(!is_set(&team, &owner, "locked_at").await);
    team.admin.say(format!("!demote {owner} --yes")).await.is(Done);
    assert_eq!(mas.sessions(&team.bot.user.id).await, [0, 0, 2, 0]);
}
