//! The settings in the form that the clients of Matrix, Synapse and MAS take.

use secrecy::SecretString;

use super::Config;
use crate::{mas, matrix, synapse::Endpoints};

impl Config {
    pub(crate) fn login(&self) -> matrix::Login {
        matrix::Login {
            homeserver: self.matrix.homeserver.clone(),
            user: self.matrix.user.clone(),
            credential: self.matrix.credential.clone(),
        }
    }

    pub(crate) fn matrix_settings(&self) -> matrix::Settings {
        matrix::Settings {
            login: self.login(),
            room: self.matrix.management_room.clone(),
            via: self.matrix.via.clone(),
            data_dir: self.storage.dir.clone(),
            require_cross_signed: self.team.require_cross_signed,
        }
    }

    pub(crate) fn mas_settings(&self) -> Option<mas::Settings> {
        let super::Mas { url, client_id, client_secret } = self.mas.clone()?;
        let server_name = self.matrix.user.server_name().to_owned();
        Some(mas::Settings { url, client_id, client_secret, server_name })
    }

    /// `token` is the bot's own, which also serves the admin API unless another is configured.
    pub(crate) fn endpoints(&self, token: SecretString) -> Endpoints {
        Endpoints {
            homeserver: self.matrix.homeserver.clone(),
            admin: self.admin_api.url.clone(),
            media: self.admin_api.media_url.clone(),
            admin_token: self.admin_api.access_token.as_ref().unwrap_or(&token).clone(),
            client_token: token,
            server_name: self.matrix.user.server_name().to_owned(),
        }
    }
}
