//! Tells the room once when a part of the bot can't do its job, and once when it can again.

use std::{collections::BTreeSet, convert::Infallible, sync::Arc, time::Duration};

use tokio::time::sleep;

use crate::{
    accounts,
    engine::post,
    plan::{Result, Services},
    reply::{Doc, Line, Status, words},
    store::Store,
    trouble::{Condition, Part},
};

/// The setting that holds the parts whose trouble has been told.
const TOLD: &str = "troubles.told";
const LOOK_EVERY: Duration = Duration::from_millis(500);
const TRY_ADMIN_API: Duration = Duration::from_secs(15);
const SHOWN: usize = 10;

pub(crate) async fn run(services: Arc<Services>, store: Store) -> Infallible {
    let tell_all = async {
        loop {
            if let Err(fault) = tell(&services, &store).await {
                tracing::debug!("Can't tell of a trouble: {}", fault.doc().in_one_line());
                sleep(TRY_ADMIN_API).await;
            }
            sleep(LOOK_EVERY).await;
        }
    };
    tokio::select! {
        never = tell_all => never,
        never = try_admin_api(&services) => never,
    }
}

/// Otherwise nobody would notice until a command fails.
async fn try_admin_api(services: &Services) -> Infallible {
    loop {
        sleep(TRY_ADMIN_API).await;
        match services.synapse.check_admin(services.matrix.user_id()).await {
            Ok(()) => {
                services.troubles.works(Part::AdminApi);
                try_mas(services).await;
            }
            Err(error) if error.is_transient() => {
                services.troubles.stumbles(Part::AdminApi, format!("The admin API fails. {error}"));
            }
            Err(error) => services.troubles.fails(Part::AdminApi, error.to_string()),
        }
    }
}

/// Asking for the admins also keeps the protections up to date on whom to spare.
pub(crate) async fn try_mas(services: &Services) {
    if services.config.mas.is_none() {
        return services.troubles.retire(Part::Mas);
    }
    match services.accounts.server_admins().await {
        Err(accounts::Error::Mas(error)) => {
            let why = format!("No command on an account runs. {error}");
            match error.is_transient() {
                true => services.troubles.stumbles(Part::Mas, why),
                false => services.troubles.fails(Part::Mas, why),
            }
        }
        // A fault of Synapse has a part of its own.
        Err(_) => {}
        Ok(_) => services.troubles.works(Part::Mas),
    }
}

async fn tell(services: &Services, store: &Store) -> Result<()> {
    let troubles = &services.troubles;
    let mut told: BTreeSet<Part> = store.read(|db| db.setting(TOLD))?.unwrap_or_default();
    let is_new = |(part, _): &(Part, Line)| !told.contains(part);
    if troubles.failing().iter().any(is_new) {
        // A message that can't leave now would arrive when it is no longer true.
        if troubles.is_failing(&Part::Sending) {
            return Ok(());
        }
        services.synapse.rooms_of_bot().await?;
    }
    let new: Vec<_> = troubles.failing().into_iter().filter(is_new).collect();
    let has = |condition: Condition| {
        let has = |part: &&Part| troubles.condition(part).as_ref() == Some(&condition);
        told.iter().filter(has).cloned().collect::<Vec<_>>()
    };
    let (mended, retired) = (has(Condition::Working), has(Condition::Retired));
    if new.is_empty() && mended.is_empty() && retired.is_empty() {
        return Ok(());
    }

    let docs = [
        news("Some parts of the bot can't do their job.", new.iter().map(|(_, why)| why.clone()))
            .map(|doc| doc.lead(Status::Partial.icon())),
        news("Some parts of the bot work again.", mended.iter().map(works_again))
            .map(|doc| doc.lead(Status::Done.icon())),
    ];
    told.retain(|part| !mended.contains(part) && !retired.contains(part));
    told.extend(new.into_iter().map(|(part, _)| part));
    Ok(store.write(|db| {
        docs.iter().flatten().try_for_each(|doc| post(db, doc, None, None).map(drop))?;
        db.set_setting(TOLD, &told)
    })?)
}

fn news(headline: &str, lines: impl Iterator<Item = Line>) -> Option<Doc> {
    match lines.collect::<Vec<_>>().as_slice() {
        [] => None,
        [only] => Some(Doc::new(only)),
        many => Some(Doc::new(headline).list("Parts", many, SHOWN)),
    }
}

fn works_again(part: &Part) -> Line {
    match part {
        Part::Room(room) => words!["The bot follows ", room, " again."],
        Part::Enforcing(room) => {
            words!["Nothing that the lists ask for is left undone in ", room, "."]
        }
        // This is also how a first set-up ends.
        Part::Gate => "The bot can now refuse spam at the gate.".into(),
        part => format!("The bot can {} again.", part.job()).into(),
    }
}
