//! What holds for every container.

use crate::{Folder, assert_has, config, numbers, round_trip::surfaces};
use geom_core::{Attribute, Domain, Kind, Point, Surface, Units};
use geom_io::Format;
use proptest::{collection::vec, prelude::*, sample::Index};

const EXTENSIONS: [&str; 6] = ["e57", "ptx", "glb", "gltf", "3mf", "bin"];

pub fn shifted(surface: &Surface, shift: Point) -> Surface {
    let mut moved = surface.clone();
    moved.set_positions(surface.positions().iter().map(|point| point + shift).collect()).unwrap();
    moved
}

pub fn farthest(a: &Surface, b: &Surface) -> f64 {
    assert_eq!(a.positions().len(), b.positions().len());
    a.positions().iter().zip(b.positions()).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max)
}

fn coloured_tetrahedron() -> Surface {
    let corners = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    let mut mesh = Surface::from_flat(&corners, &[0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3]).unwrap();
    let colours: Vec<u8> = (0..12).map(|index| 20 * index).collect();
    mesh.set_attribute(Attribute::new(Attribute::COLOUR, Domain::Vertex, 3, colours).unwrap())
        .unwrap();
    mesh
}

/// Mends an E57 file's checksums, so that damage reaches what lies behind them.
pub fn with_checksums(mut bytes: Vec<u8>) -> Vec<u8> {
    for page in bytes.chunks_exact_mut(1024) {
        let sum = crc32c::crc32c(&page[..1020]);
        page[1020..].copy_from_slice(&sum.to_be_bytes());
    }
    bytes
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn a_write_is_refused_or_reads_back_and_so_does_a_move(surface in surfaces()) {
        let folder = Folder::new();
        let slack = 1e-5 * surface.bounds().diagonal() + 1e-6;
        for extension in EXTENSIONS {
            let name = format!("file.{extension}");
            if geom_io::write(&surface, folder.path(&name)).is_err() {
                prop_assert!(extension == "bin" || extension == "3mf");
                continue;
            }
            let read = folder.read(&name).unwrap();
            if read.positions().len() == surface.positions().len() {
                prop_assert!(farthest(&read, &surface) <= slack, "{extension}");
            }
            if surface.kind() == Kind::Mesh && extension.parse::<Format>().unwrap().holds_meshes() {
                prop_assert!((read.area() - surface.area()).abs() <= 1e-4 * surface.area() + slack * slack);
            }
            let moved = shifted(&read, Point::new(0.25, 0.5, 0.125) * surface.bounds().diagonal());
            prop_assert!(farthest(&folder.copy(&moved, &name), &moved) <= slack + 1e-7 * moved.bounds().max.amax(), "{extension}");
        }
    }

    #[test]
    fn mutated_containers_are_read_or_refused(trials in vec(vec((any::<Index>(), any::<u8>(), 0..4), 1..4), 100)) {
        let folder = Folder::new();
        for extension in EXTENSIONS {
            let name = format!("file.{extension}");
            let whole = folder.store(&coloured_tetrahedron(), &name, None);
            for changes in &trials {
                let mut bytes = whole.clone();
                for &(place, byte, kind) in changes {
                    let digits: Vec<usize> = (0..bytes.len()).filter(|&at| bytes[at].is_ascii_digit()).collect();
                    let at = place.index(bytes.len());
                    match kind {
                        0 => bytes[at] = byte,
                        1 => bytes.truncate(at + 1),
                        _ if digits.is_empty() => {}
                        _ => bytes[*place.get(&digits)] = b"0123456789-e"[usize::from(byte) % 12],
                    }
                }
                folder.put(&name, if extension == "e57" { with_checksums(bytes) } else { bytes });
                match folder.read(&name) {
                    Ok(read) => drop(geom_io::write(&shifted(&read, Point::x()), folder.path(&format!("copy.{extension}")))),
                    Err(error) => prop_assert!(error.path().is_some() && !error.to_string().contains(char::is_control)),
                }
            }
        }
    }
}

#[test]
fn colours_carry_over_and_losses_are_told() {
    let (folder, mesh) = (Folder::new(), coloured_tetrahedron());
    for extension in &EXTENSIONS[..5] {
        let read = folder.copy(&mesh, &format!("a.{extension}"));
        assert_eq!(
            numbers(&read, Domain::Vertex, "colour"),
            numbers(&mesh, Domain::Vertex, "colour"),
            "{extension}"
        );
    }
    folder.copy(&mesh, "a.bin");
    assert_has(&folder.warnings(), "left out of the BIN file: faces, colour");
}

#[test]
fn known_units_become_metres_and_degrees_are_refused() {
    let (folder, mut mesh) = (Folder::new(), coloured_tetrahedron());
    mesh.set_units("in".parse().unwrap());
    assert!((folder.copy(&mesh, "a.e57").positions()[1].x - 0.0254).abs() < 1e-9);
    let package = folder.copy(&mesh, "a.3mf");
    assert_eq!((package.units(), package.positions()), (mesh.units(), mesh.positions()));
    mesh.set_units(Units::Geographic { height: 1.0 });
    assert_has(&geom_io::write(&mesh, folder.path("a.glb")).unwrap_err().to_string(), "degrees");
}
