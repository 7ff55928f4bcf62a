//! HTML in which all text stays text.

/// Text for an element, or for an attribute in quotes.
pub(super) fn escaped(text: &str) -> String {
    let visible = |character: char| match character.is_control() {
        true => character.escape_default().to_string(),
        false => character.to_string(),
    };
    html_escape::encode_quoted_attribute(&text.chars().map(visible).collect::<String>())
        .into_owned()
}

/// What precedes each of a page's cells for an index.
pub(super) const CELL: &str = "<meta name=cell content=\"";

/// A whole page, which the browser forbids to load anything. The `cells` are in its second line.
pub(super) fn document(title: &str, cells: &[String], body: &str) -> String {
    let cells: String = cells.iter().map(|cell| format!("{CELL}{}\">", escaped(cell))).collect();
    format!(
        "<!doctype html>\n<html lang=en><head><meta charset=utf-8>{cells}\n\
         <meta name=viewport content=\"width=device-width, initial-scale=1\">\
         <meta http-equiv=Content-Security-Policy content=\"default-src 'none'; img-src data:; \
         style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\
         <title>{}</title><style>{}</style></head><body>{body}</body></html>\n",
        escaped(title),
        include_str!("../../page/page.css"),
    )
}

pub(super) fn table(title: &str, rows: &[Vec<String>]) -> String {
    let row = |cells: &Vec<String>| {
        let is_heading = cells.first().is_some_and(String::is_empty);
        let cell = |(column, text): (usize, &String)| match column {
            0 => format!("<th scope=row>{}</th>", escaped(text)),
            _ if is_heading => format!("<th scope=col>{}</th>", escaped(text)),
            _ => format!("<td>{}</td>", escaped(text)),
        };
        format!("<tr>{}</tr>", cells.iter().enumerate().map(cell).collect::<String>())
    };
    format!(
        "<section><h2>{}</h2><table>{}</table></section>",
        escaped(title),
        rows.iter().map(row).collect::<String>()
    )
}

pub(super) fn key<'a>(
    headings: &[String],
    rows: impl Iterator<Item = ([u8; 3], &'a [String])>,
) -> String {
    let cells = |tag: &str, texts: &[String]| {
        texts.iter().map(|text| format!("<{tag}>{}</{tag}>", escaped(text))).collect::<String>()
    };
    let row = |([red, green, blue], texts): ([u8; 3], _)| {
        format!(
            "<tr><td><i style=\"background:rgb({red},{green},{blue})\"></i></td>{}</tr>",
            cells("td", texts)
        )
    };
    format!(
        "<div id=key><table><tr><th></th>{}</tr>{}</table></div>",
        cells("th", headings),
        rows.map(row).collect::<String>()
    )
}
