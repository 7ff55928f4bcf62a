//! What a caller can choose.

use derive_setters::Setters;
use geom_core::{Error, Point, Result, check};
use std::str::FromStr;

/// The axis that points up in a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Up {
    /// As in most graphics files. The front faces +z.
    Y,
    /// As in surveying and CAD. The front faces -y.
    Z,
    /// As a depth camera has it, with y pointing down. The front faces -z.
    MinusY,
}

impl FromStr for Up {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "y" | "Y" => Ok(Self::Y),
            "z" | "Z" => Ok(Self::Z),
            "-y" | "-Y" => Ok(Self::MinusY),
            _ => Err(Error::parameter("up", format!("must be y, z or -y, but is {text:?}"))),
        }
    }
}

/// Settings of [`render`](crate::render) and [`preview`](crate::preview).
#[derive(Clone, Debug, PartialEq, Setters)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct RenderOptions {
    /// The width in pixels of the picture, or of each panel of a preview: 16 to 4096. Default 720.
    pub width: u32,
    /// The height in pixels: 16 to 4096. Default 640.
    pub height: u32,
    /// The width of a whole preview, which its panels then share.
    pub preview_width: Option<u32>,
    /// Its height, likewise. With only one of the two, the panels keep their shape.
    pub preview_height: Option<u32>,
    /// Degrees that the camera stands to the right of the front. By default it is chosen.
    pub azimuth: Option<f64>,
    /// Degrees that the camera stands above the horizon: -90 to 90. By default it is chosen.
    pub elevation: Option<f64>,
    /// By default z for a scan that faces along z or against y, or has a flat underside along z; otherwise y.
    pub up: Option<Up>,
    /// Magnification. Default 1, at which the surface fills the picture.
    pub zoom: f64,
    /// The place to put in the middle of the picture. By default the surface is centred.
    pub focus: Option<Point>,
    /// Whether to draw the surface's own colours, if it has any. Default true.
    pub colors: bool,
    /// Whether to shade a cloud by its own normals, if it has any. Default true. Otherwise planes
    /// are fitted to its points, which shows noise that the normals hide.
    pub stored_normals: bool,
    /// The length at the end of a legend. By default it covers 99% of the points that moved.
    pub range: Option<f64>,
}

impl Default for RenderOptions {
    fn default() -> Self {
        Self {
            width: 720,
            height: 640,
            preview_width: None,
            preview_height: None,
            azimuth: None,
            elevation: None,
            up: None,
            zoom: 1.0,
            focus: None,
            colors: true,
            stored_normals: true,
            range: None,
        }
    }
}

impl RenderOptions {
    /// Checks the settings, as drawing does.
    ///
    /// # Errors
    /// Names the first one that is out of range.
    pub fn check(&self) -> Result<()> {
        check::within("width", self.width, 16..=4096)?;
        check::within("height", self.height, 16..=4096)?;
        check::within("width", self.preview_width.unwrap_or(16), 16..=4096)?;
        check::within("height", self.preview_height.unwrap_or(16), 16..=4096)?;
        check::within("azimuth", self.azimuth.unwrap_or(0.0), -360.0..=360.0)?;
        check::within("elevation", self.elevation.unwrap_or(0.0), -90.0..=90.0)?;
        check::within("zoom", self.zoom, 0.01..=10_000.0)?;
        self.range.map_or(Ok(()), |range| check::positive("range", range))?;
        if self.focus.is_some_and(|focus| !focus.norm_squared().is_finite()) {
            return Err(Error::parameter("focus", "must be finite"));
        }
        Ok(())
    }
}
