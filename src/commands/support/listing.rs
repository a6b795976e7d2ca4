//! Lists: a page that fits a phone, the total, the command for the next page, and the export.

use serde_json::Value;

use super::{Context, options::ListOptions};
use crate::{
    plan::{Result, refuse},
    reply::{Doc, Format, Line, Table, code, human, words},
    synapse::Page,
};

const DEFAULT_LIMIT: usize = 10;
const MAX_LIMIT: usize = 50;

/// How one kind of row is shown and exported.
pub(crate) struct Listing<'a, T> {
    /// What a row is, in the singular: "account".
    pub noun: &'a str,
    /// Ends the headline: "12 members" + " in #room:example.org".
    pub scope: Line,
    pub line: &'a (dyn Fn(&T) -> Line + Sync),
    /// The export's columns, which never change once released. The column of IDs that a command
    /// can take back from the file is named `user_id`, `room_id` or `media`.
    pub columns: &'static [&'static str],
    /// A JSON array with a cell for each column.
    pub cells: &'a (dyn Fn(&T) -> Value + Sync),
}

/// The rows that a command asks for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub offset: usize,
    pub limit: usize,
}

impl Context {
    /// The rows that the page shows, or `None` for an export, which needs all of them.
    pub(crate) fn window(&self) -> Result<Option<Window>> {
        let (window, export) = self.paging()?;
        Ok(export.is_none().then_some(window))
    }

    fn paging(&self) -> Result<(Window, Option<Format>)> {
        let options: ListOptions = self.arguments().unwrap_or_default();
        let number = |value: Option<u64>, default| {
            value.map_or(default, |value| usize::try_from(value).unwrap_or(usize::MAX))
        };
        let limit = number(options.limit, DEFAULT_LIMIT);
        let page = number(options.page, 1);
        if !(1..=MAX_LIMIT).contains(&limit) {
            let doc = Doc::new(format!("--limit goes from 1 to {MAX_LIMIT}."));
            return Err(refuse(doc.field("For every row", code("--export csv"))));
        }
        let offset = page.checked_sub(1).and_then(|pages| pages.checked_mul(limit));
        let offset = offset.filter(|offset| i32::try_from(*offset).is_ok());
        let offset =
            offset.ok_or_else(|| refuse("There is no such page. The first is --page 1."))?;
        let export =
            options.export.map(|name| if name == "csv" { Format::Csv } else { Format::Json });
        Ok((Window { offset, limit }, export))
    }
}

impl<T> Listing<'_, T> {
    /// Answers from all rows.
    pub(crate) fn of(&self, cx: &Context, rows: &[T]) -> Result<Doc> {
        let (window, export) = cx.paging()?;
        let page = rows.get(window.offset..).unwrap_or_default();
        let doc = self.of_window(cx, page, rows.len())?;
        let Some(format) = export else { return Ok(doc) };
        let table = Table::new(self.columns, rows.iter().map(self.cells));
        Ok(doc.export(table.attachment(cx.request.syntax.name, format)))
    }

    /// Answers from the server's page for [`Context::window`].
    pub(crate) fn of_page(&self, cx: &Context, page: &Page<T>) -> Result<Doc> {
        self.of_window(cx, &page.rows, usize::try_from(page.total).unwrap_or(usize::MAX))
    }

    /// Answers from the rows of [`Context::window`].
    pub(crate) fn of_window(&self, cx: &Context, rows: &[T], total: usize) -> Result<Doc> {
        let (Window { offset, limit }, _) = cx.paging()?;
        let page = offset / limit + 1;
        let pages = total.div_ceil(limit).max(1);
        let count = human::count(total, self.noun);
        if page > pages {
            let pages = human::count(pages, "page");
            return Err(refuse(format!("There is no page {page}: {count} fill {pages}.")));
        }
        let count = if total == 0 { count.replacen('0', "No", 1) } else { count };
        let place = (pages > 1).then(|| format!(" (page {page} of {})", human::number(pages)));
        let next = (page < pages).then(|| {
            let request = &cx.request;
            let same = request.syntax.spell(&request.values, &["page", "export"]);
            words!["Next: ", cx.hint(format!("{same} --page {}", page + 1))]
        });
        Ok(Doc::new(words![count, &self.scope, place])
            .bullets(rows.iter().take(limit).map(self.line))
            .footer(next))
    }
}
