//! Tells the room once when a part of the bot can't do its job, and once when it can again.

use std::{collections::BTreeSet, convert::Infallible, time::Duration};

use tokio::time::sleep;

use crate::{
    basics::{Basics, Result},
    plan::post,
    reply::{Doc, Line, Status, words},
    store::Store,
    trouble::{Condition, Part},
};

/// The setting that holds the parts whose trouble has been told.
const TOLD: &str = "troubles.told";
/// One outage troubles several parts. Those within this time share a message.
const GATHER: Duration = Duration::from_millis(500);
const RETRY_AFTER: Duration = Duration::from_secs(15);
const SHOWN: usize = 10;

#[derive(Clone)]
pub(super) struct Teller {
    pub basics: Basics,
    pub store: Store,
}

impl Teller {
    pub(super) async fn run(self) -> Infallible {
        let mut changes = self.basics.troubles.changes();
        loop {
            if let Err(fault) = self.tell().await {
                tracing::debug!("Can't tell of a trouble: {}", fault.doc().in_one_line());
                sleep(RETRY_AFTER).await;
                continue;
            }
            changes.next().await;
            sleep(GATHER).await;
        }
    }

    async fn tell(&self) -> Result<()> {
        let troubles = &self.basics.troubles;
        let mut told: BTreeSet<Part> = self.store.read(|db| db.setting(TOLD))?.unwrap_or_default();
        let is_new = |(part, _): &(Part, Line)| !told.contains(part);
        if troubles.failing().iter().any(is_new) {
            // A message that can't leave now would arrive when it is no longer true. So check
            // that the server answers at all.
            if troubles.is_failing(&Part::Sending) {
                return Ok(());
            }
            self.basics.synapse.rooms_of_bot().await?;
        }
        let new: Vec<_> = troubles.failing().into_iter().filter(is_new).collect();
        let told_and_now = |condition: Condition| {
            let has_it = |part: &&Part| troubles.condition(part).as_ref() == Some(&condition);
            told.iter().filter(has_it).cloned().collect::<Vec<_>>()
        };
        let mended = told_and_now(Condition::Working);
        let retired = told_and_now(Condition::Retired);
        if new.is_empty() && mended.is_empty() && retired.is_empty() {
            return Ok(());
        }

        let whys = new.iter().map(|(_, why)| why.clone());
        let bad_news = news("Some parts of the bot can't do their job.", whys);
        let good_news = news("Some parts of the bot work again.", mended.iter().map(works_again));
        told.retain(|part| !mended.contains(part) && !retired.contains(part));
        told.extend(new.into_iter().map(|(part, _)| part));
        Ok(self.store.write(|tx| {
            if let Some(doc) = bad_news {
                post(tx, &doc.lead(Status::Partial.icon()), None, None)?;
            }
            if let Some(doc) = good_news {
                post(tx, &doc.lead(Status::Done.icon()), None, None)?;
            }
            tx.set_setting(TOLD, &told)
        })?)
    }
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
        // The gate's first set-up ends with this message too, so it doesn't say "again".
        Part::Gate => "The bot can now refuse spam at the gate.".into(),
        part => format!("The bot can {} again.", part.job()).into(),
    }
}
