//! A surface, to and from numpy's arrays. The Python side has put them in shape.

use crate::{call::pool, errors::exception, pickling};
use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1};
use planish::{Attribute, Domain, Kind, Point, Values, geom_io::Intrinsics};
use pyo3::{exceptions::PyValueError, prelude::*};
use std::collections::HashSet;

#[pyclass(frozen)]
pub struct Surface(pub planish::Surface);

/// The name, the domain, the numbers in a row and all the numbers.
type Table<'py> = (String, &'static str, usize, Bound<'py, PyAny>);

#[pymethods]
impl Surface {
    /// Each face has `sides` of the `corners`.
    #[new]
    fn new(
        points: PyReadonlyArray1<'_, f64>,
        corners: PyReadonlyArray1<'_, u32>,
        sides: usize,
    ) -> PyResult<Self> {
        let (points, corners) = (to_points(points)?, corners.as_slice()?);
        let surface = if sides == 3 {
            planish::Surface::mesh(points, corners.as_chunks().0.to_vec())
        } else {
            let offsets = (0..=corners.len()).step_by(sides.max(1)).collect();
            planish::Surface::polygons(points, offsets, corners.to_vec())
        };
        surface.map(Self).map_err(exception)
    }

    /// The cloud of a depth image in metres, whose `intrinsics` are as the command takes them.
    #[staticmethod]
    fn of_depths(
        depths: PyReadonlyArray1<'_, f64>,
        size: [usize; 2],
        intrinsics: &str,
    ) -> PyResult<Self> {
        let (camera, depths) =
            (intrinsics.parse::<Intrinsics>().map_err(exception)?, depths.as_slice()?);
        pool(1)?.install(|| camera.cloud(size, depths.iter().copied())).map(Self).map_err(exception)
    }

    /// These points of a cloud; of a mesh, the faces whose corners are all among them.
    fn select(&self, rows: PyReadonlyArray1<'_, u32>) -> PyResult<Self> {
        let (surface, rows) = (&self.0, rows.as_slice()?);
        let select = || match surface.kind() {
            Kind::Cloud => surface.select_points(rows),
            Kind::Mesh => {
                let kept: HashSet<&u32> = rows.iter().collect();
                surface.select_faces(&|face| {
                    surface.corners()[surface.face_corners(face)]
                        .iter()
                        .all(|vertex| kept.contains(vertex))
                })
            }
        };
        pool(1)?.install(select).map(Self).map_err(exception)
    }

    /// The counts of points and triangles.
    fn size(&self) -> (usize, usize) {
        (self.0.positions().len(), self.0.triangles().len())
    }

    fn unit(&self) -> Option<&'static str> {
        self.0.units().symbol()
    }

    fn points<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        from_points(py, self.0.positions())
    }

    fn triangles<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<u32>> {
        PyArray1::from_slice(py, self.0.triangles().as_flattened())
    }

    /// For each triangle, the face that it was cut from and its three corners.
    fn triangle_sources<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<usize>> {
        let sources =
            |own| [self.0.triangle_face(own)].into_iter().chain(self.0.triangle_corners(own));
        PyArray1::from_iter(py, (0..self.0.triangles().len()).flat_map(sources))
    }

    fn has_vertices_of(&self, earlier: &Self) -> bool {
        self.0.has_vertices_of(&earlier.0)
    }

    fn origins<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray1<u32>>> {
        self.0.origins().map(|own| PyArray1::from_slice(py, own))
    }

    /// Those whose rows are all of one length.
    fn attributes<'py>(&self, py: Python<'py>) -> Vec<Table<'py>> {
        let table = |own: &Attribute| {
            let domain = match own.domain() {
                Domain::Vertex => "vertex",
                Domain::Face => "face",
                _ => "corner",
            };
            Some((own.name().to_owned(), domain, own.width()?, to_array(py, own.values())?))
        };
        self.0.attributes().iter().filter_map(table).collect()
    }

    /// All but the records of its file.
    fn state<'py>(&self, py: Python<'py>) -> PyResult<pickling::State<'py>> {
        pickling::state(py, &self.0)
    }

    /// The surface of a state, with the records of the one that was first `read`.
    #[staticmethod]
    fn of_state(state: pickling::State<'_>, read: Option<&Self>) -> PyResult<Self> {
        pickling::restore(state, read.map(|own| &own.0)).map(Self)
    }

    fn with_points(&self, points: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        let (mut surface, points) = (self.0.clone(), to_points(points)?);
        pool(1)?.install(|| surface.set_positions(points)).map_err(exception)?;
        Ok(Self(surface))
    }

    fn with_attribute(
        &self,
        name: &str,
        width: usize,
        values: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let values = to_values(values).ok_or_else(|| {
            PyValueError::new_err(format!("attribute {name:?} must hold numbers"))
        })?;
        let (mut surface, attribute) =
            (self.0.clone(), Attribute::new(name, Domain::Vertex, width, values));
        attribute.and_then(|own| surface.set_attribute(own)).map_err(exception)?;
        Ok(Self(surface))
    }
}

pub fn to_points(numbers: PyReadonlyArray1<'_, f64>) -> PyResult<Vec<Point>> {
    Ok(numbers.as_slice()?.as_chunks::<3>().0.iter().map(|&row| row.into()).collect())
}

pub fn from_points<'py>(py: Python<'py>, points: &[Point]) -> Bound<'py, PyArray1<f64>> {
    let rows: Vec<[f64; 3]> = points.iter().map(|&point| point.into()).collect();
    PyArray1::from_vec(py, rows.into_flattened())
}

fn numbers<T: Element + Copy>(array: &Bound<'_, PyAny>) -> Option<Vec<T>> {
    array.cast::<PyArray1<T>>().ok()?.to_vec().ok()
}

macro_rules! conversions {
    ($($variant:ident),*) => {
        pub fn to_array<'py>(py: Python<'py>, values: &Values) -> Option<Bound<'py, PyAny>> {
            match values {
                $(Values::$variant(own) => Some(PyArray1::from_slice(py, own).into_any()),)*
                _ => None,
            }
        }

        pub fn to_values(array: &Bound<'_, PyAny>) -> Option<Values> {
            None$(.or_else(|| numbers(array).map(Values::$variant)))*
        }
    };
}

conversions!(I8, U8, I16, U16, I32, U32, I64, U64, F32, F64);
