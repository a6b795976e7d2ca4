//! A chat message as it arrived, and the removal of passwords from it.

use serde::{Deserialize, Serialize};

use super::{
    chars::is_dash,
    links::strip_scheme,
    pills::{self, Piece},
};

const PASSWORD: &str = "password";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Message {
    pub body: String,
    pub html: Option<String>,
    /// A reply may start with a quotation of the message that it answers.
    pub is_reply: bool,
}

impl Message {
    /// The message without anything that follows a typed `--password`, fit to be stored.
    pub(crate) fn without_secrets(self) -> Self {
        if let Some(body) = self.up_to_password() {
            return Self { body, html: None, ..self };
        }
        let quotation = &self.body[..self.body.len() - self.own_body().len()];
        let html_quotation = self.html.as_deref().and_then(|html| html.rsplit_once("</mx-reply>"));
        let is_quoted = [quotation, html_quotation.map_or("", |(quotation, _)| quotation)]
            .into_iter()
            .any(|text| password_flag_end(text).is_some());
        if !is_quoted {
            return self;
        }
        let html = html_quotation.map(|(_, own)| own.to_owned()).or_else(|| self.html.clone());
        Self { body: self.own_body().to_owned(), html, is_reply: self.is_reply }
    }

    /// Whether the sender typed `--password`. It stays true once the password is removed.
    pub(crate) fn has_typed_password(&self) -> bool {
        self.up_to_password().is_some()
    }

    /// The body without the quotation at the start of a reply.
    pub(super) fn own_body(&self) -> &str {
        if !self.is_reply {
            return &self.body;
        }
        let quotation = self.body.split_inclusive('\n').take_while(|line| line.starts_with('>'));
        &self.body[quotation.map(str::len).sum()..]
    }

    /// The text up to and with a typed `--password`. One in a display name doesn't count.
    fn up_to_password(&self) -> Option<String> {
        let body = self.own_body();
        password_flag_end(body)?;
        let pieces = pills::separate(body, self.html.as_deref())
            .unwrap_or_else(|_| vec![Piece::Typed(body)]);
        let mut kept = String::new();
        for piece in pieces {
            match piece {
                Piece::Pill(target) => kept.push_str(&target.to_string()),
                Piece::Typed(text) => match password_flag_end(text) {
                    Some(end) => return Some(kept + &text[..end]),
                    None => kept.push_str(text),
                },
            }
        }
        None
    }
}

fn password_flag_end(text: &str) -> Option<usize> {
    text.match_indices(is_dash).find_map(|(at, dash)| {
        let rest = strip_scheme(&text[at + dash.len()..], PASSWORD)?;
        // One hyphen inside a word is the name of a command, as in `!reset-password`.
        let inside_word = dash == "-" && text[..at].ends_with(char::is_alphanumeric);
        let after_command =
            text[..at].ends_with(char::is_alphanumeric) && !text[..at].trim().contains(' ');
        (!inside_word && !after_command).then(|| text.len() - rest.len())
    })
}
