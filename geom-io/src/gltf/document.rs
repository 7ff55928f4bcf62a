//! A file's JSON with the bytes of each buffer view, wherever those were stored.

use super::{
    compression,
    files::{Files, Used, embedded, image_type, local_path},
    index, item,
    json::parse,
    list, push, remove,
};
use crate::{
    Error, Format, Result, container::Allowance, output::Output, records::Input,
    texture::real_folder,
};
use base64::{Engine, engine::general_purpose::STANDARD};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use std::{collections::HashMap, io::Write, sync::Arc};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'_').remove(b'-').remove(b'~');

/// The bytes of each buffer; none of a file that nothing uses.
pub(super) type Buffers = [Option<Arc<[u8]>>];

#[derive(Clone, Default)]
pub(super) struct Document {
    /// An object. Its buffer views are objects too, one for each of `views`.
    pub json: Value,
    pub views: Vec<Arc<[u8]>>,
    /// The images in use that are files of their own, by their index.
    pub images: HashMap<usize, Arc<[u8]>>,
    /// The extensions whose compression has been undone.
    pub unpacked: Vec<&'static str>,
}

impl Document {
    pub fn load(bytes: &[u8], input: &Input, allowance: &mut Allowance) -> Result<Self> {
        let (json, binary) = parse(bytes, allowance)?;
        let (used, mut files) = (Used::of(&json), Files::default());
        let mut buffers = Vec::new();
        for (at, buffer) in list(&json["buffers"]).iter().enumerate() {
            buffers.push(match buffer["uri"].as_str() {
                Some(uri) if !used.buffers.contains(&at) && !uri.starts_with("data:") => {
                    input.warn(format!("buffer {at} is left out, since no mesh uses it"));
                    None
                }
                Some(uri) => Some(files.buffer(uri, input, allowance)?),
                // A buffer that only stands in for compressed views has no bytes.
                None => Some(binary.filter(|_| at == 0).unwrap_or_default().into()),
            });
        }
        let mut images = HashMap::new();
        for (at, image) in list(&json["images"]).iter().enumerate() {
            let uri = image["uri"].as_str().filter(|uri| !uri.starts_with("data:"));
            if let Some(uri) = uri.filter(|_| used.images.contains(&at)) {
                images.extend(files.image(uri, input, allowance)?.map(|bytes| (at, bytes)));
            }
        }
        let mut document = Self { json, images, ..Self::default() };
        for at in 0..list(&document.json["bufferViews"]).len() {
            let bytes = match compression::meshopt(&mut document, at, &buffers, allowance)? {
                Some(bytes) => bytes,
                None => slice(&document.json["bufferViews"][at], &buffers, at, allowance)?,
            };
            document.views.push(bytes);
        }
        compression::draco(&mut document, allowance)?;
        Ok(document)
    }

    /// Adds a buffer view, and gives its index.
    pub fn add_view(&mut self, bytes: impl Into<Arc<[u8]>>) -> usize {
        self.views.push(bytes.into());
        push(&mut self.json, "bufferViews", json!({}))
    }

    /// The bytes of an image, if they are in the file or were read from beside it.
    pub fn image(&self, at: usize) -> Option<Arc<[u8]>> {
        let image = &self.json["images"][at];
        match image["uri"].as_str() {
            Some(uri) => self.images.get(&at).cloned().or_else(|| embedded(uri).ok()),
            None => Some(
                self.views[item(&self.json, "bufferViews", &image["bufferView"]).ok()?.0].clone(),
            ),
        }
    }

    /// Takes in the images that were read, unless the new file can name them as its own. The links
    /// to all others are made to hold from its folder.
    fn settle_images(&mut self, output: &Output) {
        let (from, to) = (&output.records.folder, real_folder(output.path));
        let mut views = HashMap::new();
        for at in 0..list(&self.json["images"]).len() {
            let uri = self.json["images"][at]["uri"].as_str();
            let Some(path) = uri.and_then(|uri| local_path(uri, from)) else { continue };
            let stays = output.format == Format::Gltf
                && path.canonicalize().is_ok_and(|real| real.starts_with(&to));
            match self.images.get(&at).filter(|_| !stays).cloned() {
                Some(bytes) => {
                    let view = *views
                        .entry(bytes.as_ptr())
                        .or_insert_with(|| self.add_view(bytes.clone()));
                    let image = &mut self.json["images"][at];
                    remove(image, "uri");
                    (image["mimeType"], image["bufferView"]) =
                        (image_type(&bytes).into(), view.into());
                }
                None if *from != to => {
                    let uri = utf8_percent_encode(&output.reference(&path), ESCAPED).to_string();
                    self.json["images"][at]["uri"] = uri.into();
                }
                None => {}
            }
        }
    }

    /// Writes one file that holds all the buffers. A GLB takes in the images beside the input too.
    pub fn save(mut self, output: &Output, out: &mut dyn Write) -> Result<()> {
        self.settle_images(output);
        let mut binary = Vec::with_capacity(self.views.iter().map(|view| view.len() + 3).sum());
        for (at, bytes) in self.views.iter().enumerate() {
            let view = &mut self.json["bufferViews"][at];
            (view["buffer"], view["byteOffset"], view["byteLength"]) =
                (0.into(), binary.len().into(), bytes.len().into());
            binary.extend_from_slice(bytes);
            binary.resize(binary.len().next_multiple_of(4), 0);
        }
        let first = remove(&mut self.json, "buffers")
            .and_then(|all| all.get(0).filter(|own| own.is_object()).cloned());
        if !binary.is_empty() {
            let mut buffer = first.unwrap_or(json!({}));
            remove(&mut buffer, "uri");
            buffer["byteLength"] = binary.len().into();
            if output.format == Format::Gltf {
                buffer["uri"] =
                    format!("data:application/octet-stream;base64,{}", STANDARD.encode(&binary))
                        .into();
            }
            self.json["buffers"] = json!([buffer]);
        }
        let mut text = self.json.to_string().into_bytes();
        if output.format == Format::Gltf {
            return Ok(out.write_all(&text)?);
        }
        text.resize(text.len().next_multiple_of(4), b' ');
        let chunks =
            [(b"JSON", &text), (b"BIN\0", &binary)].into_iter().filter(|chunk| !chunk.1.is_empty());
        let size = u32::try_from(12 + chunks.clone().map(|chunk| 8 + chunk.1.len()).sum::<usize>());
        let size = size.map_err(|_| Error::unsupported("a GLB file cannot hold more than 4 GB"))?;
        out.write_all([*b"glTF", 2u32.to_le_bytes(), size.to_le_bytes()].as_flattened())?;
        for (kind, bytes) in chunks {
            out.write_all([(bytes.len() as u32).to_le_bytes(), *kind].as_flattened())?;
            out.write_all(bytes)?;
        }
        Ok(())
    }
}

/// The bytes that an object with `buffer`, `byteOffset` and `byteLength` names, for view `at`.
/// Those of a buffer that was not read are zeros.
pub(super) fn slice(
    view: &Value,
    buffers: &Buffers,
    at: usize,
    allowance: &mut Allowance,
) -> Result<Arc<[u8]>> {
    let fault = || Error::malformed(format!("buffer view {at} lies outside its buffer"));
    let buffer = index(&view["buffer"]).and_then(|buffer| buffers.get(buffer)).ok_or_else(fault)?;
    let (start, length) =
        (index(&view["byteOffset"]).unwrap_or(0), index(&view["byteLength"]).ok_or_else(fault)?);
    let bytes = buffer
        .as_ref()
        .map(|all| all.get(start..).and_then(|rest| rest.get(..length)).ok_or_else(fault))
        .transpose()?;
    allowance.spend(length, 1, "the buffer views")?;
    Ok(bytes.map_or_else(|| std::iter::repeat_n(0, length).collect(), Arc::from))
}
