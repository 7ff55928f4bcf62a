//! The buffers and images that a document keeps in files of their own.

use super::{index, json::parse, list};
use crate::{
    Error, Result,
    container::Allowance,
    error::quote,
    named::{outside, quote_name},
    records::Input,
};
use base64::{Engine, engine::general_purpose::STANDARD};
use percent_encoding::percent_decode_str;
use serde_json::Value;
use std::{
    collections::{HashMap, HashSet, hash_map::Entry},
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

/// The specification's extensions for a buffer. Its bytes cannot tell what kind of file it is.
const BUFFER_EXTENSIONS: [&str; 3] = ["bin", "glbin", "glbuf"];

pub(crate) fn named_files(input: &mut Input<'_>) -> Result<Vec<PathBuf>> {
    let bytes = input.source.rest()?;
    let (json, _) = parse(&bytes, &mut Allowance::of_size(bytes.len(), input.cx))?;
    let all = list(&json["buffers"]).iter().chain(list(&json["images"]));
    Ok(all.filter_map(|own| local_path(own["uri"].as_str()?, &input.records.folder)).collect())
}

/// The file that a URI names, unless it has a scheme or a host.
pub(super) fn local_path(uri: &str, folder: &Path) -> Option<PathBuf> {
    let is_url = uri.split('/').next()?.contains(':') || uri.starts_with("//");
    (!is_url).then(|| folder.join(&*percent_decode_str(uri).decode_utf8_lossy()))
}

/// The indices of what the meshes, their motion and their materials use.
pub(super) struct Used {
    pub buffers: HashSet<usize>,
    pub images: HashSet<usize>,
}

/// Adds the indices under these keys at any depth, since extensions nest them. An object under
/// such a key holds indices alone.
fn gather(value: &Value, keys: &[&str], is_wanted: bool, found: &mut HashSet<usize>) {
    match value {
        Value::Array(items) => items.iter().for_each(|own| gather(own, keys, is_wanted, found)),
        Value::Object(members) => members
            .iter()
            .for_each(|(key, own)| gather(own, keys, is_wanted || keys.contains(&&**key), found)),
        _ => found.extend(index(value).filter(|_| is_wanted)),
    }
}

impl Used {
    pub fn of(json: &Value) -> Self {
        let follow = |kind: &str, items: &HashSet<usize>, keys: &[&str]| {
            let mut found = HashSet::new();
            items.iter().for_each(|&at| gather(&json[kind][at], keys, false, &mut found));
            found
        };
        let all =
            |kind: &str, keys: &[&str]| follow(kind, &(0..list(&json[kind]).len()).collect(), keys);
        let textures = follow("materials", &all("meshes", &["material"]), &["index"]);
        let images = follow("textures", &textures, &["source"]);
        let mut accessors = all("meshes", &["attributes", "indices", "targets"]);
        accessors.extend(all("nodes", &["attributes"]));
        accessors.extend(all("skins", &["inverseBindMatrices"]));
        accessors.extend(all("animations", &["input", "output"]));
        let mut views = follow("accessors", &accessors, &["bufferView"]);
        views.extend(follow("images", &images, &["bufferView"]));
        views.extend(all("meshes", &["bufferView"]));
        Self { buffers: follow("bufferViews", &views, &["buffer"]), images }
    }
}

/// Reads each file once, however many names it has.
#[derive(Default)]
pub(super) struct Files(HashMap<PathBuf, Arc<[u8]>>);

impl Files {
    pub fn buffer(
        &mut self,
        uri: &str,
        input: &Input,
        allowance: &mut Allowance,
    ) -> Result<Arc<[u8]>> {
        if uri.starts_with("data:") {
            return embedded(uri);
        }
        let path = usable_path(uri, input)?;
        let extension = path.extension().unwrap_or_default();
        if !BUFFER_EXTENSIONS.iter().any(|own| extension.eq_ignore_ascii_case(own)) {
            let name = quote_name(&path);
            return Err(Error::malformed(format!(
                "{name} is no buffer: its name must end in .bin"
            )));
        }
        self.load(path, allowance)
    }

    /// None, with a warning, if the file is missing, out of bounds or no image.
    pub fn image(
        &mut self,
        uri: &str,
        input: &Input,
        allowance: &mut Allowance,
    ) -> Result<Option<Arc<[u8]>>> {
        let found = usable_path(uri, input).and_then(|path| match image_type_of(&path) {
            Some(_) => Ok(path),
            None => {
                Err(Error::malformed(format!("{} is no image that glTF allows", quote_name(&path))))
            }
        });
        let path = found.map_err(|error| input.warn(error.to_string())).ok();
        path.map(|path| self.load(path, allowance)).transpose()
    }

    fn load(&mut self, path: PathBuf, allowance: &mut Allowance) -> Result<Arc<[u8]>> {
        Ok(match self.0.entry(path) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(place) => {
                let size = place.key().metadata()?.len() as usize;
                allowance.add_file(size);
                allowance.spend(size, 1, "the buffers and images")?;
                let bytes = fs::read(place.key())?;
                place.insert(bytes.into()).clone()
            }
        })
    }
}

/// The bytes of a `data:` URI.
pub(super) fn embedded(uri: &str) -> Result<Arc<[u8]>> {
    let bytes = uri.split_once(";base64,").and_then(|(_, text)| STANDARD.decode(text).ok());
    bytes.map(Arc::from).ok_or_else(|| Error::malformed(format!("{} is not base64", quote(uri))))
}

/// The real file that a URI names.
fn usable_path(uri: &str, input: &Input) -> Result<PathBuf> {
    let Some(path) = local_path(uri, &input.records.folder) else {
        return Err(Error::malformed(format!("{} is a URL, and nothing is fetched", quote(uri))));
    };
    if input.records.is_outside(&path) {
        return Err(Error::malformed(outside(&path)));
    }
    let real = path.canonicalize().ok().filter(|real| real.is_file());
    real.ok_or_else(|| Error::malformed(format!("{} is missing", quote_name(&path))))
}

/// The media type that an image's first bytes announce.
pub(super) fn image_type(image: &[u8]) -> Option<&'static str> {
    let marks: [(usize, &[u8], _); 5] = [
        (0, b"\x89PNG", "image/png"),
        (0, b"\xff\xd8\xff", "image/jpeg"),
        (8, b"WEBP", "image/webp"),
        (4, b"ftypavif", "image/avif"),
        (0, b"\xabKTX", "image/ktx2"),
    ];
    let is_it =
        |mark: &(usize, &[u8], _)| image.get(mark.0..).is_some_and(|own| own.starts_with(mark.1));
    marks.into_iter().find(is_it).map(|mark| mark.2)
}

pub(super) fn image_type_of(path: &Path) -> Option<&'static str> {
    use std::io::Read;
    let mut start = Vec::new();
    path.is_file().then(|| fs::File::open(path).ok())??.take(12).read_to_end(&mut start).ok()?;
    image_type(&start)
}
