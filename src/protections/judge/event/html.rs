//! What a message's HTML shows, and where it leads.

use html5gum::{
    Span, Tokenizer,
    emitters::callback::{CallbackEmitter, CallbackEvent},
};

/// These tags separate the words around them. Any other tag leaves `sp<b>am</b>` one word.
const BLOCKS: [&str; 21] = [
    "blockquote",
    "br",
    "caption",
    "details",
    "div",
    "h1",
    "h2",
    "h3",
    "h4",
    "h5",
    "h6",
    "hr",
    "img",
    "li",
    "mx-reply",
    "p",
    "pre",
    "summary",
    "td",
    "th",
    "tr",
];

#[derive(Default)]
pub(super) struct Html {
    pub(super) text: String,
    pub(super) targets: Vec<String>,
    pub(super) images: Vec<String>,
    pub(super) has_code: bool,
}

/// In a reply, the quotation at the start is someone else's, and clients don't show it.
pub(super) fn read(source: &str, is_reply: bool) -> Html {
    let is_quoting = is_reply && source.starts_with("<mx-reply>");
    let start = if is_quoting { source.find("</mx-reply>").unwrap_or(0) } else { 0 };
    let mut html = Html::default();
    let mut attribute = Vec::new();
    let mut labels = String::new();
    let emitter = CallbackEmitter::new(|event: CallbackEvent<'_>, _: Span<()>| -> Option<()> {
        match event {
            CallbackEvent::OpenStartTag { name } | CallbackEvent::EndTag { name } => {
                html.has_code |= name == b"pre";
                if BLOCKS.iter().any(|block| block.as_bytes() == name) {
                    html.text.push(' ');
                }
            }
            CallbackEvent::AttributeName { name } => name.clone_into(&mut attribute),
            CallbackEvent::AttributeValue { value } => {
                let value = String::from_utf8_lossy(value);
                match attribute.as_slice() {
                    b"href" => html.targets.push(value.into_owned()),
                    b"src" => html.images.push(value.into_owned()),
                    b"alt" | b"title" | b"data-mx-spoiler" | b"data-mx-maths" => {
                        labels.extend([" ", &value]);
                    }
                    _ => {}
                }
            }
            CallbackEvent::String { value } => html.text.push_str(&String::from_utf8_lossy(value)),
            _ => {}
        }
        None
    });
    Tokenizer::new_with_emitter(&source[start..], emitter).for_each(drop);
    html.text.push_str(&labels);
    html
}
