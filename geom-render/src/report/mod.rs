//! A page for the browser: the surface before and after, with the figures. One file, no network.

mod changes;
mod excerpt;
mod histogram;
mod index;
mod markup;
mod model;

pub use changes::Changes;
pub use index::Index;

use crate::RenderOptions;
use base64::{Engine, prelude::BASE64_STANDARD};
use geom_core::{Error, Result};
use image::codecs::jpeg::JpegEncoder;
use markup::{document, escaped, table};

/// In the order in which they need each other.
const SCRIPTS: [&str; 10] = [
    include_str!("../../page/vector.js"),
    include_str!("../../page/model.js"),
    include_str!("../../page/camera.js"),
    include_str!("../../page/scales.js"),
    include_str!("../../page/shaders.js"),
    include_str!("../../page/scene.js"),
    include_str!("../../page/picking.js"),
    include_str!("../../page/gestures.js"),
    include_str!("../../page/section.js"),
    include_str!("../../page/main.js"),
];

/// The words of a page. All are shown as plain text, whatever they hold.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The heading.
    pub title: String,
    /// A line under it.
    pub summary: String,
    /// What may not be as wanted.
    pub warnings: Vec<String>,
    /// The command that made the page.
    pub command: Option<String>,
    tables: Vec<(String, Vec<Vec<String>>)>,
}

impl Report {
    /// A page with no tables yet.
    pub fn new(title: String, summary: String) -> Self {
        Self { title, summary, ..Self::default() }
    }

    /// Adds a table. A row starts with its name; one whose name is empty holds headings.
    pub fn add_table(
        &mut self,
        title: &str,
        rows: impl IntoIterator<Item = impl Into<Vec<String>>>,
    ) {
        self.tables.push((title.to_owned(), rows.into_iter().map(Into::into).collect()));
    }

    /// The whole page. `options` give its first view, and its picture for a browser without WebGL.
    ///
    /// # Errors
    /// If an option is out of range.
    pub fn html(&self, changes: &Changes, options: &RenderOptions) -> Result<String> {
        let shown = changes.shown()?;
        let small = RenderOptions { width: 480, height: 440, ..options.clone() };
        let (model, picture) =
            rayon::join(|| model::json(&shown, changes, options), || shown.preview(&small));
        let mut jpeg = Vec::new();
        picture?
            .write_with_encoder(JpegEncoder::new_with_quality(&mut jpeg, 85))
            .map_err(Error::other)?;

        let mut body =
            format!("<header><h1>{}</h1><p>{}</p>", escaped(&self.title), escaped(&self.summary));
        body.extend(
            self.warnings
                .iter()
                .map(|own| format!("<p class=warning>Warning: {}</p>", escaped(own))),
        );
        body += "</header><main><div>";
        body += include_str!("../../page/viewer.html");
        body += &format!(
            "<img id=picture alt=\"The scan before, after, and coloured by the distance between the two\" \
             src=\"data:image/jpeg;base64,{}\">",
            BASE64_STANDARD.encode(jpeg)
        );
        if shown.detail.is_some() {
            body += "<p id=thinned class=note>This scan is thinned for the page. The largest changes are kept, \
                     and one part is at full detail. The figures are of the whole scan.</p>";
        }
        body += "</div><aside>";
        body += &changes
            .histogram
            .figure(if changes.is_signed { "Deviation" } else { "Distance moved" }, changes.units);
        body.extend(self.tables.iter().map(|(title, rows)| table(title, rows)));
        body.extend(
            self.command.iter().map(|own| format!("<h2>Command</h2><pre>{}</pre>", escaped(own))),
        );
        body += &format!("</aside></main><script id=model type=application/json>{model}</script>");
        body.extend(SCRIPTS.map(|script| format!("<script>{script}</script>")));
        Ok(document(&self.title, &body))
    }
}
