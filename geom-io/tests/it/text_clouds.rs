//! The many spellings of a table of points.

use crate::{Folder, assert_has, coordinates, numbers};
use geom_core::Domain;
use geom_io::{ErrorKind, ReadOptions, attribute_names};

#[test]
fn all_spellings_give_the_same_points() {
    for text in [
        "1.5 2 -3\n1000.25 5 6",
        "  1.5\t2   -3 \r\n\r\n 1000.25 5 6\r\n\x1a",
        "1.5\t\t2\t-3\n1000.25\t5\t6\n",
        "\u{feff}1.5, 2, -3,\n,,,\n1000.25, 5, 6,\n",
        "1,5 2 -3\r1000,25 5 6\r",
        "sep=;\nX;Y;Z\n1,5;2;-3\n1.000,25;5;6\n",
        "\"x\",\"y\",\"z\"\n\"1,5\",\"2\",\"-3\"\n\"1 000,25\",\"5\",\"6\"\n",
        "x|y|z\n1.5|2|\u{2212}3\n1,000.25|5|6\n",
        "Station 2 of 3, 4 May 2020\n2\n0.15D+01 +2 -3\n# half way\n1000.25 5 6 # last\nEnd of file\n",
        "//Z,Y,X\n-3,2,1.5\n//Z,Y,X\n6,5,1000.25\n",
        "Name,Northing (m),Easting (m),Elevation\n,m,m,m\nA1,2,1.5,-3\n\"B, 2\",5,1000.25,6\n",
        "# Y [m] X [m] Z [m]\n2 1.5 -3\nnan nan nan\n5 1000.25 6\n",
        "id,x,y,z\n1,1.5,2,-3\n2,1000.25,5,6\nTotal,1001.75,7,3\n",
        "Y X Z Scalar field\n2 1.5 -3 9\n5 1000.25 6 9\n",
        "Step survey, station 2 of 3\n1.5 2 -3 0 0 1\n1000.25 5 6 0 0 1\n",
        "P1 1.5 2 -3 old oak\nP2 1000.25 5 6\n",
        "1\n1.5 2 -3\n1\n1000.25 5 6\n",
    ] {
        let folder = Folder::new();
        let surface = folder.parse("a.txt", text);
        for surface in [&surface, &folder.copy(&surface, "b.txt"), &folder.copy(&surface, "b.csv")]
        {
            assert_eq!(coordinates(surface), [1.5, 2.0, -3.0, 1000.25, 5.0, 6.0], "{text}");
        }
    }
}

#[test]
fn unnamed_columns_are_known_by_their_numbers() {
    for (rest, names) in [
        ("0.6 0 -0.8", &["normal"][..]),
        ("0.5 0.5 1", &["colour"]),
        ("-700 10 20 30", &["intensity", "colour"]),
        ("10 20 30 0 0.6 0.8", &["colour", "normal"]),
        ("7.5 900", &["column_4", "column_5"]),
    ] {
        let (folder, text) = (Folder::new(), format!("1.5 2 3 {rest}\n"));
        let surface = folder.parse("a.xyz", &text);
        assert_eq!(attribute_names(&surface), names);
        assert_eq!(folder.text(&surface, "b.xyz"), text);
    }
}

#[test]
fn titles_words_blanks_and_long_numbers_are_written_back() {
    let text = "Site 7\nid;Z;X;Y;note;time;gap\n007;3,5;1;2;\"a; b\";1700000000123456789;\n008;6;4;5;'=1+1;2;0,5\n";
    let folder = Folder::new();
    assert_eq!(folder.text(&folder.parse("a.csv", text), "b.csv"), text);
}

#[test]
fn an_ambiguous_file_names_the_option_that_settles_it() {
    let (folder, mut options) = (Folder::new(), ReadOptions::default());
    assert_has(&folder.refusal("a.txt", "1,234\t2,345\t3,456\n"), "`decimal`");
    options.decimal = Some("comma".parse().unwrap());
    assert_eq!(
        coordinates(&geom_io::read_with(folder.path("a.txt"), &options, &folder.cx).unwrap())[0],
        1.234
    );

    assert_has(&folder.refusal("a.csv", b"a;b;c;d;\xe4\n1;2;3;4;5\n"), "`columns`");
    assert_eq!(folder.read("a.csv").unwrap_err().kind(), ErrorKind::Ambiguous);
    options.columns = Some("_,z,x,y".parse().unwrap());
    options.encoding = Some("windows-1251".parse().unwrap());
    let surface = geom_io::read_with(folder.path("a.csv"), &options, &folder.cx).unwrap();
    assert_eq!(coordinates(&surface), [3.0, 4.0, 2.0]);
    assert_eq!(numbers(&surface, Domain::Vertex, "\u{434}"), [5.0]);
}
