//! 16-bit PNG images of depth along a camera's z axis, where 0 is no measurement.

use crate::{
    Error, ErrorKind, Intrinsics, Result, container::Allowance, losses::GRID, output::Output,
    records::Input,
};
use geom_core::{PixelGrid, Point, Sensor, Surface, Units, check};
use png::{BitDepth, ColorType, Decoder, Encoder, Info};
use std::io::{Cursor, Write};

const MILLIMETRES: f64 = 1000.0;
const MOST_PIXELS: usize = 1 << 27;

struct Layout {
    intrinsics: Intrinsics,
    scale: f64,
    info: Info<'static>,
}

pub(crate) fn read(input: &mut Input) -> Result<Surface> {
    let bytes = input.source.rest()?;
    let damaged =
        |error: png::DecodingError| Error::malformed(format!("the PNG image is damaged: {error}"));
    let mut reader = Decoder::new(Cursor::new(&bytes)).read_info().map_err(damaged)?;
    if reader.output_color_type() != (ColorType::Grayscale, BitDepth::Sixteen) {
        return Err(Error::unsupported(
            "this is a picture: a depth image has one channel of 16 bits",
        ));
    }
    let intrinsics = input.options.intrinsics.ok_or_else(|| {
        let cause = "a depth image needs `intrinsics` FX,FY,CX,CY. They are in the camera's calibration: K in a ROS \
                     camera_info, the output of rs-enumerate-devices -c for a RealSense, or a dataset's intrinsics file";
        Error::new(ErrorKind::Ambiguous, cause)
    })?;
    let scale = input.options.depth_scale.unwrap_or(MILLIMETRES);
    check::positive("the depth scale", scale)?;
    let (width, height) = (reader.info().width as usize, reader.info().height as usize);
    check_size(width, height)?;
    let mut allowance = Allowance::of_size(bytes.len(), input.cx);
    allowance.spend(width * height, 2, "the image")?;
    let mut pixels = vec![0; 2 * width * height];
    reader.next_frame(&mut pixels).and_then(|_| reader.finish()).map_err(damaged)?;

    let depths = pixels.as_chunks().0.iter().map(|&pixel| u16::from_be_bytes(pixel));
    let count = depths.clone().filter(|&depth| depth > 0).count();
    allowance.spend(count, size_of::<Point>() + 2 * size_of::<u32>(), "the image")?;
    input.records.extras.push(GRID.into());
    let surface =
        intrinsics.cloud([width, height], depths.map(|depth| f64::from(depth) / scale))?;
    input.records.layout =
        Some(Box::new(Layout { intrinsics, scale, info: reader.info().clone() }));
    Ok(surface)
}

impl Intrinsics {
    /// The points that this camera saw in an image of this width and height, with their grid.
    /// `depths` are in metres, row by row; one that is not above 0, or not finite, is no measurement.
    ///
    /// # Errors
    /// If there are more depths than pixels.
    pub fn cloud(
        self,
        [width, height]: [usize; 2],
        depths: impl Iterator<Item = f64> + Clone,
    ) -> Result<Surface> {
        check_size(width, height)?;
        let measured = depths.enumerate().filter(|&(_, depth)| depth > 0.0 && depth.is_finite());
        let count = measured.clone().count();
        let (mut cells, mut positions) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for (cell, depth) in measured {
            cells.push(cell as u32);
            positions.push(unproject(self, width, cell, depth));
        }
        let mut surface = Surface::cloud(positions)?;
        surface.set_sensor(
            Sensor::at(Point::zeros()).with_grid(PixelGrid::new(width, height, cells)?),
        )?;
        surface.set_units(Units::METRES);
        Ok(surface)
    }
}

fn unproject(Intrinsics { focal, centre }: Intrinsics, width: usize, cell: usize, z: f64) -> Point {
    let (column, row) = ((cell % width) as f64, (cell / width) as f64);
    Point::new((column - centre[0]) / focal[0] * z, (row - centre[1]) / focal[1] * z, z)
}

/// The points as the image that they came from will hold them.
pub(crate) fn rounded(output: &Output) -> Option<Vec<Point>> {
    let (own, grid) = (output.records.layout::<Layout>()?, output.surface.sensor().grid()?);
    let scale = output.options.depth_scale.unwrap_or(own.scale);
    let round = |(point, &cell): (&Point, &u32)| {
        unproject(own.intrinsics, grid.width(), cell as usize, (point.z * scale).round() / scale)
    };
    Some(output.surface.positions().iter().zip(grid.cells()).map(round).collect())
}

fn check_size(width: usize, height: usize) -> Result<()> {
    if (1..=MOST_PIXELS).contains(&width.saturating_mul(height)) {
        return Ok(());
    }
    Err(Error::unsupported(format!(
        "a depth image has 1 to {MOST_PIXELS} pixels, not {width} by {height}"
    )))
}

pub(crate) fn write(output: &Output, out: &mut dyn Write) -> Result<()> {
    let (surface, own) = (output.surface, output.layout::<Layout>());
    let intrinsics = output.options.intrinsics.or(own.map(|own| own.intrinsics));
    let scale = output.options.depth_scale.or(own.map(|own| own.scale)).unwrap_or(MILLIMETRES);
    check::positive("the depth scale", scale)?;
    let grid = surface.sensor().grid().filter(|grid| grid.height() > 1);
    let (width, height, cells) = match (grid, intrinsics) {
        (Some(grid), _) => (
            grid.width(),
            grid.height(),
            grid.cells().iter().map(|&cell| Some(cell as usize)).collect(),
        ),
        (None, Some(intrinsics)) => project(surface, intrinsics, own.map(|own| own.info.size()))?,
        (None, None) => {
            return Err(Error::unsupported(
                "a depth image needs a pixel grid, or `intrinsics` to project the points through",
            ));
        }
    };
    check_size(width, height)?;
    let (mut pixels, mut placed) = (vec![0u16; width * height], 0);
    for (point, cell) in surface.positions().iter().zip(cells) {
        let depth = (point.z * scale).round();
        if let Some(cell) = cell.filter(|_| (1.0..=65_535.0).contains(&depth)) {
            placed += usize::from(pixels[cell] == 0);
            pixels[cell] =
                if pixels[cell] == 0 { depth as u16 } else { pixels[cell].min(depth as u16) };
        }
    }
    let lost = surface.positions().len() - placed;
    let why = "outside the image, behind another, or beyond 16 bits at this `depth_scale`";
    if lost > 0 && placed == 0 {
        return Err(Error::unsupported(format!("every point is {why}")));
    } else if lost > 0 {
        output.warn(format!("{lost} points are left out: they are {why}"));
    }
    grid.iter().for_each(|_| output.take(GRID));

    let mut info = own.map_or_else(Info::default, |own| own.info.clone());
    (info.width, info.height, info.interlaced) = (width as u32, height as u32, false);
    (info.color_type, info.bit_depth) = (ColorType::Grayscale, BitDepth::Sixteen);
    (info.animation_control, info.frame_control) = (None, None);
    let bytes: Vec<u8> = pixels.iter().flat_map(|pixel| pixel.to_be_bytes()).collect();
    let encode = || {
        let mut writer = Encoder::with_info(out, info)?.write_header()?;
        writer.write_image_data(&bytes)?;
        writer.finish()
    };
    Ok(encode().map_err(std::io::Error::from)?)
}

/// The image's size and each point's cell. With no size given, the principal point is the middle.
fn project(
    surface: &Surface,
    Intrinsics { focal, centre }: Intrinsics,
    size: Option<(u32, u32)>,
) -> Result<(usize, usize, Vec<Option<usize>>)> {
    let [width, height] = size.map_or(centre.map(|at| (2.0 * at + 1.0).round() as usize), |own| {
        [own.0 as usize, own.1 as usize]
    });
    check_size(width, height)?;
    let cell = |point: &Point| {
        let [column, row] =
            [0, 1].map(|axis| (point[axis] / point.z * focal[axis] + centre[axis]).round());
        let is_inside =
            (0.0..width as f64).contains(&column) && (0.0..height as f64).contains(&row);
        is_inside.then(|| row as usize * width + column as usize)
    };
    Ok((width, height, surface.positions().iter().map(cell).collect()))
}
