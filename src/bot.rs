//! Starts the parts of the bot, and runs them until it is told to stop.

use std::{sync::Arc, time::Duration};

use anyhow::anyhow;
use backon::{ExponentialBuilder, Retryable};

use crate::{
    commands,
    config::Config,
    engine::Engine,
    health,
    matrix::{self, Matrix},
    plan::{Services, Writes},
    store::Store,
    synapse::{self, Synapse, Writer},
    watch,
};

/// Returns only with an error that no waiting can mend.
pub(crate) async fn run(config: Config) -> anyhow::Result<()> {
    let second_approval =
        commands::check_names(&config.team.second_approval).map_err(|e| anyhow!(e))?;
    let store = Store::open(&config.storage.dir)?;
    store.write(|db| db.age_unhandled())?;
    let matrix = (|| Matrix::connect(config.matrix_settings(), store.clone()))
        .retry(until_it_is_up())
        .when(matrix::Error::is_transient)
        .adjust(|error, pause| error.retry_after().or(pause))
        .notify(|error, pause| tracing::warn!("{error} Trying again in {pause:.0?}."))
        .await?;
    let (synapse, writer) = synapse::connect(config.endpoints(matrix.access_token()))?;
    prepare_admin_api(&config, &synapse, &writer).await?;

    let services = Arc::new(Services::new(config, synapse, matrix.clone(), store.clone()));
    let reports = watch::reports::run(Arc::clone(&services), store.clone());
    let upgrade = watch::upgrade::run(matrix.clone(), store.clone());
    let health = health::listen(Arc::clone(&services)).await?;
    let engine = Engine::new(
        Arc::clone(&services),
        Writes { synapse: writer, store: store.clone() },
        second_approval,
    );
    tracing::info!(room = %matrix.room_id(), "listening for commands");
    let (intake, outbox) = (matrix.clone(), matrix);
    let community = watch::community::run(Arc::clone(&engine), services, store);
    tokio::select! {
        ended = tokio::spawn(community) => match ended? {},
        ended = tokio::spawn(async move { intake.run_intake().await }) => match ended?? {},
        ended = tokio::spawn(async move { outbox.run_outbox().await }) => match ended?? {},
        ended = tokio::spawn(reports) => match ended? {},
        never = upgrade => match never {},
        ended = health => Ok(ended?),
        never = engine.run() => match never {},
    }
}

/// Stops the start if the bot is no admin, since every command would fail.
async fn prepare_admin_api(
    config: &Config,
    synapse: &Synapse,
    writer: &Writer,
) -> synapse::Result<()> {
    let bot = &config.matrix.user;
    let prepare = || async {
        synapse.check_admin(bot).await?;
        // At Synapse's default, the bot could post one answer every five seconds.
        if config.matrix.lift_rate_limit {
            writer.lift_rate_limit(bot).await?;
        }
        Ok(())
    };
    prepare
        .retry(until_it_is_up())
        .when(synapse::Error::is_transient)
        .notify(|error, pause| tracing::warn!("{error} Trying again in {pause:.0?}."))
        .await
}

fn until_it_is_up() -> ExponentialBuilder {
    ExponentialBuilder::new()
        .with_min_delay(Duration::from_millis(500))
        .with_max_delay(Duration::from_secs(30))
        .without_max_times()
}
