//! Builds the bot's services, starts its workers, and runs until one of them can't go on.

use std::{convert::Infallible, sync::Arc, time::Duration};

use anyhow::anyhow;
use backon::{ExponentialBuilder, Retryable};
use tokio::time::timeout;

use crate::{
    accounts,
    basics::Basics,
    clock::Clock,
    commands,
    config::Config,
    engine::Engine,
    health,
    matrix::{self, Matrix},
    plan::{Background, Writes, post},
    reply::{Doc, words},
    services::Services,
    store::{self, Store},
    supervisor::Supervisor,
    synapse::{self, Writer},
    trouble::{Part, Troubles},
};

/// How often to check whether the bot has been made an admin. Whoever did that is waiting.
const ASK_AGAIN: Duration = Duration::from_secs(5);
/// How long the commands that waited for the bot's start may go before the rooms are read.
const HEAD_START: Duration = Duration::from_secs(2);

/// Returns only with an error that no waiting can mend.
pub(crate) async fn run(config: Config) -> anyhow::Result<()> {
    let second_approval =
        commands::check_names(&config.team.second_approval).map_err(|why| anyhow!(why))?;
    let (services, writes) = connect(config).await?;
    let (supervisor, mut fatal_errors) = Supervisor::new(services.troubles.clone());

    // These parts work without the admin API, so that they can tell of trouble with it.
    greet(&services, &writes.store)?;
    health::start(&services, &writes.store, &supervisor)?;
    let _listener = services.gate.listen(&supervisor)?;
    supervisor.start_vital("read new events", &services.matrix, |matrix| async move {
        Ok(matrix.run_reader().await?)
    });
    supervisor.start_vital("post its messages", &services.matrix, |matrix| async move {
        Ok(matrix.run_outbox().await?)
    });

    let moderate = async {
        start_moderating(&services, writes, second_approval, supervisor).await?;
        std::future::pending::<anyhow::Result<Infallible>>().await
    };
    tokio::select! {
        Err(error) = moderate => Err(error),
        Some(error) = fatal_errors.recv() => Err(error),
    }
}

async fn connect(config: Config) -> anyhow::Result<(Arc<Services>, Writes)> {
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

    let basics = Basics {
        config: Arc::new(config),
        bot: matrix.user_id().to_owned(),
        synapse,
        accounts,
        database: store.reader(),
        troubles,
        started: clock.now(),
        clock,
    };
    let writes = Writes { synapse: writer, accounts: account_writer, store };
    Ok((Arc::new(Services::new(basics, matrix)?), writes))
}

/// Says hello at the very first start, so that the team sees that the bot is there.
fn greet(basics: &Basics, store: &Store) -> store::Result<()> {
    if store.read(|db| db.has_ever_posted())? {
        return Ok(());
    }
    let doc = Doc::new("👋 Hello. I moderate this server for the team in this room.").line(words![
        "Say ",
        basics.hint("help"),
        " for the commands, and ",
        basics.hint("team"),
        " for who may use them."
    ]);
    store.write(|tx| post(tx, &doc, None, None).map(drop))
}

/// Starts the workers that need the admin API, once it can be used.
async fn start_moderating(
    services: &Arc<Services>,
    writes: Writes,
    second_approval: Vec<&'static str>,
    supervisor: Supervisor,
) -> anyhow::Result<()> {
    prepare_admin_api(services, &writes.synapse).await?;
    health::try_mas(services).await;
    services.matrix.check_privacy(&services.synapse).await;
    let store = writes.store.clone();
    store.write(|tx| tx.age_unhandled())?;

    let engine = Engine::new(Arc::clone(services), writes, second_approval);
    engine.start_workers(&supervisor).await;
    tracing::info!(room = %services.matrix.room_id(), "listening for commands");

    let matrix = services.matrix.clone();
    let background = Background { store, matrix, engine: Arc::new(engine), supervisor };
    services.reports.start(&background);
    services.gate.start(&background);
    let protections = services.protections.start(&background);

    services.matrix.has_synced().await;
    let commands_are_answered =
        services.wait_until(|db| Ok(db.unhandled(1)?.is_empty() && db.next_queued()?.is_none()));
    let _either_way = timeout(HEAD_START, commands_are_answered).await;
    let lists = services.lists.start(&background);
    // The protections see each event first, since visible spam is the most urgent.
    services.rooms.start(&background, vec![protections, lists]);
    Ok(())
}

/// Waits until the bot is a server admin, since every command would fail.
async fn prepare_admin_api(basics: &Basics, writer: &Writer) -> synapse::Result<()> {
    let prepare = || async {
        basics.synapse.check_admin(&basics.bot).await?;
        if basics.config.admin_api.access_token.is_some() {
            basics.synapse.learn_token_owner().await?;
        }
        // At Synapse's default rate limit, the bot could post one answer every five seconds.
        if basics.config.matrix.lift_rate_limit {
            writer.lift_rate_limit(&basics.bot).await?;
        }
        Ok(())
    };
    let is_no_admin = |error: &synapse::Error| *error == synapse::Error::NotAdmin;
    prepare
        .retry(until_it_is_up())
        .when(|error: &synapse::Error| error.is_transient() || is_no_admin(error))
        .adjust(|error, pause| {
            pause.map(|pause| if is_no_admin(error) { pause.min(ASK_AGAIN) } else { pause })
        })
        .notify(|error, pause| {
            tracing::warn!("{error} Trying again in {pause:.0?}.");
            if is_no_admin(error) {
                basics.troubles.fails(Part::AdminApi, format!("No command runs yet. {error}"));
            }
        })
        .await?;
    basics.troubles.works(Part::AdminApi);
    Ok(())
}

fn until_it_is_up() -> ExponentialBuilder {
    ExponentialBuilder::new()
        .with_min_delay(Duration::from_millis(500))
        .with_max_delay(Duration::from_secs(30))
        .without_max_times()
}
