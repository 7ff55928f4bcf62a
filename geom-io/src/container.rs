//! What the containers share: parts under transforms become one surface in world coordinates, and
//! only what has changed goes back into the parts.

use crate::{
    Error, Format, Result,
    colour::is_intensity,
    gaps::select,
    output::Output,
    records::Records,
    scalar::{Scalar, numbers},
    table::ALPHA,
};
use geom_core::{Attribute, Context, Domain, Normal, Point, Surface, Units};
use nalgebra::Matrix3;
use std::any::Any;

/// The attribute that tells a file's scans apart.
pub(crate) const SCAN: &str = "scan";

/// An affine map from a part's coordinates to the world's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pose {
    pub linear: Matrix3<f64>,
    pub shift: Point,
}

impl Pose {
    pub fn at(shift: Point) -> Self {
        Self { linear: Matrix3::identity(), shift }
    }

    /// From the images of the three axes and of the origin, each `stride` numbers after the last.
    pub fn from_columns(numbers: &[f64], stride: usize) -> Self {
        let linear = Matrix3::from_fn(|row, column| numbers[column * stride + row]);
        Self { linear, shift: Point::from_row_slice(&numbers[3 * stride..][..3]) }
    }

    #[inline]
    pub fn apply(&self, point: Point) -> Point {
        self.linear * point + self.shift
    }

    /// `inner`, and then this.
    pub fn after(&self, inner: &Self) -> Self {
        Self { linear: self.linear * inner.linear, shift: self.apply(inner.shift) }
    }

    /// None if the part is squashed flat.
    pub fn inverse(&self) -> Option<Self> {
        let linear = self.linear.try_inverse().filter(|inverse| inverse.norm().is_finite())?;
        Some(Self { linear, shift: -(linear * self.shift) })
    }

    /// The map of normals, which keeps their lengths.
    pub fn of_normals(&self) -> impl Fn(Normal) -> Normal + use<> {
        let matrix = self.inverse().map_or(self.linear, |inverse| inverse.linear.transpose());
        move |normal| {
            let turned = matrix * normal;
            if turned == normal {
                normal
            } else {
                turned.try_normalize(0.0).map_or(normal, |unit| unit * normal.norm())
            }
        }
    }

    /// A part's triangle, still facing outwards if this mirrors it.
    pub fn wind(&self) -> impl Fn([u32; 3]) -> [u32; 3] + use<> {
        let mirrors = self.linear.determinant() < 0.0;
        move |[a, b, c]| if mirrors { [a, c, b] } else { [a, b, c] }
    }
}

/// How many bytes a file may still unpack to, repeated parts included.
pub(crate) struct Allowance<'a> {
    spent: f64,
    limit: f64,
    cx: &'a Context,
}

impl<'a> Allowance<'a> {
    const LEAST: f64 = 256e6;
    const RATIO: f64 = 1000.0;
    /// Keeps every count of vertices or faces within 32 bits.
    const MOST: f64 = 32e9;

    pub fn of_size(file_size: usize, cx: &'a Context) -> Self {
        let mut allowance = Self { spent: 0.0, limit: Self::LEAST, cx };
        allowance.add_file(file_size);
        allowance
    }

    pub fn add_file(&mut self, size: usize) {
        self.limit = (self.limit + Self::RATIO * size as f64).min(Self::MOST);
    }

    pub fn left(&self) -> u64 {
        let memory = self.cx.memory().map_or(f64::MAX, |bytes| bytes as f64);
        (self.limit.min(memory) - self.spent) as u64
    }

    /// Counts `count` items of `size` bytes, before they are made.
    pub fn spend(&mut self, count: usize, size: usize, what: &str) -> Result<()> {
        self.spent += count as f64 * size as f64;
        if self.spent > self.limit {
            return Err(Error::malformed(format!(
                "{what} would unpack to more than the limit of {:.0} MB, which is 256 MB and 1000 times the file's size",
                self.limit / 1e6
            )));
        }
        if let Some(memory) = self.cx.memory().filter(|&memory| self.spent > memory as f64) {
            return Err(Error::unsupported(format!(
                "{what} would not fit in the {} MB of memory that are left for data",
                memory / 1_000_000
            )));
        }
        Ok(self.cx.check()?)
    }
}

/// The vertex attributes of parts that need not all have the same ones.
#[derive(Default)]
pub(crate) struct Merged(Vec<(String, usize, Scalar, Vec<f64>)>);

/// What a part has of an attribute that it lacks. Colours multiply a material's, so none is white.
fn absent(name: &str) -> f64 {
    match name {
        Attribute::COLOUR => 1.0,
        ALPHA => 255.0,
        _ => 0.0,
    }
}

impl Merged {
    /// Adds the rows from vertex `first` on. Rows of another width than earlier ones are left out.
    pub fn add(
        &mut self,
        name: &str,
        (width, scalar): (usize, Scalar),
        first: usize,
        values: impl Iterator<Item = f64>,
        allowance: &mut Allowance,
    ) -> Result<()> {
        let known = self.0.iter().position(|column| column.0 == name);
        if known.is_none() {
            if self.0.len() == 256 {
                return Err(Error::malformed("the parts have more than 256 attributes"));
            }
            self.0.push((name.to_owned(), width, scalar, Vec::new()));
        }
        let place = known.unwrap_or(self.0.len() - 1);
        let (_, own_width, own_scalar, all) = &mut self.0[place];
        if *own_width == width && all.len() <= first * width {
            allowance.spend(
                first * width - all.len() + values.size_hint().0,
                8,
                "the attributes",
            )?;
            *own_scalar = if *own_scalar == scalar { scalar } else { Scalar::F64 };
            all.resize(first * width, absent(name));
            all.extend(values);
        }
        Ok(())
    }

    pub fn store(self, surface: &mut Surface, allowance: &mut Allowance) -> Result<()> {
        for (name, width, scalar, mut all) in self.0 {
            allowance.spend(surface.positions().len() * width - all.len(), 8, "the attributes")?;
            all.resize(surface.positions().len() * width, absent(&name));
            // Colours come as fractions, and are bytes if that loses nothing.
            let are_bytes = name == Attribute::COLOUR
                && all.iter().all(|x| {
                    (0.0..=1.0).contains(x) && (x * 255.0 - (x * 255.0).round()).abs() < 1e-4
                });
            let values = if are_bytes {
                Scalar::U8.collect(all.iter().map(|x| x * 255.0))
            } else {
                scalar.collect(all)
            };
            surface.set_attribute(Attribute::new(name, Domain::Vertex, width, values)?)?;
        }
        Ok(())
    }
}

/// A surface beside the one that its container gave.
pub(crate) struct Changes<'a, T> {
    pub layout: &'a T,
    pub before: &'a Surface,
    pub after: &'a Surface,
}

impl<'a> Output<'a> {
    /// The vertices of each viewpoint, after those that have none. No group is empty.
    pub fn by_viewpoint(&self) -> Vec<(Option<Point>, Vec<usize>)> {
        let sensor = self.surface.sensor();
        let viewpoints = [None].into_iter().chain(sensor.viewpoints().iter().copied().map(Some));
        let mut groups: Vec<_> = viewpoints.map(|at| (at, Vec::new())).collect();
        for vertex in 0..self.surface.positions().len() {
            groups[sensor.station(vertex).map_or(0, |at| at + 1)].1.push(vertex);
        }
        groups.retain(|group| !group.1.is_empty());
        groups
    }

    /// The vertices' intensity, under any of its names.
    pub fn intensity(&self) -> Option<&'a Attribute> {
        self.surface
            .attributes()
            .iter()
            .find(|own| own.domain() == Domain::Vertex && is_intensity(own))
    }

    /// None unless the surface came from a file of this format, and has all its vertices in order.
    pub fn changes_of_whole<T: Any>(&self) -> Option<Changes<'a, T>> {
        self.surface.has_vertices_of(self.records.as_read.as_ref()?).then(|| self.changes())?
    }

    /// None unless the surface came from a file of this format, which must then be written back.
    pub fn changes<T: Any>(&self) -> Option<Changes<'a, T>> {
        let (before, after) = (self.records.as_read.as_ref()?, self.surface);
        let is_traceable = after.has_vertices_of(before) || after.origins().is_some();
        Some(Changes { layout: is_traceable.then(|| self.layout())??, before, after })
    }
}

impl<'a, T> Changes<'a, T> {
    /// Whether the surface has the same vertices, in the same order.
    pub fn is_whole(&self) -> bool {
        self.after.has_vertices_of(self.before)
    }

    /// The vertex that was read, for one that is written.
    pub fn source(&self, vertex: usize) -> usize {
        self.after.origins().map_or(vertex, |origins| origins[vertex] as usize)
    }

    /// Where a vertex is, unless that is where it was read.
    #[inline]
    pub fn moved(&self, vertex: usize) -> Option<Point> {
        let now = self.after.positions()[vertex];
        (Some(&now) != self.before.positions().get(self.source(vertex))).then_some(now)
    }

    /// Whether an attribute is the file's own, and holds what it held.
    pub fn is_as_read(&self, attribute: &Attribute) -> bool {
        let Some(old) = self.before.attribute(attribute.domain(), attribute.name()) else {
            return false;
        };
        let bits = |own: &Attribute| numbers(own.values()).map(f64::to_bits).collect::<Vec<_>>();
        let same = |old: &Attribute| old == attribute || bits(old) == bits(attribute);
        match self.after.origins() {
            Some(origins) => select(old, origins).is_ok_and(|old| same(&old)),
            None => same(old),
        }
    }

    /// The vertex attributes that are new, or have changed.
    pub fn attributes(&self) -> Vec<&'a Attribute> {
        let all = self.after.attributes().iter();
        all.filter(|own| own.domain() == Domain::Vertex && !self.is_as_read(own)).collect()
    }
}

/// The first three numbers of a row.
#[inline]
pub(crate) fn vector(attribute: &Attribute, row: usize) -> Point {
    Point::from_fn(|axis, _| attribute.get(row, axis).unwrap_or_default())
}

/// The surface in metres, if it is known to be in another unit and a new file must be in metres.
pub(crate) fn in_metres(
    surface: &Surface,
    records: &Records,
    format: Format,
    cx: &Context,
) -> Result<Option<Surface>> {
    let is_new = records.format.map(Format::family) != Some(format.family());
    if !is_new || !format.is_container() {
        return Ok(None);
    }
    let scale = match surface.units() {
        Units::Geographic { .. } => {
            return Err(Error::unsupported(format!(
                "{format} files hold lengths, and these coordinates are degrees"
            )));
        }
        units if format == Format::ThreeMf && package_unit(units).is_some() => return Ok(None),
        units @ Units::Linear { plan, height } if units != Units::METRES => {
            Point::new(plan, plan, height)
        }
        _ => return Ok(None),
    };
    let (mut scaled, map) = (surface.clone(), |point: Point| point.component_mul(&scale));
    scaled.set_positions(surface.positions().iter().copied().map(map).collect())?;
    scaled.set_sensor(surface.sensor().transformed(map))?;
    scaled.set_units(Units::METRES);
    cx.note(format!("the coordinates are turned into metres for the {format} file"));
    Ok(Some(scaled))
}

/// The units of a 3MF package, and the metres in each.
pub(crate) const PACKAGE_UNITS: [(&str, f64); 6] = [
    ("millimeter", 1e-3),
    ("micron", 1e-6),
    ("centimeter", 1e-2),
    ("inch", 0.0254),
    ("foot", 0.3048),
    ("meter", 1.0),
];

pub(crate) fn package_unit(units: Units) -> Option<&'static str> {
    let is_it = |unit: &&(&str, f64)| units == Units::Linear { plan: unit.1, height: unit.1 };
    PACKAGE_UNITS.iter().find(is_it).map(|unit| unit.0)
}
