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
    package_with(root, &[])
}

fn package_with(root: &str, more: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [
        ("3D/3dmodel.model", root),
        ("3D/Objects/part.model", PART),
        ("Metadata/slicer.config", "infill = 15%"),
    ]
    .iter()
    .chain(more)
    {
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
        (ROOT.replace("unit=", "xmlns:b='http://a/3dmanufacturing/beamlattice/2017/02' requiredextensions='b' unit="), "\"beamlattice/2017/02\""),
(" ".repeat(65 << 20), "over the limit of 200 times"),
        ("<a>".repeat(200), "nested more than 128 deep"),
        (format!("<!DOCTYPE a [<!ENTITY b \"c\">]>{ROOT}"), "document type"),
    ] {
        assert_has(&Folder::new().refusal("a.3mf", package(&root)), cause);
    }
}

#[test]
fn a_slicer_s_helpers_are_no_solid_and_stay_in_its_package() {
    let corners: String =
        (0..6).map(|at| format!("<vertex x='{at}' y='{}' z='0'/>", at % 3 / 2)).collect();
    let mesh = format!(
        "<mesh><vertices>{corners}</vertices><triangles><triangle v1='0' v2='1' v3='2'/><triangle v1='3' v2='4' v3='5'/></triangles></mesh>"
    );
    let root = format!(
        "<model><resources><texture2d id='9'/><object id='1'>{mesh}</object><object id='2' type='other'>{mesh}</object><object id='3'>{mesh}</object>\
         <object id='4'><components><component objectid='1'/><component objectid='2'/><component objectid='3'/></components></object>\
         </resources><build><item objectid='4'/></build></model>"
    );
    let prusa = "<config><object id='1'><volume firstid='0' lastid='0'><metadata key='volume_type' value='SupportBlocker'/></volume>\
                 <volume firstid='1' lastid='1'><metadata key='volume_type' value='ModelPart'/></volume></object></config>";
    let bambu = "<config><object id='4'><part id='1' subtype='normal_part'/><part id='3' subtype='negative_part'/></object></config>";
    let settings =
        [("Metadata/Slic3r_PE_model.config", prusa), ("Metadata/model_settings.config", bambu)];
    let folder = Folder::new();
    let read = folder.parse("a.3mf", package_with(&root, &settings));
    assert_eq!((read.triangles(), read.positions()[0].x), (&[[0, 1, 2]][..], 3.0));
    let moved = shifted(&read, Point::z());
    assert_eq!(folder.copy(&moved, "b.3mf").positions(), moved.positions());
    assert_eq!(folder.warnings(), "");
    folder.store(&read, "a.stl", None);
    assert_has(&folder.warnings(), "modifiers, texture");
}

#[test]
fn a_part_s_name_may_be_escaped() {
    let root = ROOT.replace("Part.model", "Ann&apos;s%20%C3%A9.model");
    let read =
        Folder::new().parse("a.3mf", package_with(&root, &[("3D/Objects/Ann's é.model", PART)]));
    assert_eq!(read.area(), 2.0);
}
