//! The rows and columns in which a scanner or a camera took its points, on their way to another format.

use crate::{gaps::NONE, output::Output};
use geom_core::Domain;

/// The attributes in which an E57 file gives each point's cell.
pub(crate) const ROW: &str = "rowIndex";
pub(crate) const COLUMN: &str = "columnIndex";

#[derive(Clone, Default)]
pub(crate) struct Grid {
    /// The counts of rows and columns, where all scans share them.
    pub size: Option<[u32; 2]>,
    /// Each vertex's row and column.
    pub cells: Vec<[u32; 2]>,
}

impl Grid {
    /// The counts of rows and columns for these vertices, and row by row the vertex in each cell,
    /// or `NONE`. There is no table if two share a cell, or if nearly all would be empty.
    pub fn table(&self, vertices: &[usize]) -> Option<([usize; 2], Vec<u32>)> {
        let [rows, columns] = [0, 1].map(|axis| {
            let used = vertices.iter().map(|&vertex| self.cells[vertex][axis] as usize + 1);
            used.max().unwrap_or(0).max(self.size.map_or(0, |size| size[axis] as usize))
        });
        let count = rows.checked_mul(columns)?;
        // A stated size is that of cells which a file really held.
        let is_modest = self.size.is_some() || count <= 64 * vertices.len();
        let mut table = is_modest.then(|| vec![NONE; count])?;
        for &vertex in vertices {
            let [row, column] = self.cells[vertex].map(|at| at as usize);
            (std::mem::replace(&mut table[row * columns + column], vertex as u32) == NONE)
                .then_some(())?;
        }
        Some(([rows, columns], table))
    }
}

impl Output<'_> {
    /// That of a depth image, an organised cloud or a PTX file.
    pub fn grid(&self) -> Option<Grid> {
        if let Some(own) = self.surface.sensor().grid() {
            let (width, height) = (own.width() as u32, own.height() as u32);
            let cells =
                own.cells().iter().map(|cell| Some([cell.checked_div(width)?, cell % width]));
            return Some(Grid {
                size: Some([height, width]),
                cells: cells.collect::<Option<_>>()?,
            });
        }
        let own = self.records.grid.as_ref()?;
        let cells = match self.surface.origins() {
            Some(origins) => origins
                .iter()
                .map(|&at| own.cells.get(at as usize).copied())
                .collect::<Option<_>>()?,
            None => own.cells.clone(),
        };
        (cells.len() == self.surface.positions().len()).then_some(Grid { size: own.size, cells })
    }

    /// That which the attributes of an E57 file give.
    pub fn grid_in_attributes(&self) -> Option<Grid> {
        let [rows, columns] = [ROW, COLUMN].map(|name| self.attribute(Domain::Vertex, name, 1));
        let (rows, columns) = (rows?, columns?);
        let cell = |vertex| Some([rows.get(vertex, 0)? as u32, columns.get(vertex, 0)? as u32]);
        Some(Grid { size: None, cells: (0..rows.len()).map(cell).collect::<Option<_>>()? })
    }
}
