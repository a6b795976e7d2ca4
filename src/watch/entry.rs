//! Keeps the rooms that give entry to the management room known while nobody sends a command, since
//! they are guarded from the bot's own work too.

use std::{convert::Infallible, time::Duration};

use tokio::time::sleep;

use crate::plan::Services;

const LOOK_EVERY: Duration = Duration::from_secs(30);

pub(crate) async fn run(services: &Services) -> Infallible {
    loop {
        sleep(LOOK_EVERY).await;
        services.matrix.check_privacy(&services.synapse).await;
    }
}
