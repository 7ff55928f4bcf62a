//! Where the points were measured from.

use crate::{Error, Point, Result};
use std::sync::Arc;

/// What is known of the instrument that measured a surface's vertices.
///
/// Readers fill it from the file, and callers may set it. The default knows nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sensor {
    viewpoints: Vec<Point>,
    /// For each vertex, an index into `viewpoints`; absent if all share the first.
    stations: Option<Arc<[u32]>>,
    grid: Option<PixelGrid>,
}

impl Sensor {
    /// A sensor that stood in one place.
    pub fn at(viewpoint: Point) -> Self {
        Self { viewpoints: vec![viewpoint], ..Self::default() }
    }

    /// A sensor that stood in several places: vertex `i` was seen from `viewpoints[stations[i]]`.
    ///
    /// An index past the end, such as `u32::MAX`, marks a vertex whose viewpoint is not known.
    pub fn at_each(viewpoints: Vec<Point>, stations: Vec<u32>) -> Self {
        Self { viewpoints, stations: Some(stations.into()), grid: None }
    }

    /// The same sensor, with the image whose cells the vertices fill.
    #[must_use]
    pub fn with_grid(self, grid: PixelGrid) -> Self {
        Self { grid: Some(grid), ..self }
    }

    /// The same image, if there is one, seen from one other place.
    #[must_use]
    pub fn moved_to(&self, viewpoint: Point) -> Self {
        Self { grid: self.grid.clone(), ..Self::at(viewpoint) }
    }

    /// Every place where the sensor stood.
    pub fn viewpoints(&self) -> &[Point] {
        &self.viewpoints
    }

    /// Which of the [`viewpoints`](Self::viewpoints) a vertex was seen from, if that is known.
    #[inline]
    pub fn station(&self, vertex: usize) -> Option<usize> {
        let station = self.stations.as_ref().map_or(Some(&0), |all| all.get(vertex))?;
        Some(*station as usize).filter(|&station| station < self.viewpoints.len())
    }

    /// Where a vertex was seen from, if that is known.
    #[inline]
    pub fn viewpoint(&self, vertex: usize) -> Option<Point> {
        self.station(vertex).map(|station| self.viewpoints[station])
    }

    /// The image whose cells the vertices fill, if they come from one.
    pub fn grid(&self) -> Option<&PixelGrid> {
        self.grid.as_ref()
    }

    /// The same sensor in other coordinates.
    #[must_use]
    pub fn transformed(&self, map: impl Fn(Point) -> Point) -> Self {
        Self { viewpoints: self.viewpoints.iter().copied().map(map).collect(), ..self.clone() }
    }

    pub(crate) fn check(&self, vertices: usize) -> Result<()> {
        if let Some(bad) = self.viewpoints.iter().find(|at| !at.norm_squared().is_finite()) {
            return Err(Error::Data(format!("the viewpoint {:?} is not finite", bad.as_slice())));
        }
        let cells = self.grid.as_ref().map(|grid| &grid.cells);
        match self.stations.iter().chain(cells).find(|rows| rows.len() != vertices) {
            Some(rows) => Err(Error::Data(format!(
                "the sensor describes {} vertices, but there are {vertices}",
                rows.len()
            ))),
            None => Ok(()),
        }
    }

    /// The sensor of the given vertices, which must exist.
    pub(crate) fn select(&self, vertices: &[u32]) -> Self {
        let select = |rows: &Arc<[u32]>| vertices.iter().map(|&v| rows[v as usize]).collect();
        Self {
            viewpoints: self.viewpoints.clone(),
            stations: self.stations.as_ref().map(select),
            grid: self.grid.as_ref().map(|grid| PixelGrid { cells: select(&grid.cells), ..*grid }),
        }
    }
}

/// The rows and columns of a depth image or an organised cloud. Cells may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PixelGrid {
    width: usize,
    height: usize,
    cells: Arc<[u32]>,
}

impl PixelGrid {
    /// A grid in which vertex `i` lies in the cell `cells[i]`, which is `row * width + column`.
    ///
    /// # Errors
    /// If a cell lies outside the grid.
    pub fn new(width: usize, height: usize, cells: Vec<u32>) -> Result<Self> {
        match cells.iter().find(|&&cell| cell as usize >= width.saturating_mul(height)) {
            Some(cell) => {
                Err(Error::Data(format!("a grid of {width} by {height} has no cell {cell}")))
            }
            None => Ok(Self { width, height, cells: cells.into() }),
        }
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.height
    }

    /// The cell of each vertex, as `row * width + column`.
    pub fn cells(&self) -> &[u32] {
        &self.cells
    }
}
