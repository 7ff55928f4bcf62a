//! A surface as arrays and text, which Python can pickle.

use crate::{
    call::pool,
    errors::exception,
    surface::{from_points, to_array, to_points, to_values},
};
use numpy::{PyArray1, PyArrayMethods};
use planish::{
    Attribute, Domain, PixelGrid, Point, Sensor, Surface, geom_core::Remeshing, geom_io,
};
use pyo3::{exceptions::PyValueError, prelude::*};

const DOMAINS: [Domain; 3] = [Domain::Vertex, Domain::Face, Domain::Corner];

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// It is a dict in Python.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct State<'py> {
    points: Array<'py, f64>,
    offsets: Array<'py, usize>,
    corners: Array<'py, u32>,
    attributes: Vec<Table<'py>>,
    origins: Option<Array<'py, u32>>,
    face_origins: Option<Array<'py, u32>>,
    /// As JSON.
    units: String,
    viewpoints: Array<'py, f64>,
    /// None with one viewpoint for all, or with none.
    stations: Option<Array<'py, u32>>,
    grid: Option<(usize, usize, Array<'py, u32>)>,
}

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct Table<'py> {
    name: String,
    domain: usize,
    /// Rows have either one width or offsets.
    width: Option<usize>,
    offsets: Array<'py, usize>,
    values: Option<Bound<'py, PyAny>>,
}

pub fn state<'py>(py: Python<'py>, surface: &Surface) -> PyResult<State<'py>> {
    let offsets = |ends: &mut dyn Iterator<Item = usize>| {
        PyArray1::from_iter(py, [0].into_iter().chain(ends))
    };
    let table = |own: &Attribute| Table {
        name: own.name().into(),
        domain: DOMAINS.iter().position(|&domain| domain == own.domain()).unwrap_or(0),
        width: own.width(),
        offsets: offsets(
            &mut (0..own.width().map_or(own.len(), |_| 0)).map(|row| own.row(row).end),
        ),
        values: to_array(py, own.values()),
    };
    let (sensor, count) = (surface.sensor(), surface.positions().len());
    let stations =
        || (0..count).map(|vertex| sensor.station(vertex).map_or(u32::MAX, |at| at as u32));
    let are_many = !sensor.viewpoints().is_empty() && stations().any(|station| station != 0);
    Ok(State {
        points: from_points(py, surface.positions()),
        offsets: offsets(&mut (0..surface.face_count()).map(|face| surface.face_corners(face).end)),
        corners: PyArray1::from_slice(py, surface.corners()),
        attributes: surface.attributes().iter().map(table).collect(),
        origins: surface.origins().map(|own| PyArray1::from_slice(py, own)),
        face_origins: surface.face_origins().map(|faces| PyArray1::from_slice(py, faces)),
        units: serde_json::to_string(&surface.units()).map_err(exception)?,
        viewpoints: from_points(py, sensor.viewpoints()),
        stations: are_many.then(|| PyArray1::from_iter(py, stations())),
        grid: sensor
            .grid()
            .map(|own| (own.width(), own.height(), PyArray1::from_slice(py, own.cells()))),
    })
}

pub fn restore(state: State<'_>, read: Option<&Surface>) -> PyResult<Surface> {
    let points = to_points(state.points.readonly())?;
    let faces = (state.offsets.to_vec()?, state.corners.to_vec()?);
    let origins = state.origins.map(|own| own.to_vec()).transpose()?;
    let face_origins = state.face_origins.map(|faces| faces.to_vec()).transpose()?;
    let make = || match (origins, face_origins) {
        (Some(vertices), Some(sources)) => remeshed(points, faces, [vertices, sources], read),
        (origins, _) => geometry(points, faces, origins, read),
    };
    let mut surface = pool(1)?.install(make).map_err(exception)?;
    for old in surface.attributes().to_vec() {
        surface.remove_attribute(old.domain(), old.name());
    }
    for Table { name, domain, width, offsets, values } in state.attributes {
        let found = DOMAINS.get(domain).zip(values.as_ref().and_then(to_values));
        let (&domain, values) =
            found.ok_or_else(|| PyValueError::new_err("the pickle is damaged"))?;
        let attribute = match width {
            Some(width) => Attribute::new(name, domain, width, values),
            None => Attribute::lists(name, domain, offsets.to_vec()?, values),
        };
        attribute.and_then(|own| surface.set_attribute(own)).map_err(exception)?;
    }
    let viewpoints = to_points(state.viewpoints.readonly())?;
    let mut sensor = match state.stations {
        Some(stations) => Sensor::at_each(viewpoints, stations.to_vec()?),
        None => viewpoints.first().copied().map(Sensor::at).unwrap_or_default(),
    };
    if let Some((width, height, cells)) = state.grid {
        sensor =
            sensor.with_grid(PixelGrid::new(width, height, cells.to_vec()?).map_err(exception)?);
    }
    surface.set_sensor(sensor).map_err(exception)?;
    surface.set_units(serde_json::from_str(&state.units).map_err(exception)?);
    Ok(surface)
}

/// The points and faces, come from the surface that was `read` as the pickled ones did.
fn geometry(
    points: Vec<Point>,
    (offsets, corners): (Vec<usize>, Vec<u32>),
    origins: Option<Vec<u32>>,
    read: Option<&Surface>,
) -> planish::Result<Surface> {
    let mut surface = match (origins, read) {
        (Some(origins), Some(read)) => read.select_points(&origins)?,
        (Some(origins), None) => {
            let count = origins.iter().max().map_or(0, |&last| last as usize + 1);
            Surface::cloud(vec![Point::zeros(); count])?.select_points(&origins)?
        }
        (None, Some(read))
            if read.positions().len() == points.len() && read.corners() == corners =>
        {
            read.clone()
        }
        (None, _) => {
            let mut new = Surface::polygons(points, offsets, corners)?;
            read.into_iter().for_each(|read| geom_io::inherit_coordinate_system(&mut new, read));
            return Ok(new);
        }
    };
    surface.set_positions(points).map(|()| surface)
}

/// As [`geometry`], for a mesh whose vertices and faces a stage has made from those that were `read`.
fn remeshed(
    points: Vec<Point>,
    (offsets, corners): (Vec<usize>, Vec<u32>),
    [vertices, faces]: [Vec<u32>; 2],
    read: Option<&Surface>,
) -> planish::Result<Surface> {
    let (shape, mut new) = (Surface::polygons(points, offsets, corners)?, Remeshing::default());
    shape
        .positions()
        .iter()
        .zip(&vertices)
        .for_each(|(&point, &source)| _ = new.add_vertex(point, source));
    for (face, &source) in (0..shape.face_count()).zip(&faces) {
        // The attributes are in the pickle, so any corner will do as a source.
        new.add_face(
            source,
            shape.corners()[shape.face_corners(face)].iter().map(|&vertex| (vertex, 0)),
        );
    }
    let count = |rows: &[u32]| rows.iter().max().map_or(0, |&last| last as usize + 1);
    match read {
        Some(read) => read.remeshed(new),
        None => Surface::mesh(vec![Point::zeros(); count(&vertices)], vec![[0; 3]; count(&faces)])?
            .remeshed(new),
    }
}
