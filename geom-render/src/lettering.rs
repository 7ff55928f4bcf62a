//! The few letters and digits that a preview's labels need, as strokes of a pen.

use image::RgbImage;
use nalgebra::Vector2;

/// Glyphs stand on y = 0. Small letters are 5 high, and digits 7.
enum Stroke {
    Line([f32; 4]),
    /// The centre, the two radii, and the first and last angle in degrees.
    Arc([f32; 6]),
}

use Stroke::{Arc, Line};

const BOWL: Stroke = Arc([2.0, 2.5, 2.0, 2.5, 0.0, 360.0]);
const BAR: Stroke = Line([0.0, 5.0, 2.6, 5.0]);
const INK: f32 = 50.0;

/// A glyph's width and strokes.
#[rustfmt::skip]
fn glyph(letter: char) -> (f32, &'static [Stroke]) {
    match letter {
        'a' => (4.0, &[BOWL, Line([4.0, 0.0, 4.0, 5.0])]),
        'b' => (4.0, &[BOWL, Line([0.0, 0.0, 0.0, 7.5])]),
        'd' => (4.0, &[BOWL, Line([4.0, 0.0, 4.0, 7.5])]),
        'e' => (4.0, &[Arc([2.0, 2.5, 2.0, 2.5, 0.0, 320.0]), Line([0.0, 2.6, 4.0, 2.6])]),
        'f' => (2.4, &[BAR, Line([1.0, 0.0, 1.0, 6.2]), Arc([2.3, 6.2, 1.3, 1.3, 70.0, 180.0])]),
        'm' => (6.0, &[Line([0.0, 0.0, 0.0, 5.0]), Line([3.0, 0.0, 3.0, 3.4]), Line([6.0, 0.0, 6.0, 3.4]),
            Arc([1.5, 3.4, 1.5, 1.6, 0.0, 180.0]), Arc([4.5, 3.4, 1.5, 1.6, 0.0, 180.0])]),
        'o' => (4.0, &[BOWL]),
        'r' => (2.2, &[Line([0.0, 0.0, 0.0, 5.0]), Arc([2.0, 2.8, 2.0, 2.2, 80.0, 180.0])]),
        't' => (2.6, &[BAR, Line([1.0, 1.2, 1.0, 6.6]), Arc([2.2, 1.2, 1.2, 1.2, 180.0, 290.0])]),
        'v' => (3.8, &[Line([0.0, 5.0, 1.9, 0.0]), Line([1.9, 0.0, 3.8, 5.0])]),
        '0' => (4.0, &[Arc([2.0, 3.5, 2.0, 3.5, 0.0, 360.0])]),
        '1' => (3.0, &[Line([2.2, 0.0, 2.2, 7.0]), Line([0.4, 5.6, 2.2, 7.0])]),
        '2' => (4.0, &[Arc([2.0, 5.1, 1.9, 1.9, -35.0, 165.0]), Line([3.55, 4.0, 0.0, 0.0]), Line([0.0, 0.0, 4.0, 0.0])]),
        '3' => (4.0, &[Arc([1.9, 5.35, 1.8, 1.65, -90.0, 155.0]), Arc([1.9, 1.85, 2.1, 1.85, -155.0, 90.0])]),
        '4' => (4.2, &[Line([3.2, 0.0, 3.2, 7.0]), Line([3.2, 7.0, 0.0, 1.9]), Line([0.0, 1.9, 4.3, 1.9])]),
        '5' => (4.0, &[Line([3.7, 7.0, 0.7, 7.0]), Line([0.7, 7.0, 0.4, 3.9]), Arc([1.85, 2.25, 2.15, 2.25, -145.0, 132.0])]),
        '6' => (4.0, &[Arc([2.0, 2.1, 2.0, 2.1, 0.0, 360.0]), Arc([3.2, 2.1, 3.2, 4.9, 90.0, 180.0])]),
        '7' => (4.0, &[Line([0.0, 7.0, 4.0, 7.0]), Line([4.0, 7.0, 1.3, 0.0])]),
        '8' => (4.0, &[Arc([2.0, 5.4, 1.7, 1.6, 0.0, 360.0]), Arc([2.0, 1.9, 2.0, 1.9, 0.0, 360.0])]),
        '9' => (4.0, &[Arc([2.0, 4.9, 2.0, 2.1, 0.0, 360.0]), Arc([0.8, 4.9, 3.2, 4.9, -90.0, 0.0])]),
        '.' => (0.4, &[Arc([0.2, 0.2, 0.2, 0.2, 0.0, 360.0])]),
        '-' => (2.5, &[Line([0.0, 3.0, 2.5, 3.0])]),
        _ => (2.0, &[]),
    }
}

/// Writes dark text whose digits are `height` pixels high, centred above the point `(x, baseline)`
/// as far as the picture has room.
pub(crate) fn write(picture: &mut RgbImage, text: &str, x: f32, baseline: f32, height: f32) {
    const GAP: f32 = 1.6;
    let unit = height / 7.0;
    let width: f32 = text.chars().map(|letter| glyph(letter).0 + GAP).sum();
    let rightmost = picture.width() as f32 - width * unit;
    let mut left = (x - (width - GAP) * unit / 2.0).min(rightmost).max(GAP * unit);
    for (advance, strokes) in text.chars().map(glyph) {
        for stroke in strokes {
            const STEPS: u16 = 96;
            for step in 0..=STEPS {
                let [x, y] = stroke.at(f32::from(step) / f32::from(STEPS));
                dab(picture, Vector2::new(left + x * unit, baseline - y * unit), 0.42 * unit);
            }
        }
        left += (advance + GAP) * unit;
    }
}

impl Stroke {
    fn at(&self, share: f32) -> [f32; 2] {
        let between = |from: f32, to: f32| from + (to - from) * share;
        match *self {
            Line([x0, y0, x1, y1]) => [between(x0, x1), between(y0, y1)],
            Arc([x, y, width, height, first, last]) => {
                let (sin, cos) = between(first, last).to_radians().sin_cos();
                [x + width * cos, y + height * sin]
            }
        }
    }
}

/// One touch of a round pen with a soft edge.
fn dab(picture: &mut RgbImage, centre: Vector2<f32>, radius: f32) {
    let around = |middle: f32| (middle - radius - 1.0) as u32..=(middle + radius + 1.0) as u32;
    for (x, y) in around(centre.y).flat_map(|y| around(centre.x).map(move |x| (x, y))) {
        let distance = (Vector2::new(x as f32, y as f32) - centre).norm();
        let shade = 255.0 - (255.0 - INK) * (radius + 0.5 - distance).clamp(0.0, 1.0);
        if let Some(pixel) = picture.get_pixel_mut_checked(x, y) {
            pixel.0 = pixel.0.map(|value| value.min(shade as u8));
        }
    }
}
