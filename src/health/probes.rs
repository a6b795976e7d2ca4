//! Notices when the management room is upgraded, since the bot stays in the old one.

use std::{convert::Infallible, future};

use crate::{engine::upgrade_remedy, plan::Services, reply::words, trouble::Part};

pub(crate) async fn run(services: &Services) -> Infallible {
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
