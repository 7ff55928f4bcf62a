//! Damaged files are refused with their place and cause, and never cause a panic.

use crate::{Folder, KINDS, assert_has, config, round_trip::surfaces};
use geom_core::{Point, Surface};
use geom_io::Storage;
use proptest::{collection::vec, prelude::*, sample::Index};

const WORDS: [&str; 10] =
    ["4294967295", "-1", "1e999", "nan", "\n", " ", "0", ",", "\"", "18446744073709551615"];

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn mutated_files_are_read_or_refused(
        surface in surfaces(),
        trials in vec(vec((any::<Index>(), any::<u8>(), 0..5), 1..4), 24),
    ) {
        let folder = Folder::new();
        for (extension, storage) in KINDS {
            let name = format!("file.{extension}");
            let whole = folder.store(&surface, &name, Some(storage));
            for changes in &trials {
                let mut bytes = whole.clone();
                for &(place, byte, kind) in changes {
                    let (anywhere, early) = (place.index(bytes.len()), place.index(bytes.len().min(380)));
                    match kind {
                        0 => bytes[anywhere] = byte,
                        1 => bytes[early] = byte,
                        2 => bytes.truncate(anywhere + 1),
                        3 => drop(bytes.splice(early..early, WORDS[usize::from(byte) % 10].bytes())),
                        _ => drop(bytes.splice(anywhere..=anywhere, WORDS[usize::from(byte) % 10].bytes())),
                    }
                }
                folder.put(&name, bytes);
                match folder.read(&name) {
                    Ok(read) => drop(folder.store(&read, &format!("copy.{extension}"), None)),
                    Err(error) => prop_assert!(error.place().is_some() && !error.to_string().contains(char::is_control), "{error}"),
                }
            }
        }
    }

    #[test]
    fn binary_files_that_are_cut_short_are_refused(surface in surfaces(), end in any::<Index>()) {
        let folder = Folder::new();
        for (extension, storage) in KINDS.into_iter().filter(|kind| kind.1 != Storage::Text) {
            let name = format!("file.{extension}");
            let bytes = folder.store(&surface, &name, Some(storage));
            assert_has(&folder.refusal(&name, &bytes[..end.index(bytes.len() - 8)]), &name);
        }
    }
}

const POINTS: &str = "property float x\nproperty float y\nproperty float z\n";

#[test]
fn refusals_give_the_place_and_the_cause() {
    let ply = |count: &str, rest: &str| {
        format!("ply\nformat ascii 1.0\nelement vertex {count}\n{POINTS}{rest}")
    };
    let face = "element face 1\nproperty list uint int vertex_indices\nend_header\n";
    for (name, text, cause) in [
        ("a.ply", String::new(), "byte 0: the file is empty"),
        ("a.ply", "<html>".into(), "line 1: not a PLY file"),
        ("a.ply", ply("1", "0 0 0\n"), "line 7: end_header is missing"),
        ("a.ply", ply("4000000000000", "end_header\n0 0 0\n"), "line 8: the file is cut short"),
        ("a.ply", ply("1", "end_header\n0 \u{e9} 0\n"), "line 8: y must be a number"),
        ("a.ply", ply("1", &format!("{face}0 0 0\n3 0 0 1\n")), "line 11: index out of range"),
        (
            "a.ply",
            ply("1", &format!("{face}nan nan nan\n3 0 0 0\n")),
            "line 10: coordinates must be finite",
        ),
        ("a.ply", ply("1", &format!("{face}0 0 0\n268435457 0\n")), "0 to 268435456 items"),
        ("a.obj", "v 0 0 0\nf 0 1 1\n".into(), "line 2: index out of range"),
        ("a.obj", "v 0 0 0\nf 1 1 2\n".into(), "line 2: index out of range"),
        ("a.obj", "v 0 nan 0\n".into(), "line 1: coordinates must be finite"),
        ("a.obj", "<html>\n".into(), "not an OBJ file"),
        ("a.off", "OFF\n1 2 0\n0 0 0\n3 0 0 0\n".into(), "line 4: the file is cut short"),
        ("a.stl", "solid\nfacet\nvertex 0 0 0\n".into(), "line 3: the file is cut short"),
        ("a.xyz", "1 2 3\n4 5\n6 7 8\n".into(), "line 2: a column is missing"),
        ("a.xyz", "4 5\n1 2 3\n6 7 8\n".into(), "line 1: a column is missing"),
        ("a.xyz", "1 2 3\noops\n6 7 8\n".into(), "line 2: column 1 must be a number"),
        ("a.xyz", "1 ".repeat(5000), "more than 4096 columns"),
        ("a.csv", "x,y,z\n#DIV/0!,2,3\n4,5,6\n".into(), "line 2: column 1 must be a number"),
        ("a.csv", "x,y,intensity\n4,5,6\n".into(), "`columns`"),
        ("a.ply", ply("0", &POINTS.repeat(1400)), "more than 4096 properties"),
        ("a.pcd", "FIELDS x y z h\nCOUNT 1 1 1 70000\nDATA ascii\n".into(), "65536 numbers"),
        ("a.pts", "3\n1 2 3\n".into(), "declares 3 points, but holds 1"),
        ("a.obj", "#".repeat((64 << 20) + 1), "line 1: the line is longer than 64 MiB"),
    ] {
        assert_has(&Folder::new().refusal(name, text), cause);
    }
}

#[test]
fn declared_sizes_of_compressed_data_are_not_believed() {
    let folder = Folder::new();
    let header = "FIELDS x y z\nPOINTS 300000000\nDATA binary_compressed\n".as_bytes();
    let pcd = |plain: u32| [header, &2u32.to_le_bytes(), &plain.to_le_bytes(), &[0, 0]].concat();
    assert_has(&folder.refusal("a.pcd", pcd(12)), "is not 300000000 points");
    assert_has(&folder.refusal("a.pcd", pcd(3_600_000_000)), "damaged");

    let mut laz = folder.store(&Surface::cloud(vec![Point::x()]).unwrap(), "a.laz", None);
    let (count, chunk_size) = (247, 375 + 54 + 12);
    for at in [count, chunk_size] {
        laz[at..at + 4].copy_from_slice(&4_000_000_000u32.to_le_bytes());
    }
    assert_has(&folder.refusal("a.laz", laz), "cannot hold 4000000000 points");
}

#[test]
fn the_most_compressible_cloud_is_within_the_limits() {
    let (folder, cloud) = (Folder::new(), Surface::cloud(vec![Point::zeros(); 50_000]).unwrap());
    assert_eq!(folder.copy(&cloud, "a.laz").positions(), cloud.positions());
    folder.store(&cloud, "a.pcd", Some(Storage::Compressed));
    assert_eq!(folder.read("a.pcd").unwrap().positions(), cloud.positions());
}
