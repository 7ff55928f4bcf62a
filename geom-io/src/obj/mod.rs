//! Wavefront OBJ, with its material libraries.

mod material;
mod read;
mod write;

pub(crate) use material::named_files;
pub(crate) use read::read;
pub(crate) use write::write;

use geom_core::Attribute;

/// The four kinds of line that hold the surface, as indices into [`Counts`].
const VERTICES: usize = 0;
const UVS: usize = 1;
const NORMALS: usize = 2;
const FACES: usize = 3;
type Counts = [usize; 4];

/// The attribute for a fourth number on `v` lines.
const WEIGHT: &str = "w";

#[derive(Default)]
struct Layout {
    statements: Vec<Statement>,
    counts: Counts,
    uvs: Pool,
    normals: Pool,
    libraries: Vec<material::Library>,
}

/// Any other line, which is written back as it was. Names stay bytes, to match the libraries'.
struct Statement {
    /// How many lines of each kind came before it.
    after: Counts,
    text: Vec<u8>,
}

/// The `vt` or `vn` lines, which corners share.
#[derive(Clone, Default)]
struct Pool {
    rows: Option<Attribute>,
    /// Each corner's row, or `NONE`. Empty if no corner has one.
    indices: Vec<u32>,
}
