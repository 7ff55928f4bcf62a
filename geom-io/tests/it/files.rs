//! How files are replaced, and how their references follow them.

use crate::{Folder, KINDS, assert_has};
use geom_core::{Point, Surface};
use geom_io::{ErrorKind, Format, ReadOptions, WriteOptions, textures, write_atomically};
use std::{fs, io};

#[test]
fn a_failed_or_cancelled_write_leaves_the_old_file_alone() {
    let mesh = Surface::mesh(vec![Point::x(), Point::y(), Point::z()], vec![[0, 1, 2]]).unwrap();
    for (extension, _) in KINDS {
        let folder = Folder::new();
        let path = folder.path(&format!("a.{extension}"));
        fs::write(&path, "old").unwrap();
        assert!(
            write_atomically(&path, |file| file
                .write_all(b"new")
                .and(Err(io::Error::other("full"))))
            .is_err()
        );
        folder.cx.cancel();
        let error =
            geom_io::write_with(&mesh, &path, &WriteOptions::default(), &folder.cx).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Cancelled);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.root.path()).unwrap().count(), 1);
        assert_eq!(
            folder.read(&format!("a.{extension}")).unwrap_err().kind(),
            ErrorKind::Cancelled
        );
    }
}

#[cfg(unix)]
#[test]
fn links_are_followed_and_permissions_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    folder.put("real", "old");
    fs::set_permissions(folder.path("real"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real", folder.path("link")).unwrap();
    write_atomically(folder.path("link"), |file| file.write_all(b"new")).unwrap();
    assert_eq!(fs::read(folder.path("real")).unwrap(), b"new");
    assert_eq!(fs::metadata(folder.path("real")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn formats_go_by_name_in_any_case_or_else_by_content() {
    assert_eq!(Format::from_path("a.b.LAZ").unwrap(), Format::Laz);
    assert_has(&Format::from_path("a.fbx").unwrap_err().to_string(), "ply, obj");
    assert_eq!(Folder::new().parse("download", "OFF\n1 0 0\n1 2 3\n").positions().len(), 1);
}

#[test]
fn textures_follow_a_file_to_another_folder_and_format() {
    let folder = Folder::new();
    folder.put("in/maps/my wood.png", "");
    folder.put(
        "in/my lib.mtl",
        "newmtl a\nKd 1 0 0\nnewmtl b\nmap_Kd -s 1 1 1 -clamp on maps\\my wood.png\n",
    );
    folder.put("out/copy.mtl", "someone else's");
    let text = "mtllib my lib.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 1\nusemtl a\nf 1 2 3\nusemtl b\nf 1/1 3/1 2/1\n";
    let mut surface = folder.parse("in/a.obj", text);
    assert_eq!(folder.text(&surface, "in/b.obj"), text);
    for name in ["out/copy.obj", "out/deep/copy.ply", "copy.ply", "last/copy.obj"] {
        folder.store(&surface, name, None);
        let options = ReadOptions::default().with_confine(folder.root.path().into());
        surface = geom_io::read_with(folder.path(name), &options, &folder.cx).unwrap();
        let [texture] = &textures(&surface)[..] else { panic!("{name} has not one texture") };
        assert!(texture.path.exists() && texture.faces == [1], "{name}: {texture:?}");
    }
    assert_eq!(fs::read(folder.path("out/copy.mtl")).unwrap(), b"someone else's");
    let library = fs::read_to_string(folder.path("out/copy-2.mtl")).unwrap();
    assert_has(&library, "Kd 1 0 0\nnewmtl b\nmap_Kd -s 1 1 1 -clamp on ../in/maps/my wood.png\n");
}
