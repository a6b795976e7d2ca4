//! `!filter`, `!unfilter` and `!filters`: the terms that the protection `words` looks for.

use std::collections::HashMap;

use itertools::Itertools;
use serde_json::{Value, json};

use super::terms::{self, Form};
use crate::{
    commands::support::*,
    language::target_file,
    protections::live::{SetTerms, recent_matches, settings},
    protections::{Filter, ProtectionId, Term},
    reply::{Format, Table, fits_quote},
};

const MOST_TERMS: usize = 50_000;
const SHOWN: usize = 3;
const COLUMNS: &[&str] = &["term", "kind"];

pub(super) fn filter() -> Command {
    Command::change("filter", plan_filter)
        .summary("Add words, phrases, domains or regular expressions to the filter")
        .details(
            "Unquoted words are one phrase, and commas or lines separate terms. In reply to a \
             file, it takes that file's terms. If a term matches what regulars have said lately, \
             the bot shows that and asks first.",
        )
        .asks(Asks::Sometimes)
        .undoable()
        .examples(&[
            "filter free crypto, cheap pills",
            "filter spam.example --domain",
            "filter example.org --domain --allow",
        ])
}

pub(super) fn unfilter() -> Command {
    Command::change("unfilter", plan_unfilter)
        .summary("Take terms out of the filter")
        .undoable()
        .examples(&["unfilter free crypto, cheap pills", "unfilter spam.example --domain"])
}

pub(super) fn filters() -> Command {
    Command::list("filters", list)
        .summary("The terms of the filter")
        .role(Role::Moderator)
        .examples(&["filters", "filters --export csv"])
}

arguments! {
    struct Args {
        terms: Option<String> = arg::text("terms").verbatim().optional(),
        /// They are domains, each with all below it.
        domain: bool = arg::switch("domain"),
        /// They are regular expressions, one on each line.
        regex: bool = arg::switch("regex"),
        /// With --domain: allow links to these domains.
        allow: bool = arg::switch("allow"),
    }
}

impl Args {
    /// The terms as they were given, and whether they are from a file.
    async fn read(&self, cx: &Context) -> Result<(Vec<Term>, bool)> {
        let (form, term): (_, fn(String) -> Term) = match (self.domain, self.regex, self.allow) {
            (false, false, false) => (Form::Phrases, Term::Word),
            (true, false, false) => (Form::Domains, Term::Domain),
            (true, false, true) => (Form::Domains, Term::Allowed),
            (false, true, false) => (Form::Expressions, Term::Regex),
            (true, true, _) => {
                let why = "A term is a domain or a regular expression. Use --domain or --regex.";
                return Err(refuse(why));
            }
            (false, _, true) => return Err(refuse("Only a domain can be allowed. Add --domain.")),
        };
        let terms = if let Some(text) = &self.terms {
            terms::typed(text, form).into_iter().map(term).collect()
        } else if let Some(file) = cx.uploaded_file().await? {
            let text =
                target_file::decode(&file.bytes).map_err(|why| unusable_file(&file.name, why))?;
            let listed = || terms::in_file(&text, form).into_iter().map(term).collect();
            exported(&text).unwrap_or_else(listed)
        } else {
            Vec::new()
        };
        match terms.len() {
            0 => Err(refuse("Name the terms, or reply to a file that has one on each line.")),
            1..=MOST_TERMS => Ok((terms, self.terms.is_none())),
            _ => Err(refuse(capacity())),
        }
    }
}

fn capacity() -> String {
    format!("The filter holds {} at most.", human::count(MOST_TERMS, "term"))
}

/// The terms of a file that `!filters --export` has made, each with its own kind.
fn exported(text: &str) -> Option<Vec<Term>> {
    let term = |(text, kind): (String, String)| {
        serde_json::from_value(json!({"kind": kind, "text": text})).ok()
    };
    if let Ok(rows) = serde_json::from_str::<Vec<HashMap<String, String>>>(text) {
        let read = |mut row: HashMap<_, _>| term((row.remove("term")?, row.remove("kind")?));
        return rows.into_iter().map(read).collect();
    }
    let header = text.lines().next()?.replace('"', "");
    let between = header.strip_prefix("term")?.strip_suffix("kind")?;
    let &[delimiter] = between.as_bytes() else { return None };
    let mut rows = csv::ReaderBuilder::new().delimiter(delimiter).from_reader(text.as_bytes());
    rows.deserialize().map(|row| term(row.ok()?)).collect()
}

async fn plan_filter(cx: Context, args: Args) -> Result<Plan> {
    let (given, is_from_file) = args.read(&cx).await?;
    let (good, mut bad): (Vec<_>, Vec<_>) =
        given.into_iter().map(|it| it.checked().map_err(|why| (it, why))).partition_result();
    let mut terms = good.into_iter().unique().collect_vec();
    let stored: Vec<Term> = cx.read(|db| db.terms())?;
    let all = stored.into_iter().chain(terms.iter().cloned()).unique().collect_vec();
    if all.len() > MOST_TERMS {
        return Err(refuse(format!("{} Remove some first.", capacity())));
    }
    // Expressions that fit one by one may not fit together.
    let too_many = Filter::new(all.into_iter().filter(|it| matches!(it, Term::Regex(_)))).1;
    if !too_many.is_empty() {
        terms.retain(|term| too_many.iter().all(|(other, _)| other != term));
        bad.extend(too_many);
    }
    let bad = bad.iter().map(|(term, why)| words![quoted(term.text()), ": ", why.to_string()]);
    // A bad term in a file is skipped, but a typed one refuses the command.
    let has_typed_bad = bad.len() > 0 && !is_from_file;
    if terms.is_empty() || has_typed_bad {
        return Err(refuse(Doc::new("Nothing was added to the filter.").list("Refused", bad, FEW)));
    }

    let (matches, is_whole) = recent_matches(&cx, &Filter::new(terms.iter().cloned()).0).await?;
    let settings = cx.read(settings)?;
    let protection = if args.allow { ProtectionId::LINKS } else { ProtectionId::WORDS };
    let mut rooms = settings.rooms.keys().map(|room| Some(&**room)).chain([None]);
    let is_off = !rooms.any(|room| settings.get(protection, room).is_some());
    let step = SetTerms { terms, on: true };
    let mut plan = Plan::new(words!["Add ", step.name(), " to the filter"])
        .ask_first(is_from_file || !matches.is_empty())
        .preview(|doc| show_terms(doc, &step.terms))
        .preview(|doc| doc.list("⚠️ It matches what regulars have said", matches, SHOWN));
    if !is_whole {
        plan = plan.remark("Not all rooms could be searched in time for what it matches.");
    }
    if is_off {
        let enable = cx.hint(format!("enable {protection}"));
        plan = plan.remark(words!["It has no effect until ", enable]);
    }
    Ok(bad.fold(plan, Plan::skip).step(step))
}

async fn plan_unfilter(cx: Context, args: Args) -> Result<Plan> {
    let (given, is_from_file) = args.read(&cx).await?;
    let stored: Vec<Term> = cx.read(|db| db.terms())?;
    let by_text = stored.iter().into_group_map_by(|term| term.text().to_lowercase());
    let mut terms = Vec::new();
    let mut unknown = Vec::new();
    for term in given {
        let text = term.checked().unwrap_or(term).text().to_owned();
        match by_text.get(&text.to_lowercase()) {
            Some(found) => terms.extend(found.iter().copied().cloned()),
            None => unknown.push(words![quoted(text), " is not in the filter"]),
        }
    }
    if terms.is_empty() {
        let plan =
            Plan::already(words!["Nothing was removed. For all terms: ", cx.hint("filters")]);
        return Ok(unknown.into_iter().fold(plan, Plan::skip));
    }
    let step = SetTerms { terms: terms.into_iter().unique().collect(), on: false };
    let plan = Plan::new(words!["Remove ", step.name(), " from the filter"])
        .ask_first(is_from_file)
        .preview(|doc| show_terms(doc, &step.terms));
    Ok(unknown.into_iter().fold(plan, Plan::skip).step(step))
}

/// Nobody approves what they can't see, so what a message has no room for is attached.
fn show_terms(mut doc: Doc, terms: &[Term]) -> Doc {
    if terms.len() > 1 {
        doc = doc.list("Terms", terms.iter().map(describe), FEW);
    }
    if terms.len() <= FEW && terms.iter().all(|term| fits_quote(term.text())) {
        return doc;
    }
    let file = Table::new(COLUMNS, terms.iter().map(cells)).attachment("terms", Format::Csv);
    doc.field("All of them", words!["the file ", code(&file.name), " above"]).attach(file)
}

fn cells(term: &Term) -> Value {
    json!([term.text(), json!(term)["kind"]])
}

async fn list(cx: Context, (): ()) -> Result<Doc> {
    let scope = Line::default();
    let listing = Listing { noun: "term", scope, line: &describe, columns: COLUMNS, cells: &cells };
    listing.of(&cx, &cx.read(|db| db.terms())?)
}

fn describe(term: &Term) -> Line {
    let kind = match term {
        Term::Word(_) => "",
        Term::Domain(_) => " (domain)",
        Term::Regex(_) => " (regular expression)",
        Term::Allowed(_) => " (allowed domain)",
    };
    words![quoted(term.text()), kind]
}
