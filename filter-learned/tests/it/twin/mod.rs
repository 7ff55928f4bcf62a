//! The network in plain f64, one sample at a time, sharing no code with the crate.

pub mod cloud;
pub mod mesh;

use geom_core::Point;
use nalgebra::{DMatrix, DVector};

/// The matrices of one layer, each with a column for each input. A further column is a bias.
pub struct Layer([DMatrix<f64>; 8]);

pub fn layers(bytes: &[u8]) -> Vec<Layer> {
    const SHAPES: [(usize, usize); 8] =
        [(14, 16), (3, 16), (24, 16), (24, 16), (17, 8), (41, 32), (32, 24), (25, 8)];
    let mut values = bytes.as_chunks().0.iter().map(|&value| f64::from(f32::from_le_bytes(value)));
    let mut layers = Vec::new();
    while values.len() > 0 {
        let matrix = |(inputs, outputs)| {
            DMatrix::from_iterator(outputs, inputs, values.by_ref().take(inputs * outputs))
        };
        layers.push(Layer(SHAPES.map(matrix)));
    }
    layers
}

/// What the network is told of every sample.
#[derive(Clone, Copy)]
pub struct Told {
    pub deviation: f64,
    pub width: f64,
    pub viewpoint: Option<Point>,
}

#[derive(Clone)]
pub struct Sample {
    input: Point,
    position: Point,
    normal: Point,
    spacing: f64,
    /// In spacings.
    noise: f64,
    severity: f64,
    state: DVector<f64>,
    /// A face's vector in the input and now.
    faces: Option<[Point; 2]>,
}

impl Sample {
    /// `facing` is the cosine between the normal and the ray, if there is one.
    fn new(
        [input, normal]: [Point; 2],
        spacing: f64,
        Told { deviation, width, .. }: Told,
        facing: Option<f64>,
    ) -> Self {
        let (relative, mut state) = (deviation / spacing, DVector::zeros(24));
        let (noise, severity) = (relative + 0.002, relative * (1.0 + width * width / 2.0));
        state[0] = 0.7 * noise.ln() + 1.5;
        state[1] = 3.0 * relative - 1.0;
        state[2] = 4.0 * width / (width + 2.0) - 0.5;
        state[3] = facing.map_or(0.0, |facing| 1.0 + facing);
        Self { input, position: input, normal, spacing, noise, severity, state, faces: None }
    }

    fn gate(&self, onset: [f64; 2]) -> f64 {
        geom_core::ramp(self.severity, onset)
    }
}

/// The onset of the layers that act under any noise.
const ANY: [f64; 2] = [1e-4, 3e-4];

pub struct LayerOutput {
    state: DVector<f64>,
    gains: DVector<f64>,
    normal: Point,
    step: Point,
}

/// One layer for the sample that `list` starts with.
fn pair_network(
    layer: &Layer,
    samples: &[Sample],
    list: &[usize],
    reach: f64,
    gate: f64,
) -> LayerOutput {
    let Layer([pair, role, from_own, from_other, out, mix, to_state, to_gains]) = layer;
    let (own, zoom) = (&samples[list[0]], 6.0 / (1.0 + reach));
    let slight = own.noise / (1.0 + 6.0 * own.noise);
    let lift_of = |sample: &Sample, normal: Point| {
        normal.dot(&(sample.input - sample.position)) / own.spacing
    };
    let (mut pooled, mut blend, mut fit) = (DVector::zeros(16), Vec::new(), Vec::new());
    let (mut along, mut across, mut faces) = (0.0, Point::zeros(), Point::zeros());
    for (slot, other) in list.iter().map(|&index| &samples[index]).enumerate() {
        let offset = (other.position - own.position) / own.spacing;
        let reversed = other.faces.is_none() && other.normal.dot(&own.normal) < 0.0;
        let normal = if reversed { -other.normal } else { other.normal };
        let (height, back, lift) =
            (own.normal.dot(&offset), normal.dot(&offset), lift_of(other, normal));
        let (turn, bend) = ((normal - own.normal).norm(), (height + back).abs());
        let mut features = vec![
            3.0 * turn,
            2.0 * turn / (turn + slight),
            offset.norm() / reach,
            zoom * height.abs(),
            back.abs() / own.noise,
            zoom * bend,
            2.0 * bend / (bend + slight),
            lift.abs() / own.noise,
            (lift - lift_of(own, own.normal)).abs() / own.noise,
            (height + lift).abs() / own.noise,
        ];
        let vectors = other.faces.unwrap_or_default();
        for face in vectors {
            features.extend([face.dot(&own.normal), 2.0 * face.cross(&own.normal).norm()]);
        }
        let features = DVector::from_vec(features).map(|x| x.clamp(-6.0, 6.0));
        let bias = role.column(if slot == 0 {
            0
        } else if slot <= 3 {
            1
        } else {
            2
        });
        let hidden = pair * features + from_own * &own.state + from_other * &other.state + bias;
        let hidden = hidden.map(|x| x.max(0.0));
        let y = (out * hidden.push(1.0)).map(|x| x.clamp(-6.0, 6.0));
        pooled += hidden / list.len() as f64;
        blend.push(((4.0 * y[0].asinh()).exp(), normal));
        fit.push(((4.0 * y[1].asinh()).exp(), offset));
        along += 0.16 * (y[2] * lift + y[3] * height);
        across += 0.16 * y[4] * back * normal;
        faces += 0.16 * (y[5] * vectors[0] + y[6] * vectors[1]);
    }

    let inputs = DVector::from_iterator(41, own.state.iter().chain(&pooled).chain(&[1.0]).copied());
    let state = &own.state + gate * to_state * (mix * inputs).map(|x| x.max(0.0));
    let gains = (to_gains * state.push(1.0)).map(|x| x.clamp(-6.0, 6.0));
    let centre = mean(&fit, |offset| offset);
    let spread = mean(&fit, |offset| (offset - centre).map(|x| x * x)).sum() + 0.05;
    let tilt = mean(&fit, |offset| (offset - centre) * own.normal.dot(&(offset - centre))) / spread;
    let normal = own
        .normal
        .lerp(&(mean(&blend, |normal| normal) - gains[0] * tilt + faces), gate)
        .normalize();
    let unbounded_step = across + normal * (along + gains[1] * normal.dot(&centre));
    let step = unbounded_step / (1.0 + unbounded_step.norm_squared() / 4.0).sqrt() * own.spacing;
    LayerOutput { state, gains, normal, step }
}

fn mean(weighted: &[(f64, Point)], value: impl Fn(Point) -> Point) -> Point {
    let total: f64 = weighted.iter().map(|(weight, _)| weight).sum();
    weighted.iter().map(|&(weight, vector)| value(vector) * weight / total).sum()
}
