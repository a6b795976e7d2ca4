//! What `init` and `check` say about Matrix Authentication Service.

use itertools::Itertools;
use rand::{
    distr::{Alphanumeric, SampleString},
    seq::IndexedRandom,
};
use ruma::UserId;

use super::report::Report;
use crate::{
    accounts::{Accounts, Topic},
    config::Config,
    synapse::{Error, Synapse},
};

const SUBJECT: &str = "MAS";
/// The address is on loopback, so that following the instructions doesn't publish the admin API.
const LISTENER: &str = "127.0.0.1:8082";
const ULID_ALPHABET: &[u8] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";

/// Says how to get a token with admin rights, since under MAS a password login has none.
pub(super) fn token_remedy(bot: &UserId) -> String {
    format!(
        "With Matrix Authentication Service, the bot needs a token from `mas-cli manage \
         issue-compatibility-token {} --yes-i-want-to-grant-synapse-admin-privileges`.",
        bot.localpart()
    )
}

pub(super) async fn check(
    config: &Config,
    synapse: &Synapse,
    accounts: &Accounts,
    report: &mut Report,
) -> Option<()> {
    let version = report.expect(SUBJECT, accounts.mas_version().await)?;
    match (version, &config.mas) {
        (Some(version), Some(mas)) => {
            report.ok(SUBJECT, format!("MAS {version} at {}, with admin rights", mas.url));
        }
        (None, Some(_)) => report.warn(
            SUBJECT,
            "This Synapse keeps its accounts itself, so the settings under [mas] are not used.",
        ),
        (_, None) => {
            let caveat = report.expect(SUBJECT, accounts.caveat(Topic::AdminsAndLocks).await)??;
            let missing = report.expect(SUBJECT, synapse.missing_features().await)?;
            let refused = missing.iter().filter(|(_, why)| matches!(why, Error::Delegated(_)));
            let refused = refused.map(|(feature, _)| feature.label()).join(", ");
            report.warn(SUBJECT, format!("{caveat} Until then, these are refused: {refused}."));
        }
    }
    Some(())
}

/// A client for the bot, which MAS doesn't know yet.
pub(super) struct NewClient {
    id: String,
    secret: String,
}

impl NewClient {
    pub(super) fn random() -> Self {
        let digits = (1..26).filter_map(|_| ULID_ALPHABET.choose(&mut rand::rng()).copied());
        // A ULID's first digit has only three bits.
        let id = [b'0'].into_iter().chain(digits).map(char::from).collect();
        Self { id, secret: Alphanumeric.sample_string(&mut rand::rng(), 40) }
    }

    /// Writes the bot's `[mas]` section. It is commented out, because account commands fail while
    /// MAS doesn't know the client.
    pub(super) fn for_bot(&self) -> String {
        let Self { id, secret } = self;
        format!(
            "# Once Matrix Authentication Service knows this client, uncomment these four lines.\n\
             # [mas]\n# url = \"http://{LISTENER}\"\n\
             # client_id = \"{id}\"\n# client_secret = \"{secret}\"\n"
        )
    }

    pub(super) fn instructions(&self) -> String {
        let Self { id, secret } = self;
        format!(
            "
This server's accounts are kept by Matrix Authentication Service (MAS). To let the bot manage them:

1. Add this to MAS's config, under the keys that it has already:

clients:
  - client_id: \"{id}\"
    client_auth_method: client_secret_basic
    client_secret: \"{secret}\"
policy:
  data:
    admin_clients: [\"{id}\"]
http:
  listeners:
    # Beside the listeners that are there:
    - name: synmod
      resources: [{{ name: oauth }}, {{ name: adminapi }}]
      binds: [{{ address: \"{LISTENER}\" }}]

2. Restart MAS.
3. Uncomment [mas] in the bot's config, and run `synmod check`. If MAS runs on another machine or in
   a container, change the address in both places to one that only the bot can reach."
        )
    }
}
