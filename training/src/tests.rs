use super::*;
use network::weights::LAYER_SIZE;
use shapes::Shape;

/// A wavy sheet with a crease, of `cells` by `cells` squares, as every kind of shape.
fn sheet(cells: u32) -> Shape {
    let point = |index: u32| {
        let (x, y) = (f64::from(index / (cells + 1)), f64::from(index % (cells + 1)));
        Vector::new(x, y, (0.3 * x).sin() + 0.4 * (y - f64::from(cells / 2)).abs())
    };
    let squares = (0..cells * cells).map(|cell| cell + cell / cells);
    let faces =
        squares.flat_map(|a| [[a, a + cells + 1, a + 1], [a + 1, a + cells + 1, a + cells + 2]]);
    Shape {
        points: (0..(cells + 1).pow(2)).map(point).collect(),
        faces: faces.collect(),
        truth: Vec::new(),
    }
}

fn library() -> Library {
    let mut library = Library::default();
    (0..5).for_each(|kind| library.add(kind, sheet(13)));
    library
}

/// Compares the gradient with a central difference along it, for each matrix of all layers.
fn check_gradient<E: Example, S: Simd>(simd: S, seed: u64) {
    let mut random = Random::new(seed);
    let (example, weights) = (E::draw(&library(), &mut random), first_weights::<E>(&mut random));
    let (gradient, mut start) = (example.learn(simd, &weights).1, 0);
    for (matrix, (rows, columns)) in SHAPES.into_iter().enumerate() {
        let inside = |index: usize| (start..start + rows * columns).contains(&(index % LAYER_SIZE));
        let part = (0..).zip(&gradient).map(|(index, slope)| slope * f32::from(inside(index)));
        let size = part.clone().map(|slope| slope * slope).sum::<f32>().sqrt();
        let step = 3e-4 / size.max(0.03);
        let [ahead, behind] = [step, -step].map(|step| {
            let moved = weights.iter().zip(part.clone()).map(|(w, slope)| w + step * slope / size);
            example.learn(simd, &moved.collect::<Vec<_>>()).0
        });
        let ratio = (ahead - behind) / f64::from(2.0 * step * size);
        // The loss has kinks and is worked out in f32.
        assert!((ratio - 1.0).abs() < 0.03, "matrix {matrix}: {ratio} of the gradient");
        start += rows * columns;
    }
}

#[test]
fn the_mesh_gradient_matches_differences() {
    (0..3).for_each(
        |seed| dispatch!(Level::new(), simd => check_gradient::<MeshExample, _>(simd, seed)),
    );
}

#[test]
fn the_cloud_gradient_matches_differences() {
    (0..3).for_each(
        |seed| dispatch!(Level::new(), simd => check_gradient::<CloudExample, _>(simd, seed)),
    );
}
