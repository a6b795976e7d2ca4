//! Starts the parts of the bot, and runs them until it is told to stop.

use std::{convert::Infallible, sync::Arc, time::Duration};

use anyhow::{Context, anyhow};
use backon::{ExponentialBuilder, Retryable};

use crate::{
    accounts,
    clock::Clock,
    commands,
    config::Config,
    engine::{Engine, post},
    gate::Gate,
    health,
    matrix::{self, Matrix},
    plan::{Services, Writes},
    reply::{Doc, words},
    store::{self, Store},
    synapse::{self, Writer},
    trouble::{Part, Troubles},
    watch,
};

/// Whoever has just made the bot an admin is waiting for it.
const ASK_AGAIN: Duration = Duration::from_secs(5);

/// Returns only with an error that no waiting can mend.
pub(crate) async fn run(config: Config) -> anyhow::Result<()> {
    let second_approval =
        commands::check_names(&config.team.second_approval).map_err(|e| anyhow!(e))?;
    let clock = Clock::system();
    let store = Store::open(&config.storage.dir, clock.clone())?;
    let troubles = Troubles::default();
    let matrix = (|| Matrix::connect(config.matrix_settings(), store.clone(), troubles.clone()))
        .retry(until_it_is_up())
        .when(matrix::Error::is_transient)
        .adjust(|error, pause| error.retry_after().or(pause))
        .notify(|error, pause| tracing::warn!("{error} Trying again in {pause:.0?}."))
        .await?;
    let (synapse, writer) = synapse::connect(config.endpoints(matrix.access_token()))?;
    let session = matrix.clone();
    synapse.on_rejected_token(move || session.check_session());
    let (accounts, account_writer) = accounts::connect(
        (synapse.clone(), writer.clone()),
        config.mas_settings(),
        config.matrix.user.clone(),
        clock.clone(),
    )?;

    let services =
        Services::new(config, synapse, accounts, matrix.clone(), store.reader(), troubles, clock);
    let services = Arc::new(services);
    let writes = Writes { synapse: writer, accounts: account_writer, store: store.clone() };
    greet(&services, &store)?;
    let health = health::listen(Arc::clone(&services)).await?;
    let gate = services.config.gate.as_ref().map(|gate| {
        Gate::listen(&services, gate)
            .with_context(|| format!("Can't listen on {}; change `gate.listen`", gate.listen))
    });
    let _gate = gate.transpose()?;
    let troubles = watch::troubles::run(Arc::clone(&services), store);
    let (reader, outbox) = (matrix.clone(), matrix);
    tokio::select! {
        ended = tokio::spawn(async move { reader.run_reader().await }) => match ended?? {},
        ended = tokio::spawn(async move { outbox.run_outbox().await }) => match ended?? {},
        ended = tokio::spawn(troubles) => match ended? {},
        never = watch::upgrade::run(&services) => match never {},
        ended = health => Ok(ended?),
        ended = moderate(&services, writes, second_approval) => match ended? {},
    }
}

/// Says hello at the very first start, so that the team sees that the bot is there.
fn greet(services: &Services, store: &Store) -> store::Result<()> {
    if store.read(|db| db.has_ever_posted())? {
        return Ok(());
    }
    let doc = Doc::new("👋 Hello. I moderate this server for the team in this room.").line(words![
        "Say ",
        services.hint("help"),
        " for the commands, and ",
        services.hint("team"),
        " for who may use them."
    ]);
    store.write(|tx| post(tx, &doc, None, None).map(drop))
}

/// The parts that need the admin API.
async fn moderate(
    services: &Arc<Services>,
    writes: Writes,
    second_approval: Vec<&'static str>,
) -> anyhow::Result<Infallible> {
    prepare_admin_api(services, &writes.synapse).await?;
    watch::troubles::try_mas(services).await;
    services.matrix.check_privacy(&services.synapse).await;
    let store = writes.store.clone();
    store.write(|tx| tx.age_unhandled())?;
    let engine = Engine::new(Arc::clone(services), writes, second_approval);
    let reports = watch::reports::run(Arc::clone(services), store.clone());
    let patrol = watch::patrol::run(Arc::clone(&engine), Arc::clone(services), store.clone());
    let gate = watch::gate::run(Arc::clone(services), store.clone());
    let community = watch::community::run(Arc::clone(&engine), Arc::clone(services), store);
    tracing::info!(room = %services.matrix.room_id(), "listening for commands");
    tokio::select! {
        ended = tokio::spawn(community) => Ok(ended?),
        ended = tokio::spawn(reports) => Ok(ended?),
        ended = tokio::spawn(patrol) => Ok(ended?),
        ended = tokio::spawn(gate) => Ok(ended?),
        never = watch::entry::run(services) => Ok(never),
        never = engine.run() => Ok(never),
    }
}

/// Waits until the bot is a server admin, since every command would fail.
async fn prepare_admin_api(services: &Services, writer: &Writer) -> synapse::Result<()> {
    let (bot, troubles) = (services.matrix.user_id(), &services.troubles);
    let prepare = || async {
        services.synapse.check_admin(bot).await?;
        if services.config.admin_api.access_token.is_some() {
            services.synapse.learn_token_owner().await?;
        }
        // At Synapse's default, the bot could post one answer every five seconds.
        if services.config.matrix.lift_rate_limit {
            writer.lift_rate_limit(bot).await?;
        }
        Ok(())
    };
    let is_no_admin = |error: &synapse::Error| *error == synapse::Error::NotAdmin;
    prepare
        .retry(until_it_is_up())
        .when(|error: &synapse::Error| error.is_transient() || is_no_admin(error))
        .adjust(|error, pause| {
            pause.map(|it| if is_no_admin(error) { it.min(ASK_AGAIN) } else { it })
        })
        .notify(|error, pause| {
            tracing::warn!("{error} Trying again in {pause:.0?}.");
            if is_no_admin(error) {
                troubles.fails(Part::AdminApi, format!("No command runs yet. {error}"));
            }
        })
        .await?;
    troubles.works(Part::AdminApi);
    Ok(())
}

fn until_it_is_up() -> ExponentialBuilder {
    ExponentialBuilder::new()
        .with_min_delay(Duration::from_millis(500))
        .with_max_delay(Duration::from_secs(30))
        .without_max_times()
}
