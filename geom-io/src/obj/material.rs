//! Material libraries: finding their textures, and writing them beside a file that has moved.

use super::{FACES, Layout, Statement};
use crate::temporary::folder_of;
use crate::{
    Draft, Material, Result, Texture,
    losses::{MATERIAL, TEXTURE},
    named::quote_name,
    output::Output,
    records::Input,
    records::Placement,
    scalar::float,
    source,
    texture::resolve,
    words::{Words, decode, one_line, one_word},
};
use std::{
    collections::{HashMap, HashSet},
    fs,
    io::Read,
    path::{Path, PathBuf},
    sync::Arc,
};

const LARGEST_LIBRARY: u64 = 64 << 20;

pub(super) struct Library {
    path: PathBuf,
    /// Absent if the file could not be read.
    text: Option<Vec<u8>>,
}

/// The rest of the line, if it starts with the keyword.
pub(super) fn argument<'a>(line: &'a [u8], keyword: &str) -> Option<&'a [u8]> {
    let mut words = Words(line);
    words.next()?.eq_ignore_ascii_case(keyword.as_bytes()).then(|| words.rest())
}

pub(super) fn read_libraries(input: &Input<'_>, statements: &[Statement]) -> Vec<Library> {
    let (folder, mut seen, mut libraries) = (&input.records.folder, HashSet::new(), Vec::new());
    for names in statements.iter().filter_map(|own| argument(&own.text, "mtllib")).map(decode) {
        // The format parts names with spaces, but exporters also write names that hold them.
        let lower = names.to_ascii_lowercase();
        let ends = lower.match_indices(".mtl ").map(|(at, _)| at + 4).chain([names.len()]);
        let names =
            ends.scan(0, |start, end| Some(names[std::mem::replace(start, end)..end].trim()));
        for name in names {
            let path = resolve(folder, name);
            if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
                continue;
            }
            let allowed = input.may_open(&path);
            let text = if allowed { load(&path) } else { None };
            if text.is_none() && allowed {
                input.warn(format!("{} is missing, or is no material library", quote_name(&path)));
            }
            libraries.push(Library { path, text });
        }
    }
    libraries
}

/// The libraries, and all images in them.
pub(crate) fn named_files(input: &mut Input<'_>) -> Result<Vec<PathBuf>> {
    input.source.decode(input.options.encoding);
    let (mut statements, mut files) = (Vec::new(), Vec::new());
    while let Some(line) = input.source.line()? {
        if argument(line.text, "mtllib").is_some() {
            statements.push(Statement { after: Default::default(), text: line.text.to_vec() });
        }
    }
    for Library { path, text } in read_libraries(input, &statements) {
        let maps = lines(text.as_deref().unwrap_or_default()).filter_map(split_map);
        files.extend(maps.map(|(_, file)| resolve(folder_of(&path), &decode(file))));
        files.push(path);
    }
    Ok(files)
}

/// A library may be copied beside the output, so a file that defines no material is not taken.
fn load(path: &Path) -> Option<Vec<u8>> {
    fs::metadata(path).ok().filter(|file| file.is_file() && file.len() <= LARGEST_LIBRARY)?;
    let mut text = Vec::new();
    source::text(fs::File::open(path).ok()?, None).read_to_end(&mut text).ok()?;
    let is_library = lines(&text).any(|line| argument(line, "newmtl").is_some())
        || lines(&text).all(|line| line.starts_with(b"#"));
    is_library.then_some(text)
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| b"\r\n".contains(byte))
        .map(<[u8]>::trim_ascii)
        .filter(|line| !line.is_empty())
}

/// Splits a line that names an image into its keyword with options, and the image.
fn split_map(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut words = Words(line);
    let keyword = words.next()?.to_ascii_lowercase();
    let plain: [&[u8]; 5] = [b"bump", b"disp", b"decal", b"refl", b"norm"];
    if keyword == b"map_aat"
        || !(keyword.starts_with(b"map_") || plain.contains(&keyword.as_slice()))
    {
        return None;
    }
    while words.rest().starts_with(b"-") && words.clone().count() > 2 {
        // Each option has one argument, and some have more, which are numbers.
        words.nth(1);
        while words.clone().next().and_then(float).is_some() && words.clone().nth(1).is_some() {
            words.next();
        }
    }
    let file = words.rest();
    (!file.is_empty()).then(|| line.split_at(line.len() - file.len()))
}

/// The first two numbers of an option such as `-s`, which has one to three.
fn option(options: &[u8], name: &[u8], default: f64) -> [f64; 2] {
    let mut numbers =
        Words(options).skip_while(|word| *word != name).skip(1).map_while(float).fuse();
    [(); 2].map(|()| numbers.next().filter(|number| number.is_finite()).unwrap_or(default))
}

/// The diffuse textures of the materials in use, and where they are scaled or shifted.
pub(super) fn textures(
    libraries: &[Library],
    statements: &[Statement],
    faces: usize,
) -> (Vec<Texture>, Vec<Placement>) {
    let mut images = HashMap::new();
    for library in libraries {
        let mut material: &[u8] = &[];
        for line in lines(library.text.as_deref().unwrap_or_default()) {
            material = argument(line, "newmtl").unwrap_or(material);
            if let Some((options, file)) = argument(line, "map_Kd").and_then(|_| split_map(line)) {
                images
                    .insert(material, (resolve(folder_of(&library.path), &decode(file)), options));
            }
        }
    }
    let uses: Vec<_> = statements
        .iter()
        .filter_map(|own| Some((own.after[FACES], argument(&own.text, "usemtl")?)))
        .collect();
    let (mut textures, mut placements, mut indices) = (Vec::new(), Vec::new(), HashMap::new());
    for (index, &(start, material)) in uses.iter().enumerate() {
        let Some((path, options)) = images.get(material) else { continue };
        let texture = *indices.entry(path).or_insert_with(|| {
            textures.push(Texture { path: path.clone(), faces: Vec::new() });
            textures.len() - 1
        });
        let end = uses.get(index + 1).map_or(faces, |next| next.0);
        textures[texture].faces.extend(start as u32..end as u32);
        let (scale, offset) = (option(options, b"-s", 1.0), option(options, b"-o", 0.0));
        if (scale, offset) != ([1.0; 2], [0.0; 2]) {
            placements.push(Placement { faces: start..end, scale, offset });
        }
    }
    (textures, placements)
}

/// A library that goes beside the output, once that is whole, with any images that were embedded.
pub(crate) struct Sidecar {
    path: PathBuf,
    text: Vec<u8>,
    images: Vec<(PathBuf, Arc<[u8]>)>,
}

/// The output's name with another ending, or a numbered one if another file has that: none is ever replaced.
fn beside(output: &Output<'_>, ending: &str, is_same: &dyn Fn(&Path) -> bool) -> PathBuf {
    let stem = one_word(&output.path.file_stem().unwrap_or_default().to_string_lossy());
    let name = |number| {
        if number == 1 { format!("{stem}{ending}") } else { format!("{stem}-{number}{ending}") }
    };
    let is_free = |path: &PathBuf| path.symlink_metadata().is_err() || is_same(path);
    (1..).map(|number| folder_of(output.path).join(name(number))).find(is_free).unwrap_or_default()
}

impl Sidecar {
    fn new(output: &Output<'_>, text: Vec<u8>) -> Self {
        let path = beside(output, ".mtl", &|path| load(path).is_some_and(|old| old == text));
        Self { path, text, images: Vec::new() }
    }

    /// One material for each distinct one of a scene, and for each face its number for [`material_name`].
    pub fn for_materials(output: &Output<'_>, materials: &[Material]) -> (Self, Vec<i32>) {
        let mut body = format!("newmtl {}\nKd 1 1 1\n", material_name(-1));
        let (mut numbers, mut files, mut images) = (HashMap::new(), HashMap::new(), Vec::new());
        let mut worn = vec![-1; output.surface.face_count()];
        output.take(MATERIAL);
        for Material { faces, factor, image } in materials {
            let (key, next) = (
                (factor.map(f64::to_bits), image.as_ref().map(|bytes| bytes.as_ptr())),
                numbers.len() as i32,
            );
            let number = *numbers.entry(key).or_insert(next);
            worn[faces.clone()].fill(number);
            if number < next {
                continue;
            }
            let [red, green, blue] = factor;
            body += &format!("\nnewmtl {}\nKd {red} {green} {blue}\n", material_name(number));
            let Some((bytes, extension)) =
                image.as_ref().and_then(|bytes| Some((bytes, extension(bytes)?)))
            else {
                continue;
            };
            let file = files.entry(bytes.as_ptr()).or_insert_with(|| {
                let is_same = |path: &Path| {
                    fs::metadata(path)
                        .is_ok_and(|old| old.is_file() && old.len() == bytes.len() as u64)
                        && fs::read(path).is_ok_and(|old| *old == **bytes)
                };
                let path = beside(output, &format!("_{}.{extension}", images.len()), &is_same);
                images.push((path.clone(), bytes.clone()));
                path
            });
            body += &format!("map_Kd {}\n", file.file_name().unwrap_or_default().to_string_lossy());
            output.take(TEXTURE);
        }
        (Self { images, ..Self::new(output, body.into_bytes()) }, worn)
    }

    /// One material for each texture, named by [`material_name`].
    pub fn for_textures(output: &Output<'_>) -> Self {
        output.take(TEXTURE);
        let mut body = format!("newmtl {}\nKd 1 1 1\n", material_name(-1));
        for (index, texture) in (0..).zip(&output.records.textures) {
            let (name, file) = (material_name(index), one_line(&output.reference(&texture.path)));
            body += &format!("\nnewmtl {name}\nKd 1 1 1\nmap_Kd {file}\n");
        }
        Self::new(output, body.into_bytes())
    }

    pub fn statement(&self) -> String {
        format!("mtllib {}\n", self.path.file_name().unwrap_or_default().to_string_lossy())
    }

    pub fn write(&self) -> Result<()> {
        let images = self.images.iter().map(|(path, bytes)| (path, &**bytes));
        let missing = images.chain([(&self.path, &*self.text)]).filter(|(path, _)| !path.exists());
        let drafts = missing.map(|(path, bytes)| Draft::new(path, |file| file.write_all(bytes)));
        drafts.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(Draft::commit)
    }
}

/// That of an image which readers of OBJ files take, by its first bytes.
fn extension(image: &[u8]) -> Option<&'static str> {
    match image {
        [0x89, b'P', b'N', b'G', ..] => Some("png"),
        [0xff, 0xd8, 0xff, ..] => Some("jpg"),
        _ => None,
    }
}

pub(super) fn material_name(texture: i32) -> String {
    if texture < 0 { "plain".into() } else { format!("texture_{texture}") }
}

/// The `mtllib` lines for a file in another folder, and the library that they need.
///
/// Many programs look for images from the OBJ file's folder, so the library has to move with it.
/// Only the materials that the model uses go along; with no `usemtl`, some programs use the first.
pub(super) fn relocate(output: &Output<'_>, layout: &Layout) -> (String, Option<Sidecar>) {
    let (mut statements, mut body, libraries) = (String::new(), Vec::new(), &layout.libraries);
    let names = layout.statements.iter().filter_map(|own| argument(&own.text, "usemtl"));
    let used: HashSet<Vec<u8>> = names.map(<[u8]>::to_ascii_lowercase).collect();
    for Library { path, text } in libraries {
        let Some(text) = text else {
            statements += &format!("mtllib {}\n", one_line(&output.reference(path)));
            continue;
        };
        let mut is_used = false;
        for line in lines(text) {
            if let Some(name) = argument(line, "newmtl") {
                is_used = used.contains(&name.to_ascii_lowercase())
                    || (used.is_empty() && body.is_empty());
            }
            match split_map(line) {
                _ if !is_used => continue,
                Some((start, file)) => {
                    let image = resolve(folder_of(path), &decode(file));
                    body.extend_from_slice(start);
                    body.extend_from_slice(one_line(&output.reference(&image)).as_bytes());
                }
                None => body.extend_from_slice(line),
            }
            body.push(b'\n');
        }
    }
    let sidecar = (!body.is_empty()).then(|| Sidecar::new(output, body));
    (sidecar.iter().map(Sidecar::statement).collect::<String>() + &statements, sidecar)
}
