use super::*;
use case::sheet;
use filter_learned::network::weights::LAYER_SIZE;

fn library() -> Library {
    let mut library = Library::default();
    (0..shapes::KINDS).for_each(|kind| library.add(kind, sheet(13)));
    library
}

/// Compares the gradient with differences along it, for each matrix of all layers.
fn check_gradient<E: Example, S: Simd>(simd: S, seed: u64) {
    let mut random = Random::new(seed);
    let (example, weights) = (E::draw(&library(), &mut random), first_weights::<E>(&mut random));
    let ((loss, gradient), mut start) = (example.learn(simd, &weights), 0);
    for (matrix, (rows, columns)) in SHAPES.into_iter().enumerate() {
        let inside = |index: usize| (start..start + rows * columns).contains(&(index % LAYER_SIZE));
        let part = (0..).zip(&gradient).map(|(index, slope)| slope * f32::from(inside(index)));
        let size = part.clone().map(|slope| slope * slope).sum::<f32>().sqrt();
        let misfit = |step: f32| {
            let step = step / size.max(0.03);
            let [ahead, behind] = [step, -step].map(|step| {
                let moved =
                    weights.iter().zip(part.clone()).map(|(w, slope)| w + step * slope / size);
                example.learn(simd, &moved.collect::<Vec<_>>()).0
            });
            let changes = [ahead - loss, (ahead - behind) / 2.0, loss - behind];
            changes.map(|change| (change / f64::from(step * size) - 1.0).abs())
        };
        // The loss is worked out in f32, and jumps where another point comes to cover the true surface. A short step
        // meets a jump on one side at most.
        let least = [3e-4, 1e-5].into_iter().flat_map(misfit).fold(f64::MAX, f64::min);
        assert!(least < 0.02, "matrix {matrix}: off by {least} of the gradient");
        start += rows * columns;
    }
}

#[test]
fn the_mesh_gradient_matches_differences() {
    (0..6).for_each(
        |seed| dispatch!(Level::new(), simd => check_gradient::<MeshExample, _>(simd, seed)),
    );
}

#[test]
fn the_cloud_gradient_matches_differences() {
    (0..6).for_each(
        |seed| dispatch!(Level::new(), simd => check_gradient::<CloudExample, _>(simd, seed)),
    );
}
