//! 3MF packages that the tests spell out.

use crate::{Folder, assert_has, containers::shifted, numbers};
use geom_core::{Domain, Point};
use std::io::{Cursor, Read, Write};
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

const ROOT: &str = r#"<model unit="inch"><resources><object id="1"><components>
<component p:path="/3D/Objects/Part.model" objectid="1" transform="0 2 0 -2 0 0 0 0 2 0 0 0"/>
</components></object></resources><build><item objectid="1" transform="1 0 0 0 1 0 0 0 1 10 0 0"/></build></model>"#;
const PART: &str = r##"<model><resources><basematerials id="5"><base displaycolor="#102030FF"/></basematerials>
<object id="1" pid="5" pindex="0"><mesh><vertices><vertex z='0' x="0" y="0"/><vertex x="1.0" y="0" z="0"/><vertex x="0" y="1" z="0"/>
</vertices><triangles><triangle v1="0" v2="1" v3="2" paint_seam="4"/></triangles></mesh></object></resources></model>"##;

fn package(root: &str) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [
        ("3D/3dmodel.model", root),
        ("3D/Objects/part.model", PART),
        ("Metadata/slicer.config", "infill = 15%"),
    ] {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn components_in_other_files_are_placed_and_only_their_vertices_change() {
    let folder = Folder::new();
    let read = folder.parse("a.3mf", package(&format!("\u{feff}{ROOT}")));
    assert_eq!(
        (read.positions()[1], read.units().symbol()),
        (Point::new(10.0, 2.0, 0.0), Some("in"))
    );
    assert_eq!(numbers(&read, Domain::Vertex, "colour")[..3], [16.0, 32.0, 48.0]);
    let moved = shifted(&read, Point::y());
    let mut archive = ZipArchive::new(Cursor::new(folder.store(&moved, "b.3mf", None))).unwrap();
    assert_eq!(folder.read("b.3mf").unwrap().positions(), moved.positions());
    for (name, kept) in [
        ("3D/3dmodel.model", ROOT),
        ("3D/Objects/part.model", "paint_seam=\"4\""),
        ("Metadata/slicer.config", "15%"),
    ] {
        let mut text = String::new();
        archive.by_name(name).unwrap().read_to_string(&mut text).unwrap();
        assert_has(&text, kept);
    }
}

#[test]
fn hostile_packages_are_refused_with_their_cause() {
    let doubling = |id: u32| {
        format!(
            "<object id=\"{id}\"><components>{}</components></object>",
            format!("<component objectid=\"{}\"/>", id + 1).repeat(2)
        )
    };
    let objects: String = (1..60).map(doubling).collect();
    for (root, cause) in [
        (ROOT.replace("p:path=\"/3D/Objects/Part.model\"", ""), "contains itself"),
        (ROOT.replace("/3D/Objects/Part.model", "../../etc/passwd"), "has no part"),
        (
            format!(
                "<model><resources>{objects}<object id=\"60\"/></resources><build><item objectid=\"1\"/></build></model>"
            ),
            "more than the limit",
        ),
        (" ".repeat(65 << 20), "over the limit of 200 times"),
        ("<a>".repeat(200), "nested more than 128 deep"),
        (format!("<!DOCTYPE a [<!ENTITY b \"c\">]>{ROOT}"), "document type"),
    ] {
        assert_has(&Folder::new().refusal("a.3mf", package(&root)), cause);
    }
}
