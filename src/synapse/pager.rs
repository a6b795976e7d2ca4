//! Follows every paging style of Synapse.

use std::{collections::HashSet, ops::ControlFlow};

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{Error, Result, lenient, transport::Request};

/// The size of a first page, after which a caller who wants only the newest rows can stop.
pub(super) const SMALL_PAGE: usize = 500;
/// Synapse counts and sorts the whole list for each page, so few large ones cost it least.
pub(super) const LARGE_PAGE: usize = 5_000;

/// Part of a list.
#[derive(Clone, Debug)]
pub(crate) struct Page<T> {
    pub(crate) rows: Vec<T>,
    /// The length of the whole list, or of this page if Synapse gives no total, as for messages.
    pub(crate) total: u64,
    /// Where the next page starts, if there is one.
    pub(crate) next: Option<String>,
}

impl<T> Page<T> {
    /// Cuts a page from a whole list.
    pub(crate) fn of(all: Vec<T>, offset: usize, limit: usize) -> Self {
        let end = offset.saturating_add(limit);
        Self {
            total: all.len() as u64,
            next: (end < all.len()).then(|| end.to_string()),
            rows: all.into_iter().skip(offset).take(limit).collect(),
        }
    }
}

impl<T: DeserializeOwned> Page<T> {
    fn decode(mut answer: Value, list: &str, from: Option<&str>) -> Result<Self> {
        let rows: Vec<Value> =
            lenient::decode(answer.get_mut(list).ok_or(Error::Malformed)?.take())?;
        let total = ["total", "total_rooms"].iter().find_map(|name| answer[name].as_u64());
        let next = ["next_token", "next_batch", "end"]
            .iter()
            .find_map(|name| match &answer[name] {
                Value::String(token) => Some(token.clone()),
                Value::Number(offset) => Some(offset.to_string()),
                _ => None,
            })
            // Old releases mark the end by handing back the same token.
            .filter(|next| Some(next.as_str()) != from);
        Ok(Self { total: total.unwrap_or(rows.len() as u64), rows: lenient::readable(rows), next })
    }
}

impl Request<'_> {
    /// Reads one page of the answer's field `list`, starting at an offset or a token.
    pub(super) async fn page<T: DeserializeOwned>(
        self,
        list: &str,
        from: Option<String>,
        limit: usize,
    ) -> Result<Page<T>> {
        // With a limit of 0, Synapse never gets to the end.
        let request = self.query("limit", limit.max(1)).query_if("from", from.as_deref());
        Page::decode(request.json().await?, list, from.as_deref())
    }

    /// Hands each row to `visit`, until `visit` breaks off or the list ends.
    pub(super) async fn each<T: DeserializeOwned>(
        self,
        list: &str,
        visit: impl FnMut(T) -> ControlFlow<()>,
    ) -> Result<()> {
        self.each_from(None, SMALL_PAGE, list, visit).await
    }

    /// Like [`Self::each`], but starts at the token `from` with a page of `first_page` rows.
    pub(super) async fn each_from<T: DeserializeOwned>(
        self,
        mut from: Option<String>,
        first_page: usize,
        list: &str,
        mut visit: impl FnMut(T) -> ControlFlow<()>,
    ) -> Result<()> {
        let mut visited = HashSet::new();
        loop {
            let size = if visited.is_empty() { first_page } else { LARGE_PAGE };
            let page = self.clone().page(list, from, size).await?;
            if page.rows.into_iter().try_for_each(&mut visit).is_break() {
                return Ok(());
            }
            match page.next {
                None => return Ok(()),
                Some(next) if visited.insert(next.clone()) => from = Some(next),
                Some(_) => return Err(Error::Malformed),
            }
        }
    }

    /// Reads all rows. Offsets shift when rows are added meanwhile, so repeats are dropped by `id`.
    pub(super) async fn all<T: DeserializeOwned, Id: Eq + std::hash::Hash>(
        self,
        list: &str,
        id: impl Fn(&T) -> Id,
    ) -> Result<Vec<T>> {
        let mut seen = HashSet::new();
        let mut rows = Vec::new();
        self.each(list, |row| {
            if seen.insert(id(&row)) {
                rows.push(row);
            }
            ControlFlow::Continue(())
        })
        .await?;
        Ok(rows)
    }
}

/// The value of Synapse's `dir` parameter.
pub(super) fn direction(backwards: bool) -> &'static str {
    if backwards { "b" } else { "f" }
}
