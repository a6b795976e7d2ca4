//! Builds URLs in which an ID is always exactly one path segment.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use url::Url;

use super::{Error, Result};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Appends `prefix` and `template` to the path of `base`, filling each `{}` with the next of `ids`.
pub(crate) fn build(base: &Url, prefix: &str, template: &str, ids: &[&str]) -> Result<Url> {
    debug_assert_eq!(template.matches("{}").count(), ids.len(), "{template}");
    let mut path = format!("{}/{prefix}/", base.path().trim_end_matches('/'));
    let mut ids = ids.iter();
    for literal in template.split("{}") {
        path.push_str(literal);
        match ids.next().copied() {
            // URL parsers resolve these even when encoded, so the request would go elsewhere.
            Some("" | "." | "..") => {
                return Err(Error::Unsendable(
                    "An ID that is empty, \".\" or \"..\" can't be sent to Synapse.",
                ));
            }
            Some(id) => path.extend(utf8_percent_encode(id, RESERVED)),
            None => {}
        }
    }
    let mut url = base.clone();
    url.set_path(&path);
    url.set_query(None);
    url.set_fragment(None);
    Ok(url)
}
