//! Tests of the stages that resample a cloud.
#![allow(clippy::unwrap_used)]

mod even;
mod outliers;
mod reconstruct;
mod thin;
mod upsample;

use geom_core::{Attribute, Context, Domain, Error, Point, Result, Stage, Surface};
use geom_neighbors::MeshIndex;
use geom_shapes::{Noise, add_noise, awkward, bracket, cube, sample};
use point_resample::{OutlierRemoval, Reconstruction, Upsampling};

fn applied(stage: &dyn Stage, surface: &Surface) -> Result<Surface> {
    let mut surface = surface.clone();
    stage.apply(&mut surface, &Context::default()).map(|()| surface)
}

fn bent(mesh: &Surface, map: impl Fn(&Point) -> Point) -> Surface {
    Surface::mesh(mesh.positions().iter().map(map).collect(), mesh.triangles().to_vec()).unwrap()
}

/// The root mean square and the largest of the points' distances to a mesh.
fn distances(points: &[Point], mesh: &Surface) -> (f64, f64) {
    let index = MeshIndex::new(mesh);
    let squares = || points.iter().map(|&p| index.closest(p).unwrap().distance.powi(2));
    ((squares().sum::<f64>() / points.len() as f64).sqrt(), squares().fold(0.0, f64::max).sqrt())
}

/// The cloud with each point's x in an attribute of that name.
fn labelled(mut cloud: Surface) -> Surface {
    let xs: Vec<_> = cloud.positions().iter().map(|point| point.x).collect();
    cloud.set_attribute(Attribute::new("x", Domain::Vertex, 1, xs).unwrap()).unwrap();
    cloud
}

/// The farthest along x that a label of [`labelled`] has travelled.
fn label_drift(surface: &Surface) -> f64 {
    let labels = surface.attribute(Domain::Vertex, "x").unwrap();
    let drift = |(row, point): (usize, &Point)| (labels.get(row, 0).unwrap() - point.x).abs();
    surface.positions().iter().enumerate().map(drift).fold(0.0, f64::max)
}

fn stages() -> [Box<dyn Stage>; 3] {
    [
        Box::new(OutlierRemoval::new(Default::default()).unwrap()),
        Box::new(Upsampling::new(Default::default()).unwrap()),
        Box::new(Reconstruction::new(Default::default()).unwrap()),
    ]
}

#[test]
fn degenerate_clouds_stay_or_are_refused_and_other_awkward_ones_work() {
    for (name, cloud) in awkward::clouds() {
        let degenerate =
            ["empty", "one point", "two points", "equal points", "line"].contains(&name);
        for (index, stage) in stages().iter().enumerate() {
            match applied(stage, &cloud) {
                Ok(result) if degenerate => assert_eq!(result.positions(), cloud.positions()),
                Ok(result) => assert!(result.positions().len() >= 100, "{name}, stage {index}"),
                Err(Error::MissingNormals) => assert!(name.contains("normals"), "{name}"),
                Err(error) => assert!(degenerate, "{name}, stage {index}: {error}"),
            }
        }
    }
}

#[test]
fn meshes_are_refused() {
    for stage in stages() {
        assert!(matches!(applied(&stage, &cube(2)), Err(Error::Unsupported(_))));
    }
}

#[test]
fn threads_do_not_change_the_result() {
    let cloud = add_noise(&sample(&bracket(4), 3000, 1), Noise::Impulsive(1.0), 2);
    for stage in stages() {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| applied(&stage, &cloud).unwrap())
        });
        assert!(one.positions() == three.positions() && one.triangles() == three.triangles());
    }
}
