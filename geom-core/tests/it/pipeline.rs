use crate::bowl_mesh;
use geom_core::{Context, Error, Kind, Pipeline, Point, Result, Stage, Surface};
use std::sync::{Arc, Mutex};

struct Lift;

impl Stage for Lift {
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()> {
        cx.step(1, 2)?;
        surface.set_positions(surface.positions().iter().map(|point| point + Point::z()).collect())
    }
}

struct CloudsOnly;

impl Stage for CloudsOnly {
    fn apply(&self, _: &mut Surface, _: &Context) -> Result<()> {
        Ok(())
    }

    fn accepts(&self, kind: Kind) -> Result<Kind> {
        (kind == Kind::Cloud).then_some(kind).ok_or(Error::Unsupported("clouds only".into()))
    }
}

#[test]
fn nested_pipelines_repeat_and_progress_only_rises() {
    let (mut surface, seen) = (bowl_mesh(3), Arc::new(Mutex::new(Vec::new())));
    let record = seen.clone();
    let cx = Context::default().on_progress(move |done| record.lock().unwrap().push(done));
    let inner = Pipeline::new().then(Lift).repeat(3);
    Pipeline::new().then(inner).then(Lift).repeat(2).apply(&mut surface, &cx).unwrap();
    assert_eq!(surface.positions()[0].z, 8.0);
    let seen = seen.lock().unwrap();
    assert!(seen.windows(2).all(|pair| pair[0] <= pair[1] + 1e-12) && seen.last() == Some(&1.0));
}

#[test]
fn refusal_and_cancellation_come_before_any_work() {
    let (mut surface, cx) = (bowl_mesh(3), Context::default());
    let refused = Pipeline::new().then(Lift).then(CloudsOnly).apply(&mut surface, &cx);
    assert!(matches!(refused, Err(Error::Unsupported(_))));
    cx.cancel();
    assert!(matches!(Pipeline::new().then(Lift).apply(&mut surface, &cx), Err(Error::Cancelled)));
    assert_eq!(surface.positions()[0].z, 0.0);
}
