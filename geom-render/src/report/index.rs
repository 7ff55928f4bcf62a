//! A page that lists other pages.

use super::markup::{CELL, document, escaped};
use std::path::Path;

/// A table of files, each with a link to its [`Report`](crate::Report). All is shown as plain text.
#[derive(Clone, Debug)]
pub struct Index {
    title: String,
    rows: String,
}

impl Index {
    /// The first heading is that of the names.
    pub fn new<'a>(title: String, headings: impl IntoIterator<Item = &'a str>) -> Self {
        let cells = headings.into_iter().map(|own| format!("<th scope=col>{}</th>", escaped(own)));
        Self { title, rows: format!("<tr>{}</tr>", cells.collect::<String>()) }
    }

    /// Adds a row. `page` is a path from the index's own folder.
    pub fn add(
        &mut self,
        name: String,
        page: Option<&Path>,
        cells: impl IntoIterator<Item = String>,
    ) {
        let name = escaped(&name);
        let first =
            page.map_or(name.clone(), |page| format!("<a href=\"{}\">{name}</a>", address(page)));
        let cells: String =
            cells.into_iter().map(|own| format!("<td>{}</td>", escaped(&own))).collect();
        self.rows += &format!("<tr><th scope=row>{first}</th>{cells}</tr>");
    }

    /// The [`cells`](crate::Report::cells) of a page, given its first two lines or more.
    pub fn cells_of(page: &str) -> Vec<String> {
        let cells = page.lines().nth(1).unwrap_or_default().split(CELL).skip(1);
        cells
            .filter_map(|cell| {
                Some(html_escape::decode_html_entities(cell.split_once('"')?.0).into_owned())
            })
            .collect()
    }

    /// The whole page.
    pub fn html(&self) -> String {
        let title = escaped(&self.title);
        document(
            &self.title,
            &[],
            &format!(
                "<header><h1>{title}</h1></header><div class=index><table>{}</table></div>",
                self.rows
            ),
        )
    }
}

/// A relative address, in which no character of a name has a meaning.
fn address(path: &Path) -> String {
    let byte = |&byte: &u8| match byte {
        b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'-' | b'.' | b'_' => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    let names =
        path.iter().map(|name| name.as_encoded_bytes().iter().map(byte).collect::<String>());
    names.collect::<Vec<_>>().join("/")
}
