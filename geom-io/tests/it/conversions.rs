//! What a file says of its points reaches every format that can hold it, and is named otherwise.

use crate::{Folder, assert_has, coordinates, meanings::cloud_with, numbers};
use e57::{E57Reader, E57Writer, Record, RecordDataType, RecordName, RecordValue};
use geom_core::{Attribute, Domain::Vertex, Point, Surface, Units, Values};
use geom_io::{ReadOptions, WriteOptions, coordinate_system};

const TIMES: [f64; 2] = [3.2e8 + 0.123_456, 3.2e8 + 60.5];

/// A LAS file of two returns, in standard GPS time, with GeoTIFF keys.
fn survey(folder: &Folder, keys: &[(u16, u16)]) -> Surface {
    let mut cloud = cloud_with("gps_time", 1, TIMES.to_vec());
    for (name, values) in [("return_number", [1u8, 2]), ("number_of_returns", [2, 2])] {
        cloud.set_attribute(Attribute::new(name, Vertex, 1, values.to_vec()).unwrap()).unwrap();
    }
    cloud.set_attribute(Attribute::new("intensity", Vertex, 1, vec![7u16, 900]).unwrap()).unwrap();
    let mut file = folder.store(&cloud, "plain.las", None);
    let entries = keys.iter().flat_map(|&(key, value)| [key, 0, 1, value]);
    let words = [34735, 8 + 8 * keys.len() as u16].into_iter().chain([0; 16]).chain([
        1,
        1,
        0,
        keys.len() as u16,
    ]);
    let record: Vec<u8> = b"\0\0LASF_Projection\0"
        .iter()
        .copied()
        .chain(words.chain(entries).flat_map(u16::to_le_bytes))
        .collect();
    file[96..100].copy_from_slice(&(375 + record.len() as u32).to_le_bytes());
    (file[6], file[100]) = (1, 1);
    file.splice(375..375, record);
    folder.parse("survey.las", file)
}

#[test]
fn a_survey_goes_through_e57_and_back() {
    let folder = Folder::new();
    let before = survey(&folder, &[(3072, 25832), (4096, 5783)]);
    let after = folder.copy(&folder.copy(&before, "a.e57"), "a.las");
    assert_eq!(folder.warnings(), "");
    assert_eq!(coordinate_system(&after).unwrap().to_string(), "EPSG:25832+5783");
    for name in ["gps_time", "return_number", "number_of_returns", "intensity"] {
        assert_eq!(after.attribute(Vertex, name), before.attribute(Vertex, name));
    }
    assert_eq!(std::fs::read(folder.path("a.las")).unwrap()[6] & 1, 1, "standard time");

    let mut other = E57Reader::from_file(folder.path("a.e57")).unwrap();
    assert_has(other.coordinate_metadata().unwrap(), "ETRS89 / UTM zone 32N");
    let scan = other.pointclouds().remove(0);
    let at = |name| scan.prototype.iter().position(|own| own.name == name).unwrap();
    let last = other.pointcloud_raw(&scan).unwrap().last().unwrap().unwrap();
    assert_eq!(scan.acquisition_start.as_ref().unwrap().gps_time, 1.32e9);
    assert_eq!(
        [RecordName::TimeStamp, RecordName::ReturnIndex].map(|name| last[at(name)].clone()),
        [RecordValue::Double(60.5), RecordValue::Integer(1)]
    );

    folder.store(&before, "a.ply", None);
    assert_has(&folder.warnings(), "PLY file: crs, the kind of GPS time, the unit (m)");
}

#[test]
fn feet_named_by_a_code_become_metres_and_lose_a_system_in_feet() {
    let folder = Folder::new();
    let scan = folder.copy(&survey(&folder, &[(3072, 2227)]), "a.e57");
    assert!(
        (scan.positions()[1].x - 1200.0 / 3937.0).abs() < 1e-7
            && coordinate_system(&scan).is_none()
    );
    assert_has(&folder.warnings(), "E57 file: crs");
    let las = folder.copy(&scan, "b.las");
    assert_eq!((las.units(), coordinate_system(&las)), (Units::METRES, None));
}

#[test]
fn a_lost_unit_and_another_up_axis_are_named() {
    let folder = Folder::new();
    let mut mesh =
        Surface::mesh(vec![Point::x(), Point::y(), Point::z()], vec![[0, 1, 2]]).unwrap();
    for (unit, name, warning) in
        [("mm", "a.stl", ""), ("in", "a.stl", "the unit (in)"), ("mm", "a.glb", "z was up")]
    {
        mesh.set_units(unit.parse().unwrap());
        folder.store(&folder.copy(&mesh, "a.3mf"), name, None);
        let said = folder.warnings();
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{said}");
    }
}

#[test]
fn an_intensity_is_taken_within_its_limits() {
    let folder = Folder::new();
    let mut file = E57Writer::from_file(folder.path("a.e57"), "file").unwrap();
    for (min, max) in [(-2048, 2047), (0, 255)] {
        let intensity =
            Record { name: RecordName::Intensity, data_type: RecordDataType::Integer { min, max } };
        let fields = vec![
            Record::CARTESIAN_X_F64,
            Record::CARTESIAN_Y_F64,
            Record::CARTESIAN_Z_F64,
            intensity,
        ];
        let mut scan = file.add_pointcloud(&max.to_string(), fields).unwrap();
        for value in [min, max] {
            let place = [value as f64, 0.0, 0.0].map(RecordValue::Double);
            scan.add_point([&place[..], &[RecordValue::Integer(value)]].concat()).unwrap();
        }
        scan.finalize().unwrap();
    }
    file.finalize().unwrap();
    let las = folder.copy(&folder.read("a.e57").unwrap(), "a.las");
    assert_eq!(numbers(&las, Vertex, "intensity"), [0.0, 65535.0, 0.0, 65535.0]);
}

#[test]
fn wide_integers_keep_every_digit() {
    let (folder, times) = (Folder::new(), [0, 1_700_000_000_000_000_001_i64]);
    let mut file = folder.store(&cloud_with("ns", 1, times.to_vec()), "a.las", None);
    // The descriptor's option that makes its zero mean "no data".
    file[375 + 54 + 3] = 1;
    let cloud = folder.parse("b.las", file);
    for name in ["c.laz", "c.e57", "c.pcd", "c.csv"] {
        let copy = folder.copy(&cloud, name);
        assert_eq!(
            copy.attribute(Vertex, "ns").unwrap().values(),
            &Values::from(times.to_vec()),
            "{name}"
        );
    }
}

#[test]
fn names_in_any_script_come_back_from_ascii_headers() {
    let folder = Folder::new();
    let cloud = folder.parse("a.csv", "x,y,z,强度,温度,t°,t%\n0,0,0,1,2,3,4\n1,0,0,5,6,7,8\n");
    for name in ["a.e57", "a.ply"] {
        let copy = folder.copy(&cloud, name);
        assert_eq!(
            ["强度", "温度", "t°", "t%"].map(|own| numbers(&copy, Vertex, own)[1]),
            [5.0, 6.0, 7.0, 8.0]
        );
    }
    assert!(folder.store(&cloud, "b.ply", Some(geom_io::Storage::Text)).is_ascii());
}

#[test]
fn a_grid_goes_from_ptx_through_e57_and_to_pcd() {
    let folder = Folder::new();
    let header = "3\n2\n0 0 2\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 2 1\n";
    let text =
        format!("{header}1 1 0 0.5\n0 0 0 0.5\n2 1 0 0.5\n2 2 0 0.5\n3 1 0 0.5\n3 2 0 0.5\n");
    let scan = folder.parse("a.ptx", &text);
    assert_eq!(folder.text(&folder.copy(&scan, "a.e57"), "b.ptx"), text);
    let organised = folder.copy(&scan, "a.pcd");
    let grid = organised.sensor().grid().unwrap();
    assert_eq!((grid.width(), grid.cells()), (3, &[0, 1, 2, 4, 5][..]));
    assert_eq!(
        (&coordinates(&organised)[9..12], organised.sensor().viewpoints()),
        (&[2.0; 3][..], &[2.0 * Point::z()][..])
    );
    assert_eq!(folder.warnings(), "");
    folder.store(&scan, "a.xyz", None);
    assert_has(&folder.warnings(), "poses, grid");
}

#[test]
fn a_depth_image_is_rounded_as_its_file_will_be() {
    let (folder, camera) = (Folder::new(), "2,2,0.5,0.5".parse().unwrap());
    let corner = |at: u8| Point::new(f64::from(at % 2) - 0.5, f64::from(at / 2) - 0.5, 2.0);
    let (path, options) = (folder.path("a.png"), WriteOptions::default().with_intrinsics(camera));
    geom_io::write_with(
        &Surface::cloud((0..4).map(corner).collect()).unwrap(),
        &path,
        &options,
        &folder.cx,
    )
    .unwrap();
    let read = || {
        geom_io::read_with(&path, &ReadOptions::default().with_intrinsics(camera), &folder.cx)
            .unwrap()
    };
    let mut moved = crate::containers::shifted(&read(), Point::repeat(0.0012));
    geom_io::write(&moved, &path).unwrap();
    geom_io::round_as_stored(&mut moved, &path, &options, &folder.cx).unwrap();
    assert_eq!((moved.positions(), moved.positions()[0].z), (read().positions(), 2.001));
    assert_has(&folder.text(&moved, "a.pcd"), "WIDTH 2\nHEIGHT 2\n");
}
