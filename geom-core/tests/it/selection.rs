//! Selections, local frames and units.

use crate::{bowl, bowl_mesh};
use geom_core::{
    Attribute, Context, Domain, InLocalFrame, Point, Result, Selected, Selection, Stage, Surface,
    Units,
};

struct Closure<F>(F);

impl<F: Fn(&mut Surface) -> Result<()> + Send + Sync> Stage for Closure<F> {
    fn apply(&self, surface: &mut Surface, _: &Context) -> Result<()> {
        self.0(surface)
    }
}

fn shift(by: Point) -> impl Stage {
    Closure(move |part: &mut Surface| {
        part.set_positions(part.positions().iter().map(|point| point + by).collect())
    })
}

fn run(stage: impl Stage, only: &[&str], surface: &Surface) -> Result<Surface> {
    let mut result = surface.clone();
    Selected::new(stage, Selection::all_of(only)?).apply(&mut result, &Context::default())?;
    Ok(result)
}

fn moved(before: &Surface, after: &Surface) -> Vec<usize> {
    (0..before.positions().len())
        .filter(|&at| before.positions()[at] != after.positions()[at])
        .collect()
}

/// Six points along x.
fn survey() -> Surface {
    let mut cloud = Surface::cloud(bowl(6).0[..6].to_vec()).unwrap();
    for (name, values) in
        [("classification", vec![2_u8, 6, 7, 2, 18, 5]), ("withheld", vec![0, 0, 0, 1, 0, 0])]
    {
        cloud.set_attribute(Attribute::new(name, Domain::Vertex, 1, values).unwrap()).unwrap();
    }
    cloud
}

#[test]
fn flagged_points_are_left_out_unless_asked_for() {
    for (only, wanted) in [
        (&[][..], &[0, 1, 5][..]),
        (&["classification=2,6"], &[0, 1]),
        (&["Classification == 7"], &[2]),
        (&["withheld=1"], &[3]),
        (&["x>=1", "classification!=5"], &[1]),
    ] {
        let nested = Selected::new(shift(Point::z()), Selection::default());
        assert_eq!(moved(&survey(), &run(nested, only, &survey()).unwrap()), wanted, "{only:?}");
    }
}

#[test]
fn errors_list_what_there_is() {
    for (only, cause) in [
        ("class=2", "classification, withheld"),
        ("classification=3", "2, 5, 6, 7, 18"),
        ("x=2", "withheld=1"),
        ("z<1,2", "must be an expression"),
        ("=1", "must be an expression"),
    ] {
        let error = run(shift(Point::z()), &[only], &survey()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn dropped_and_added_points_and_new_attributes_go_back() {
    let stage = Closure(|part: &mut Surface| {
        *part = part.select_points(&[2, 0, 2])?;
        part.set_attribute(Attribute::new("mark", Domain::Vertex, 1, vec![1_u8, 2, 3])?)
    });
    let result = run(stage, &[], &survey()).unwrap();
    assert_eq!(result.origins().unwrap(), [0, 2, 3, 4, 5, 5]);
    assert_eq!(result.scalar("", "mark").unwrap().values(), &vec![2_u8, 0, 0, 0, 1, 3].into());
    assert_eq!(result.sources_in(&survey()).unwrap()[4..], [Some(5), None]);
}

#[test]
fn on_a_mesh_the_other_faces_are_unseen_and_unmoved() {
    let mut mesh = bowl_mesh(3);
    let labels = vec![1_u8, 1, 0, 0, 0, 0, 0, 0];
    mesh.set_attribute(Attribute::new("label", Domain::Face, 1, labels).unwrap()).unwrap();
    let stage = Closure(|part: &mut Surface| {
        assert_eq!(part.face_count(), 2);
        shift(Point::z()).apply(part, &Context::default())
    });
    assert_eq!(moved(&mesh, &run(&stage, &["face:label=1"], &mesh).unwrap()), [0]);
    assert_eq!(moved(&mesh, &run(&stage, &["x<2", "y<2"], &mesh).unwrap()), [0, 1, 3, 4]);
}

#[test]
fn degrees_and_feet_are_worked_on_as_lengths() {
    let mut cloud =
        Surface::cloud(vec![Point::new(10.0, 50.0, 7.0), Point::new(10.001, 50.0, 9.0)]).unwrap();
    // A degree at 50 degrees north is 71,696 m east and 111,229 m north.
    for (units, step) in [
        (Units::Geographic { height: 1.0 }, Point::new(1.0 / 71_696.0, 1.0 / 111_229.0, 1.0)),
        (Units::Linear { plan: 1.0, height: 0.3048 }, Point::new(1.0, 1.0, 1.0 / 0.3048)),
    ] {
        cloud.set_units(units);
        let result = run(InLocalFrame::new(shift(Point::repeat(1.0))), &[], &cloud).unwrap();
        let ratios = (result.positions()[0] - cloud.positions()[0]).component_div(&step);
        assert!((ratios - Point::repeat(1.0)).amax() < 1e-4 && result.units() == units);
        let same = run(InLocalFrame::new(shift(Point::zeros())), &[], &cloud).unwrap();
        assert_eq!(same.positions(), cloud.positions());
    }
}

#[test]
fn lengths_read_as_a_person_writes_them() {
    for (unit, length, text) in [
        ("m", 0.031, "3.1 cm"),
        ("m", 0.0999, "10 cm"),
        ("mm", 0.25, "250 µm"),
        ("us-ft", 0.104, "0.1 US ft"),
    ] {
        assert_eq!(unit.parse::<Units>().unwrap().describe(length), text);
    }
    assert_eq!(Units::Unknown.describe(0.00314), "0.0031");
}
