//! Says so when the management room is upgraded, since the bot stays in the old one.

use std::{convert::Infallible, future};

use crate::{
    engine::{post, upgrade_remedy},
    matrix::Matrix,
    reply::Doc,
    store::Store,
};

pub(crate) async fn run(matrix: Matrix, store: Store) -> Infallible {
    let successor = matrix.upgraded().await;
    let doc = Doc::new("⚠️ This room has been upgraded, and the bot runs no more commands here.")
        .line(upgrade_remedy(&successor));
    tracing::error!("{}", doc.in_one_line());
    if let Err(error) = store.write(|db| post(db, &doc, None, None)) {
        tracing::error!("{error}");
    }
    future::pending().await
}
