//! Finds a file's record on releases that can list a user's uploads but can't look up one file.

use std::collections::HashMap;

use ruma::{MxcUri, OwnedMxcUri, OwnedUserId, UserId};
use tokio::sync::Mutex;

use crate::{
    plan::{Result, Run, briefly},
    store::ActionId,
    synapse::MediaInfo,
};

/// Who uploaded what, as far as one action had time to read it.
#[derive(Default)]
pub(crate) struct Uploaders(Mutex<(Option<ActionId>, HashMap<OwnedMxcUri, OwnedUserId>)>);

/// Finds a local file. Unless `uploader` is given, `None` doesn't prove that it doesn't exist.
pub(crate) async fn find_upload(
    run: &Run<'_>,
    uri: &MxcUri,
    uploader: Option<&UserId>,
) -> Result<Option<MediaInfo>> {
    let uploader = match uploader {
        Some(user) => Some(user.to_owned()),
        None => uploader_of(run, uri).await,
    };
    let Some(uploader) = uploader else {
        return Ok(None);
    };
    Ok(run.synapse.user_media(&uploader).await?.into_iter().find(|file| file.uri == uri))
}

async fn uploader_of(run: &Run<'_>, uri: &MxcUri) -> Option<OwnedUserId> {
    let (action, uploaders) = &mut *run.uploaders.0.lock().await;
    if action.replace(run.action.id) != Some(run.action.id) {
        uploaders.clear();
        briefly(async {
            for user in run.synapse.uploaders(None).await? {
                let files = run.synapse.user_media(&user.user_id).await?;
                uploaders.extend(files.into_iter().map(|file| (file.uri, user.user_id.clone())));
            }
            Result::<_>::Ok(())
        })
        .await;
    }
    uploaders.get(uri).cloned()
}
