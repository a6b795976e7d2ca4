//! Fetching a file that was uploaded to the management room.

use std::io::Read;

use futures_util::future::BoxFuture;
use matrix_sdk_crypto::AttachmentDecryptor;
use reqwest::StatusCode;
use ruma::{
    EventId, MxcUri,
    api::MatrixVersion,
    events::room::{EncryptedFile, MediaSource},
};

use super::{Error, Matrix, Result, event::Event, http};

#[derive(Debug)]
pub(crate) struct Attachment {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Matrix {
    /// Downloads the file of an event in the management room, or returns `None` if it has none.
    pub(crate) fn attachment<'a>(
        &'a self,
        event: &'a EventId,
        max_bytes: u64,
    ) -> BoxFuture<'a, Result<Option<Attachment>>> {
        Box::pin(async move { self.in_session(self.fetch_file(event, max_bytes).await).await })
    }

    pub(crate) fn is_file<'a>(&'a self, event: &'a EventId) -> BoxFuture<'a, Result<bool>> {
        Box::pin(async move { Ok(self.in_session(self.file_event(event).await).await?.is_some()) })
    }

    async fn file_event(&self, event: &EventId) -> Result<Option<Event>> {
        match self.0.room.event(event, None).await.map_err(Error::from) {
            Err(error) if error.is_rejection(StatusCode::NOT_FOUND) => Ok(None),
            found => Ok(Event::read(found?.raw().json()).filter(Event::is_file)),
        }
    }

    async fn fetch_file(&self, event: &EventId, max_bytes: u64) -> Result<Option<Attachment>> {
        let Some(Event { content, .. }) = self.file_event(event).await? else {
            return Ok(None);
        };
        if content["info"]["size"].as_u64().is_some_and(|size| size > max_bytes) {
            return Err(Error::FileTooLarge(max_bytes));
        }
        let name = content["filename"].as_str().or(content["body"].as_str());
        let name = name.unwrap_or_default().to_owned();
        let bytes = match serde_json::from_value(content).map_err(|_| Error::FileUnreadable)? {
            MediaSource::Plain(uri) => self.download(&uri, max_bytes).await?,
            MediaSource::Encrypted(file) => {
                let ciphertext = self.download(&file.url, max_bytes).await?;
                decrypt(&ciphertext, *file).ok_or(Error::FileUnreadable)?
            }
        };
        Ok(Some(Attachment { name, bytes }))
    }

    /// Streams the file, because the SDK would read all of it before its size could be refused.
    async fn download(&self, uri: &MxcUri, max_bytes: u64) -> Result<Vec<u8>> {
        let client = &self.0.client;
        let (server, id) = uri.parts().map_err(|_| Error::FileUnreadable)?;
        let versions = client.server_versions().await?;
        let api: &[&str] = if versions.iter().any(|version| *version >= MatrixVersion::V1_11) {
            &["_matrix", "client", "v1", "media"]
        } else {
            &["_matrix", "media", "r0"]
        };
        let path = [api, &["download", server.as_str(), id]].concat();
        let mut response = http::get(client, &path)?.send().await?;
        if !response.status().is_success() {
            let error = Error::from_status(response.status());
            return Err(if error.is_transient() { error } else { Error::FileUnreadable });
        }
        if response.content_length().is_some_and(|length| length > max_bytes) {
            return Err(Error::FileTooLarge(max_bytes));
        }
        let mut bytes = Vec::new();
        while let Some(chunk) = response.chunk().await? {
            bytes.extend_from_slice(&chunk);
            if bytes.len() as u64 > max_bytes {
                return Err(Error::FileTooLarge(max_bytes));
            }
        }
        Ok(bytes)
    }
}

fn decrypt(mut ciphertext: &[u8], file: EncryptedFile) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(ciphertext.len());
    let mut reader = AttachmentDecryptor::new(&mut ciphertext, file.into()).ok()?;
    reader.read_to_end(&mut bytes).ok()?;
    Some(bytes)
}
