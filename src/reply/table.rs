//! Rows for export, as CSV or JSON.

use serde::{Serialize, Serializer};
use serde_json::Value;

use super::Attachment;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Csv,
    Json,
}

/// A table for export. Scripts read the column names, so those never change.
#[derive(Debug)]
pub(crate) struct Table {
    columns: &'static [&'static str],
    rows: Vec<Vec<Value>>,
}

impl Table {
    /// Each row is a JSON array with a cell for each column, as from `json!([id, name])`.
    pub(crate) fn new(
        columns: &'static [&'static str],
        rows: impl IntoIterator<Item = Value>,
    ) -> Self {
        let rows = rows.into_iter().map(|row| match row {
            Value::Array(cells) => cells,
            cell => vec![cell],
        });
        Self { columns, rows: rows.collect() }
    }

    pub(crate) fn attachment(&self, stem: &str, format: Format) -> Attachment {
        let (extension, mime) = match format {
            Format::Csv => ("csv", "text/csv"),
            Format::Json => ("json", "application/json"),
        };
        Attachment { name: format!("{stem}.{extension}"), mime, bytes: self.encode(format) }
    }

    pub(crate) fn encode(&self, format: Format) -> Vec<u8> {
        match format {
            Format::Csv => self.csv().expect("rows have a cell for each column"),
            Format::Json => self.json().expect("JSON values can be written"),
        }
    }

    fn csv(&self) -> csv::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut writer = csv::Writer::from_writer(&mut bytes);
        writer.write_record(self.columns)?;
        for row in &self.rows {
            writer.write_record(row.iter().map(csv_cell))?;
        }
        drop(writer);
        Ok(bytes)
    }

    fn json(&self) -> serde_json::Result<Vec<u8>> {
        /// Keeps the columns in their order, which a `serde_json::Map` would not.
        struct Object<'a>(&'a [&'a str], &'a [Value]);
        impl Serialize for Object<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_map(self.0.iter().zip(self.1))
            }
        }
        let objects: Vec<_> = self.rows.iter().map(|row| Object(self.columns, row)).collect();
        let mut bytes = serde_json::to_vec_pretty(&objects)?;
        bytes.push(b'\n');
        Ok(bytes)
    }
}

fn csv_cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => inert(text),
        Value::Array(items) => {
            let words = items.iter().map(|item| item.as_str().map_or(item.to_string(), Into::into));
            inert(&words.collect::<Vec<_>>().join(" "))
        }
        other => inert(&other.to_string()),
    }
}

/// Adds an apostrophe where a spreadsheet would run the cell as a formula, as it would a user ID.
/// Control characters become spaces, since `synmod audit` prints to a terminal.
fn inert(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() && c != '\n', " ");
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let is_number = text.parse::<f64>().is_ok() && !text.starts_with('+');
    if is_formula && !is_number { format!("'{text}") } else { text }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn table() -> Table {
        let rows = [json!(["@spam:s", " =1+1", -3]), json!(["plain", "a,\"b\"", null])];
        Table::new(&["user_id", "name", "level"], rows)
    }

    #[test]
    fn csv_cells_stay_text() {
        assert_eq!(
            String::from_utf8(table().encode(Format::Csv)).unwrap(),
            "user_id,name,level\n'@spam:s,' =1+1,-3\nplain,\"a,\"\"b\"\"\",\n"
        );
    }

    #[test]
    fn json_cells_are_untouched() {
        let rows: Value = serde_json::from_slice(&table().encode(Format::Json)).unwrap();
        assert_eq!(rows[0], json!({"user_id": "@spam:s", "name": " =1+1", "level": -3}));
    }
}
