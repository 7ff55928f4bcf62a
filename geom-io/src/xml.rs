//! XML with the place of everything in its text, so that a writer can change only that.

use crate::{Error, Result, error::quote};
use geom_core::sort_by_integer;
use quick_xml::{Reader, events::Event};
use std::{borrow::Cow, ops::Range, str::FromStr};

const DEEPEST: usize = 128;

/// An opening tag.
#[derive(Clone, Copy)]
pub(crate) struct Tag<'a> {
    /// From `<` to `>`.
    pub text: &'a str,
    pub start: usize,
}

impl<'a> Tag<'a> {
    /// With its prefix.
    pub fn name(&self) -> &'a str {
        self.text[1..]
            .split(|c: char| c.is_ascii_whitespace() || c == '/' || c == '>')
            .next()
            .unwrap_or_default()
    }

    pub fn local_name(&self) -> &'a str {
        local(self.name())
    }

    /// Each attribute's name with its prefix, its value as spelt, and where that starts in the document.
    pub fn attributes(&self) -> impl Iterator<Item = (&'a str, &'a str, usize)> + use<'a> {
        let (text, start, mut at) = (self.text, self.start, 1 + self.name().len());
        std::iter::from_fn(move || {
            let bytes = text.as_bytes();
            let equals = at + bytes[at..].iter().position(|&byte| byte == b'=')?;
            let open = equals + bytes[equals..].iter().position(|byte| b"\"'".contains(byte))?;
            let close =
                open + 1 + bytes[open + 1..].iter().position(|&byte| byte == bytes[open])?;
            let name = text[std::mem::replace(&mut at, close + 1)..equals].trim_ascii();
            Some((name, &text[open + 1..close], start + open + 1))
        })
    }

    /// Where the value of an attribute lies in the document.
    pub fn span_of(&self, name: &str) -> Option<Range<usize>> {
        self.attributes().find(|own| own.0 == name).map(|(_, value, at)| at..at + value.len())
    }

    pub fn get(&self, name: &str) -> Option<&'a str> {
        self.attributes().find(|own| own.0 == name).map(|own| own.1)
    }

    /// None if there is no such attribute.
    pub fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>> {
        let fault = |text: &str| {
            self.fault(&format!("has {} as its {name}, which is no such number", quote(text)))
        };
        self.get(name).map(|text| text.trim_ascii().parse().map_err(|_| fault(text))).transpose()
    }

    pub fn required<T: FromStr>(&self, name: &str) -> Result<T> {
        self.number(name)?.ok_or_else(|| self.fault(&format!("has no {name}")))
    }

    pub fn fault(&self, cause: &str) -> Error {
        Error::malformed(format!(
            "the element {} at byte {} of the XML {cause}",
            quote(self.name()),
            self.start
        ))
    }
}

/// Text with XML's own entities and its character references resolved.
pub(crate) fn unescaped(text: &str) -> Cow<'_, str> {
    quick_xml::escape::unescape(text).unwrap_or(text.into())
}

pub(crate) fn local(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

pub(crate) enum Step<'a> {
    Open(Tag<'a>),
    /// The innermost element's closing tag; empty if it has none.
    Close(Range<usize>),
}

/// Visits the elements of a document in order. No entity is expanded.
pub(crate) fn walk<'a>(text: &'a str, mut visit: impl FnMut(Step<'a>) -> Result<()>) -> Result<()> {
    // The reader leaves a byte order mark out of its count.
    let body = text.trim_start_matches('\u{feff}');
    let (mut reader, mut depth) = (Reader::from_str(body), 0);
    loop {
        let start = text.len() - body.len() + reader.buffer_position() as usize;
        let fault = |cause: &str| {
            Error::malformed(format!("the XML is damaged at its byte {start}: {cause}"))
        };
        let event = reader.read_event().map_err(|error| fault(&error.to_string()))?;
        let end = text.len() - body.len() + reader.buffer_position() as usize;
        match event {
            Event::Start(_) | Event::Empty(_) => {
                let text = text
                    .get(start..end)
                    .filter(|tag| tag.starts_with('<'))
                    .ok_or_else(|| fault("a tag is broken"))?;
                visit(Step::Open(Tag { text, start }))?;
                if matches!(event, Event::Empty(_)) {
                    visit(Step::Close(end..end))?;
                } else if depth == DEEPEST {
                    return Err(fault(&format!("elements are nested more than {DEEPEST} deep")));
                } else {
                    depth += 1;
                }
            }
            Event::End(_) => {
                depth = usize::checked_sub(depth, 1).ok_or_else(|| fault("nothing is open"))?;
                visit(Step::Close(start..end))?;
            }
            Event::DocType(_) => return Err(fault("a document type is not allowed")),
            Event::Eof if depth > 0 => return Err(fault("it is cut short")),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// An element of a small document, with all that is in it.
pub(crate) struct Element<'a> {
    pub tag: Tag<'a>,
    pub children: Vec<Element<'a>>,
    /// What lies between its tags.
    pub inner: &'a str,
    pub close: Range<usize>,
}

impl<'a> Element<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let (mut open, mut root) = (Vec::<Self>::new(), None);
        walk(text, |step| {
            match step {
                Step::Open(tag) => {
                    open.push(Self { tag, children: Vec::new(), inner: "", close: 0..0 })
                }
                Step::Close(close) => {
                    let Some(done) = open.pop() else { return Ok(()) };
                    let inner = text
                        .get(done.tag.start + done.tag.text.len()..close.start)
                        .unwrap_or_default();
                    let done = Self { inner, close, ..done };
                    match open.last_mut() {
                        Some(parent) => parent.children.push(done),
                        None => root = Some(done),
                    }
                }
            }
            Ok(())
        })?;
        root.ok_or_else(|| Error::malformed("the XML has no element"))
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.tag.name() == name)
    }

    /// The characters that it holds, in sections of CDATA or not.
    pub fn text(&self) -> String {
        let (mut text, mut rest) = (String::new(), self.inner);
        while let Some((plain, after)) = rest.split_once("<![CDATA[") {
            let (literal, after) = after.split_once("]]>").unwrap_or((after, ""));
            text.extend([&*unescaped(plain), literal]);
            rest = after;
        }
        text + &unescaped(rest)
    }

    pub fn span(&self) -> Range<usize> {
        self.tag.start..self.close.end
    }
}

/// The text with some spans replaced. One that overlaps an earlier one is passed over.
pub(crate) fn patched(text: &str, mut patches: Vec<(Range<usize>, String)>) -> String {
    sort_by_integer(&mut patches, |(span, _)| span.end as u64);
    sort_by_integer(&mut patches, |(span, _)| span.start as u64);
    let (mut result, mut done) = (String::with_capacity(text.len()), 0);
    for (span, new) in patches {
        if let Some(kept) = text.get(done..span.start) {
            result.extend([kept, &new]);
            done = span.end;
        }
    }
    result + text.get(done..).unwrap_or_default()
}
