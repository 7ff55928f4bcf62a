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
use geom_core::Result;
use markup::{document, escaped, key, table};

/// In the order in which they need each other.
const SCRIPTS: [&str; 11] = [
    include_str!("../../page/vector.js"),
    include_str!("../../page/model.js"),
    include_str!("../../page/camera.js"),
    include_str!("../../page/scales.js"),
    include_str!("../../page/shaders.js"),
    include_str!("../../page/scene.js"),
    include_str!("../../page/picking.js"),
    include_str!("../../page/gestures.js"),
    include_str!("../../page/section.js"),
    include_str!("../../page/plot.js"),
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
    /// The deviation beyond which a point has a colour of its own.
    pub tolerance: Option<f64>,
    /// The page's cells in an [`Index`], which can [read them back](Index::cells_of).
    pub cells: Vec<String>,
    key: String,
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

    /// Puts a table under the view, each of whose rows tells of what has one colour there.
    pub fn set_key<'a>(
        &mut self,
        headings: &[String],
        rows: impl Iterator<Item = ([u8; 3], &'a [String])>,
    ) {
        self.key = key(headings, rows);
    }

    /// The whole page. `options` give its first view, and its picture for a browser without WebGL.
    ///
    /// # Errors
    /// If an option is out of range.
    pub fn html(&self, changes: &Changes, options: &RenderOptions) -> Result<String> {
        let shown = changes.shown()?;
        let small = RenderOptions {
            width: 480,
            height: 440,
            preview_width: None,
            preview_height: None,
            ..options.clone()
        };
        let (model, picture) = geom_core::parallel::join(
            || model::json(&shown, changes, self.tolerance, options),
            || shown.preview(&small),
        );
        let (model, picture) = (model?, model::jpeg_address(&picture?)?);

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
             src=\"{picture}\">"
        );
        if shown.detail.is_some() {
            body += "<p id=thinned class=note>This scan is thinned for the page. The largest changes are kept, \
                     and one part is at full detail. The figures are of the whole scan.</p>";
        }
        body += &self.key;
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
        Ok(document(&self.title, &self.cells, &body))
    }
}
