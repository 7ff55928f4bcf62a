//! From a cloud to a mesh: an implicit surface, sampled on a sparse grid and contoured.

use crate::{
    OrientedPoints, ReconstructionParams, contour, grid, holes, implicit, mend, normals,
    params::NEIGHBORS, scale, trim,
};
use geom_core::{
    Attribute, Context, Error, Kind, Result, Samples, Stage, Surface, check, parallel::*,
};

const WORK: &str = "reconstruction";

/// A rim of more sides is the cloud's own border, not a slit left by trimming.
const LONGEST_SLIT: usize = 600;

/// Turns a cloud with oriented normals into a manifold mesh that crosses itself nowhere.
///
/// The mesh is closed where the cloud is, and ends where the cloud ends. Each vertex takes the
/// attributes of the nearest point, but for its normal.
///
/// The surface is a robust implicit moving least-squares one, after Öztireli, Guennebaud and
/// Gross, "Feature Preserving Point Set Surfaces based on Non-Linear Kernel Regression",
/// Eurographics 2009. Near an edge each side is fitted apart, and the sides are intersected.
#[derive(Clone, Debug)]
pub struct ImplicitMeshing {
    params: ReconstructionParams,
}

impl ImplicitMeshing {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`] names the first bad one.
    pub fn new(params: ReconstructionParams) -> Result<Self> {
        params.cell.check_positive("cell")?;
        check::within("reach", params.reach, 1.0..=8.0)?;
        Ok(Self { params })
    }

    /// As [`Stage::apply`], but without the samples that `strays` marks.
    ///
    /// # Errors
    /// If the cloud has no normals, or spans no surface.
    pub fn apply_ignoring(
        &self,
        strays: &dyn Fn(&Samples) -> Result<Vec<bool>>,
        surface: &mut Surface,
        cx: &Context,
    ) -> Result<()> {
        let mut input = OrientedPoints::new(WORK, surface, strays)?;
        let neighbors = input.tiles.nearest_table(NEIGHBORS + 1);
        if self.params.sharp {
            normals::sharpen(&mut input, &neighbors);
        }
        let scale = scale::Scale::new(&input, &neighbors, &self.params, cx)?;
        let implicit = implicit::Implicit {
            noise: scale.noise,
            spread: scale.spread,
            sharp: self.params.sharp,
        };
        let grid = grid::Grid::new(&input, &scale, implicit, &cx.part(0.15, 0.55))?;
        let mut mesh = contour::contour(&grid, scale.noise, &cx.part(0.55, 0.85))?;
        drop(grid);
        mesh.vertices
            .par_iter_mut()
            .for_each(|vertex| *vertex = scale.origin + *vertex * scale.cell);
        let nearest = input.tiles.nearest_to_each(&mesh.vertices);
        cx.step(9, 10)?;
        trim::trim(&mut mesh, (&input, &neighbors), &nearest, &scale, self.params.closed);
        drop(neighbors);
        if mesh.quads.is_empty() {
            let fault = "reconstruction found no surface: there are too few points, their normals \
                disagree, or the cell is too large";
            return Err(Error::Data(fault.into()));
        }
        let (closed, triangles) = (self.params.closed, mesh.triangles());
        let close = |mend::Mesh { vertices, triangles }: &mut mend::Mesh| {
            let corners = |face: &[u32; 3]| face.map(|vertex| vertices[vertex as usize]);
            let wanted = |lid: &[[u32; 3]]| {
                closed || trim::has_points_under(lid.iter().map(corners), &input, &scale)
            };
            holes::close(
                vertices,
                triangles,
                if closed { usize::MAX } else { LONGEST_SLIT },
                wanted,
            );
        };
        let mut mesh = mend::Mesh { vertices: mesh.vertices, triangles };
        close(&mut mesh);
        if closed {
            mesh.drop_sheets(scale.cell)?;
        }
        let count = mesh.triangles.len();
        mesh.untangle(close, &cx.part(0.9, 1.0))?;
        let (used, triangles) = mesh.compact();
        let source = |&vertex: &u32| input.sources[nearest[vertex as usize] as usize];
        let carried = surface.select_points(&used.iter().map(source).collect::<Vec<_>>())?;
        let vertices = used.iter().map(|&vertex| mesh.vertices[vertex as usize]).collect();
        let mut result = Surface::mesh(vertices, triangles)?;
        // A lid that cuts through much of the surface is no mere hole's.
        if closed
            && (10 * result.face_count() < 9 * count
                || Samples::new(&result)?
                    .topology()
                    .is_none_or(|own| own.boundary().contains(&true)))
        {
            return Err(mend::no_solid());
        }
        for attribute in carried.attributes().iter().filter(|a| a.name() != Attribute::NORMAL) {
            result.set_attribute(attribute.clone())?;
        }
        *surface = result;
        cx.step(1, 1)
    }
}

impl Stage for ImplicitMeshing {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        self.apply_ignoring(&|samples| Ok(vec![false; samples.len()]), surface, cx)
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        check::cloud(WORK, kind).map(|()| Kind::Mesh)
    }
}
