//! Looks for the faults that nobody would notice until a command failed.

use std::{convert::Infallible, future, sync::Arc, time::Duration};

use tokio::time::sleep;

use crate::{
    accounts, basics::Basics, engine::upgrade_remedy, reply::words, services::Services,
    trouble::Part,
};

const TRY_ADMIN_API: Duration = Duration::from_secs(15);
const CHECK_PRIVACY: Duration = Duration::from_secs(30);

pub(super) async fn keep_trying_admin_api(basics: Basics) -> Infallible {
    let troubles = &basics.troubles;
    loop {
        sleep(TRY_ADMIN_API).await;
        match basics.synapse.check_admin(&basics.bot).await {
            Ok(()) => {
                troubles.works(Part::AdminApi);
                try_mas(&basics).await;
            }
            Err(error) if error.is_transient() => {
                troubles.stumbles(Part::AdminApi, format!("The admin API fails. {error}"));
            }
            Err(error) => troubles.fails(Part::AdminApi, error.to_string()),
        }
    }
}

/// Tests MAS by listing its admins, which also keeps the list of whom to spare up to date.
pub(crate) async fn try_mas(basics: &Basics) {
    let troubles = &basics.troubles;
    if basics.config.mas.is_none() {
        return troubles.retire(Part::Mas);
    }
    match basics.accounts.server_admins().await {
        Err(accounts::Error::Mas(error)) => {
            let why = format!("No command on an account runs. {error}");
            if error.is_transient() {
                troubles.stumbles(Part::Mas, why);
            } else {
                troubles.fails(Part::Mas, why);
            }
        }
        // A fault of Synapse is reported as the admin API's.
        Err(_) => {}
        Ok(_) => troubles.works(Part::Mas),
    }
}

/// The check also finds the rooms that give entry to the management room. Those are guarded from
/// the bot's unattended work too, so they have to be known while nobody sends a command.
pub(super) async fn keep_checking_privacy(services: Arc<Services>) -> Infallible {
    loop {
        sleep(CHECK_PRIVACY).await;
        services.matrix.check_privacy(&services.synapse).await;
    }
}

/// The bot stays in the old management room after an upgrade, so the team has to be told.
pub(super) async fn await_upgrade(services: Arc<Services>) -> Infallible {
    if services.matrix.management_room().upgraded_to.is_none() {
        services.troubles.retire(Part::ManagementRoom);
    }
    let successor = services.matrix.upgraded().await;
    let why = words![
        "This room has been upgraded, and the bot runs no more commands here. ",
        upgrade_remedy(&successor)
    ];
    tracing::error!("{why}");
    services.troubles.fails(Part::ManagementRoom, why);
    future::pending().await
}
