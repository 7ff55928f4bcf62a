//! The filter, and the roles that it can play in a pipeline.
//!
//! Each vertex `v` goes to the `x` that minimises its filtered quadric, `Q(x) + μ |x - v|²`.

use crate::planes::widened;
use crate::{
    QuadricField, QuadricParams,
    device::Kernels,
    kernels::{Mean, NormalSum},
    planes::Planes,
    space::Space,
};
use geom_core::{
    Context, Guidance, Kind, Normal, NormalFilter, Point, PositionUpdater, Reach, Result, Samples,
    Stage, Surface,
};

/// Smooths a mesh or an oriented cloud in one pass, and sharpens its large features.
///
/// Legrand, Thiery and Boubekeur, "Filtered Quadrics for High Speed Geometry Smoothing and
/// Clustering", Computer Graphics Forum, 2019.
///
/// - As a [`Stage`] it is the paper's method. A cloud also gets new normals.
/// - As a [`PositionUpdater`] it does the same with planes that have the target normals. A cloud
///   keeps the targets as its normals.
/// - As a [`NormalFilter`] or a [`Guidance`] it gives the filtered quadrics' main directions.
#[derive(Clone, Debug)]
pub struct QuadricFilter {
    params: QuadricParams,
}

impl QuadricFilter {
    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first bad one.
    pub fn new(params: QuadricParams) -> Result<Self> {
        params.check()?;
        Ok(Self { params })
    }

    /// The filtered quadrics of the samples' own planes.
    ///
    /// # Errors
    /// If a cloud has no normals, or if cancelled.
    pub fn field(&self, samples: &Samples, cx: &Context) -> Result<QuadricField> {
        cx.timed("filtering quadrics", |cx| self.diffuse(samples, own_normals(samples), cx))
    }

    /// The filtered quadrics of planes through the samples that have the given normals.
    ///
    /// # Errors
    /// Unless there is one finite normal for each sample; or if cancelled.
    pub fn field_with_normals(
        &self,
        samples: &Samples,
        normals: &[Normal],
        cx: &Context,
    ) -> Result<QuadricField> {
        self.diffuse(samples, Some(normals), cx)
    }

    fn diffuse(
        &self,
        samples: &Samples,
        normals: Option<&[Normal]>,
        cx: &Context,
    ) -> Result<QuadricField> {
        normals.map_or(Ok(()), |normals| samples.check_normals(normals))?;
        let space = Space::new(samples)?;
        let mut rows = Planes::new(&space, normals).quadrics();
        cx.step(1, 3)?;

        let (blur, width) = (self.prefilter_width(&space), space.width(self.params.sigma_s));
        let falloff = space.falloff(self.params.sigma_r);
        if let Some(kernels) = cx.kernels::<dyn Kernels>().filter(|_| !space.tiles.is_empty()) {
            let mut quadrics = kernels.load(&space.tiles, space.unit, &rows, cx)?;
            for (step, width, falloff) in [(2, blur, 0.0), (3, width, falloff)] {
                quadrics.average(&space.unlisted_pairs(width)?, falloff, cx)?;
                cx.step(step, 3)?;
            }
            let rows = quadrics.rows(&space.tiles, cx)?;
            return Ok(QuadricField { space, rows, on_device: Some(quadrics.into()) });
        }

        let (pairs, radius) = space.pairs(blur)?;
        let prefiltered = pairs.sum(&Mean::<false> { radius, falloff: 0.0 }, &rows, &rows, cx)?;
        drop(pairs);
        cx.step(2, 3)?;

        let (pairs, radius) = space.pairs(width)?;
        let diffusion = Mean::<true> { radius, falloff };
        pairs.sum_into(&diffusion, &prefiltered, &prefiltered, &mut rows, |_| true, cx)?;
        cx.step(3, 3)?;
        Ok(QuadricField { space, rows, on_device: None })
    }

    fn prefilter_width(&self, space: &Space) -> f64 {
        let QuadricParams { sigma_b, sigma_s, .. } = self.params;
        sigma_b.map_or(space.width(sigma_s) / 2.0, |width| space.width(width))
    }

    /// Where the vertices go. `normals` are those that the field was made from.
    fn place(
        &self,
        field: &QuadricField,
        normals: Option<&[Normal]>,
        cx: &Context,
    ) -> Result<Vec<Point>> {
        let QuadricParams { sigma_n, mu, constrained, .. } = self.params;
        if !constrained {
            return Ok(field.moved(|_, quadric| quadric.minimum(mu)));
        }
        let space = &field.space;
        let width = sigma_n.map_or(self.prefilter_width(space), |width| space.width(width));
        let sums = Planes::new(space, normals).normal_sums();
        let smooth = match &field.on_device {
            Some(quadrics) => quadrics.normal_sums(&space.unlisted_pairs(width)?, &sums, cx),
            None => space.pairs(width)?.0.sum(&NormalSum, &sums, &sums, cx),
        }?;
        let normal = |vertex| widened(smooth.row(&space.tiles, vertex));
        Ok(field.moved(|vertex, quadric| quadric.minimum_along(normal(vertex))))
    }
}

fn own_normals(samples: &Samples) -> Option<&[Normal]> {
    (samples.kind() == Kind::Cloud).then(|| samples.normals())
}

impl Stage for QuadricFilter {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let samples = Samples::new(surface)?;
        let field = self.field(&samples, &cx.part(0.0, 0.9))?;
        surface.move_vertices(self.place(&field, own_normals(&samples), cx)?)?;
        if let Some(normals) = own_normals(&samples).filter(|normals| !normals.is_empty()) {
            surface.set_sample_normals(&field.directions(normals))?;
        }
        cx.step(1, 1)
    }

    fn reach(&self, _: Kind) -> Option<Reach> {
        // Each of the two means reaches two widths, and a plane one ring.
        let QuadricParams { sigma_s, sigma_b, sigma_n, .. } = self.params;
        let diffusion = Reach::of_length(sigma_s);
        let prefilter = sigma_b.map_or(diffusion.times(0.5), Reach::of_length);
        let normals = sigma_n.map(Reach::of_length).unwrap_or_default();
        Some(diffusion.then(prefilter).then(normals).times(2.0).then(Reach::of_spacings(2.0)))
    }
}

impl PositionUpdater for QuadricFilter {
    fn update(&self, surface: &mut Surface, targets: &[Normal], cx: &Context) -> Result<()> {
        let field =
            self.field_with_normals(&Samples::new(surface)?, targets, &cx.part(0.0, 0.9))?;
        surface.move_vertices(self.place(&field, Some(targets), cx)?)?;
        if !field.is_empty() {
            surface.set_sample_normals(targets)?;
        }
        cx.step(1, 1)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        Stage::reach(self, kind)
    }
}

impl NormalFilter for QuadricFilter {
    fn filter(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        Ok(self.field_with_normals(samples, normals, cx)?.directions(normals))
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        Stage::reach(self, kind)
    }
}

impl Guidance for QuadricFilter {
    fn guide(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>> {
        self.filter(samples, normals, cx)
    }

    fn reach(&self, kind: Kind) -> Option<Reach> {
        Stage::reach(self, kind)
    }
}
