//! Vertex colours, and other numbers on the vertices, filtered as a texture is.

use crate::TextureParams;
use crate::scales::{Scales, check_gains};
use derive_setters::Setters;
use filter_sd::Support;
use geom_core::{
    Attribute, Context, Domain, Error, Length, Normal, Result, Samples, Stage, Surface,
};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// Settings of [`AttributeFilter`].
///
/// Colours run from 0 to 1. Any other attribute is scaled so that the range of its middle 98% is 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct AttributeParams {
    /// The name of the vertex attribute. Default `colour`.
    #[setters(into)]
    pub attribute: String,
    /// One gain for each level of detail, coarse to fine. Default `[0]`, the plain filter.
    #[setters(into)]
    pub gains: Vec<f64>,
    /// Weight of smoothness; larger removes more. Default 0.1.
    pub lambda: f64,
    /// Spatial width of the finest level, in edge lengths or point spacings. Default 1.5.
    #[setters(into)]
    pub eta: Length,
    /// Guidance width; smaller keeps more of the input's edges. Default 0.3.
    pub mu: f64,
    /// Signal width; values much farther apart than this do not mix. Default 0.07.
    pub nu: f64,
    /// The most steps of the filter at each level. Default 50.
    pub iterations: usize,
    /// How many times wider each level is than the one before. Default 2.
    pub growth: f64,
}

impl Default for AttributeParams {
    fn default() -> Self {
        let TextureParams { lambda, eta, mu, nu, iterations, growth, .. } = Default::default();
        let (attribute, gains) = (Attribute::COLOUR.into(), vec![0.0]);
        Self { attribute, gains, lambda, eta, mu, nu, iterations, growth }
    }
}

/// Filters a vertex attribute of a mesh or a cloud, and moves nothing.
///
/// The attribute keeps its number type. Rows that are not finite stay as they are.
#[derive(Clone, Debug)]
pub struct AttributeFilter {
    name: String,
    gains: Vec<f64>,
    scales: Scales,
}

impl AttributeFilter {
    /// Checks the settings.
    ///
    /// # Errors
    /// [`Error::Parameter`] names the first bad one.
    pub fn new(params: AttributeParams) -> Result<Self> {
        let AttributeParams { attribute, gains, lambda, eta, mu, nu, iterations, growth } = params;
        check_gains(&gains)?;
        let scales = Scales::new([lambda, mu, nu], eta, iterations, growth)?;
        Ok(Self { name: attribute, gains, scales })
    }

    fn find<'a>(&self, surface: &'a Surface) -> Result<(&'a Attribute, usize)> {
        let name = &self.name;
        let Some(attribute) = surface.attribute(Domain::Vertex, name) else {
            let held = surface.attributes().iter().filter(|held| held.domain() == Domain::Vertex);
            let names = held.map(Attribute::name).collect::<Vec<_>>().join(", ");
            let names = if names.is_empty() { "none" } else { &names };
            return Err(Error::Data(format!(
                "no vertex attribute is named {name:?}; there are: {names}"
            )));
        };
        let ragged =
            || Error::Data(format!("attribute {name:?} holds lists, which cannot be filtered"));
        Ok((attribute, attribute.width().ok_or_else(ragged)?))
    }
}

impl Stage for AttributeFilter {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        let (attribute, width) = self.find(surface)?;
        let stored = attribute.values();
        let mut numbers: Vec<f64> = (0..stored.len()).filter_map(|at| stored.get(at)).collect();
        let samples = Samples::new(surface)?;
        let sites = Sites::of(&samples, &numbers, width);
        let row = |&vertex: &usize| &numbers[vertex * width..][..width];
        let mut values: Vec<f64> = sites.vertices.iter().flat_map(row).copied().collect();
        let is_colour = self.name == Attribute::COLOUR;
        let unit =
            if is_colour { stored.integer_max().unwrap_or(1.0) } else { range(&values, width) };
        values.iter_mut().for_each(|value| *value /= unit);

        let (areas, normals) = sites.areas_and_normals(surface, &samples);
        let positions: Vec<_> = sites.vertices.iter().map(|&at| surface.positions()[at]).collect();
        let spacing = geom_neighbors::mean_edge(&samples)?;
        let support = Support::new(&positions, &areas, &normals, spacing)?;
        let mixed = self.scales.mix_signal(&support, values, width, &self.gains, cx)?;

        for (row, site) in numbers.chunks_mut(width).zip(&sites.of_vertices) {
            let Some(site) = site else { continue };
            for (number, value) in row.iter_mut().zip(&mixed[*site as usize * width..]) {
                let within =
                    if is_colour { value.clamp(0.0, number.max(unit) / unit) } else { *value };
                *number = within * unit;
            }
        }
        let filtered = stored.with_numbers(numbers);
        surface.set_attribute(Attribute::new(&self.name, Domain::Vertex, width, filtered)?)
    }
}

/// The vertices to filter. Those with the same place and value count once, so they stay the same.
struct Sites {
    /// The first vertex of each site.
    vertices: Vec<usize>,
    /// The site of each vertex, unless it is unused or its value is not finite.
    of_vertices: Vec<Option<u32>>,
}

impl Sites {
    fn of(samples: &Samples, numbers: &[f64], width: usize) -> Self {
        let mut sites = Self { vertices: Vec::new(), of_vertices: Vec::new() };
        let mut differing = HashMap::new();
        for (vertex, row) in numbers.chunks(width).enumerate() {
            let welded = samples.vertex_of(vertex).filter(|_| row.iter().all(|v| v.is_finite()));
            let mut new_site = || {
                sites.vertices.push(vertex);
                sites.vertices.len() as u32 - 1
            };
            let site = welded.and_then(|welded| match samples.vertex_sources()[welded] as usize {
                first if first == vertex => Some(new_site()),
                first if row == &numbers[first * width..][..width] => sites.of_vertices[first],
                _ => {
                    let bits: Vec<u64> = row.iter().map(|value| value.to_bits()).collect();
                    Some(*differing.entry((welded, bits)).or_insert_with(new_site))
                }
            });
            sites.of_vertices.push(site);
        }
        sites
    }

    /// On a mesh a site's faces give it both. A cloud may have no normals.
    fn areas_and_normals(&self, surface: &Surface, samples: &Samples) -> (Vec<f64>, Vec<Normal>) {
        let count = self.vertices.len();
        let Some(topology) = samples.topology() else {
            let normal = |&vertex| samples.normals().get(samples.vertex_of(vertex)?).copied();
            return (vec![1.0; count], self.vertices.iter().filter_map(normal).collect());
        };
        let (mut areas, mut normals) = (vec![0.0; count], vec![Normal::zeros(); count]);
        for (face, (area, normal)) in samples.areas().iter().zip(samples.normals()).enumerate() {
            let corners = surface.triangles()[topology.triangle_of(face)];
            for site in corners.into_iter().filter_map(|vertex| self.of_vertices[vertex as usize]) {
                areas[site as usize] += area / 3.0;
                normals[site as usize] += normal * *area;
            }
        }
        (areas, normals.iter().map(|sum| sum.try_normalize(0.0).unwrap_or_default()).collect())
    }
}

/// The widest channel's range without its extremes, or with them if it has nothing else, or 1.
fn range(values: &[f64], width: usize) -> f64 {
    let without = |share: f64| {
        let of_channel = |channel: usize| {
            let mut column: Vec<f64> =
                values.iter().skip(channel).step_by(width).copied().collect();
            let last = column.len().checked_sub(1)?;
            let cut = (share * last as f64) as usize;
            let low = *column.select_nth_unstable_by(cut, f64::total_cmp).1;
            Some(*column.select_nth_unstable_by(last - cut, f64::total_cmp).1 - low)
        };
        (0..width).filter_map(of_channel).reduce(f64::max).filter(|range| range.is_normal())
    };
    without(0.01).or_else(|| without(0.0)).unwrap_or(1.0)
}
