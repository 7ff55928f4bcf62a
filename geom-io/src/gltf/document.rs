//! A file's JSON with the bytes of each buffer view, wherever those were stored.

use super::{compression, index, item, list, push, remove};
use crate::{
    Error, Format, Place, Result,
    container::Allowance,
    error::quote,
    output::Output,
    records::Input,
    texture::{real_folder, reference},
};
use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};
use std::{
    collections::HashSet,
    fs,
    io::Write,
    path::{Path, PathBuf},
    sync::Arc,
};

#[derive(Clone)]
pub(super) struct Document {
    /// An object. Its buffer views are objects too, one for each of `views`.
    pub json: Value,
    pub views: Vec<Arc<[u8]>>,
    /// The extensions whose compression has been undone.
    pub unpacked: Vec<&'static str>,
}

impl Document {
    pub fn load(bytes: &[u8], input: &Input, allowance: &mut Allowance) -> Result<Self> {
        let (text, binary) =
            if bytes.starts_with(b"glTF") { chunks(bytes)? } else { (bytes, None) };
        let text = text.strip_prefix(b"\xef\xbb\xbf").unwrap_or(text);
        let end = text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        let json: Value = serde_json::from_slice(&text[..end])
            .map_err(|error| Error::malformed(format!("the JSON is damaged: {error}")))?;
        if !json["asset"]["version"].as_str().is_some_and(|version| version.starts_with("2.")) {
            return Err(Error::malformed("not a glTF file of version 2"));
        }
        let (mut buffers, mut sizes) = (Vec::new(), HashSet::new());
        for (at, buffer) in list(&json["buffers"]).iter().enumerate() {
            let bytes = match buffer["uri"].as_str() {
                Some(uri) => fetch(uri, &input.records.folder)?,
                // A buffer that only stands in for compressed views has no bytes.
                None => binary.filter(|_| at == 0).unwrap_or_default().to_vec(),
            };
            // One file under many names must not raise the limit many times.
            allowance.add_file(if sizes.insert(bytes.len()) { bytes.len() } else { 0 });
            allowance.spend(bytes.len(), 1, "the buffers")?;
            buffers.push(bytes);
        }
        let mut document = Self { json, views: Vec::new(), unpacked: Vec::new() };
        for at in 0..list(&document.json["bufferViews"]).len() {
            let bytes = match compression::meshopt(&mut document, at, &buffers, allowance)? {
                Some(bytes) => bytes.into(),
                None => {
                    let bytes = slice(&document.json["bufferViews"][at], &buffers, at)?;
                    allowance.spend(bytes.len(), 1, "the buffer views")?;
                    bytes.into()
                }
            };
            document.views.push(bytes);
        }
        compression::draco(&mut document, allowance)?;
        Ok(document)
    }

    /// Adds a buffer view, and gives its index.
    pub fn add_view(&mut self, bytes: Vec<u8>) -> usize {
        self.views.push(bytes.into());
        push(&mut self.json, "bufferViews", json!({}))
    }

    /// The bytes of an image, if they are in the file or beside it.
    pub fn image(&self, image: &Value, folder: &Path) -> Result<Arc<[u8]>> {
        match image["uri"].as_str() {
            Some(uri) => Ok(fetch(uri, folder)?.into()),
            None => {
                Ok(self.views[item(&self.json, "bufferViews", &image["bufferView"])?.0].clone())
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

    /// Keeps the images that are files of their own within reach of the new file.
    fn settle_images(&mut self, output: &Output) {
        let (from, to) = (&output.records.folder, real_folder(output.path));
        for at in 0..list(&self.json["images"]).len() {
            let uri =
                self.json["images"][at]["uri"].as_str().filter(|uri| !uri.starts_with("data:"));
            let Some(Ok(path)) = uri.map(|uri| beside(uri, from)) else { continue };
            let stays = output.format == Format::Gltf && path.starts_with(&to);
            let held = fs::read(&path)
                .ok()
                .filter(|_| !stays)
                .and_then(|bytes| Some((mime_type(&bytes)?, bytes)));
            let view = held.map(|(mime, bytes)| (mime, self.add_view(bytes)));
            let image = &mut self.json["images"][at];
            match view {
                Some((mime, view)) => {
                    remove(image, "uri");
                    (image["mimeType"], image["bufferView"]) = (mime.into(), view.into());
                }
                None if *from != to => image["uri"] = escaped(&reference(&to, &path)).into(),
                None => {}
            }
        }
    }
}

pub(super) fn mime_type(image: &[u8]) -> Option<&'static str> {
    let marks: [(&[u8], _); 4] = [
        (b"\x89PNG", "image/png"),
        (b"\xff\xd8", "image/jpeg"),
        (b"RIFF", "image/webp"),
        (b"\xabKTX", "image/ktx2"),
    ];
    marks.into_iter().find(|mark| image.starts_with(mark.0)).map(|mark| mark.1)
}

/// The JSON and the binary chunk of a GLB file.
fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let (mut found, mut at) = (Vec::new(), 12);
    while found.len() < 2 && (at < bytes.len() || found.is_empty()) {
        let cut_short =
            || Place::Byte(at as u64).fault("the file is cut short: it ends inside a chunk");
        let (header, rest) =
            bytes.get(at..).and_then(<[u8]>::split_first_chunk::<8>).ok_or_else(cut_short)?;
        let length = u32::from_le_bytes([header[0], header[1], header[2], header[3]]) as usize;
        found.push((&header[4..], rest.get(..length).ok_or_else(cut_short)?));
        at += 8 + length;
    }
    Ok((found[0].1, found.get(1).filter(|chunk| chunk.0 == b"BIN\0").map(|chunk| chunk.1)))
}

/// The bytes that an object with `buffer`, `byteOffset` and `byteLength` names, for view `at`.
pub(super) fn slice<'a>(view: &Value, buffers: &'a [Vec<u8>], at: usize) -> Result<&'a [u8]> {
    let rest = index(&view["buffer"])
        .and_then(|buffer| buffers.get(buffer)?.get(index(&view["byteOffset"]).unwrap_or(0)..));
    let found = rest.and_then(|rest| rest.get(..index(&view["byteLength"])?));
    found.ok_or_else(|| Error::malformed(format!("buffer view {at} lies outside its buffer")))
}

fn fetch(uri: &str, folder: &Path) -> Result<Vec<u8>> {
    if let Some(data) = uri.strip_prefix("data:") {
        let bytes = data.split_once(";base64,").and_then(|(_, text)| STANDARD.decode(text).ok());
        return bytes.ok_or_else(|| Error::malformed(format!("{} is not base64", quote(uri))));
    }
    Ok(fs::read(beside(uri, folder)?)?)
}

/// The file that a URI names, which must lie in the model's folder or below it.
fn beside(uri: &str, folder: &Path) -> Result<PathBuf> {
    let refuse = |why: &str| Error::malformed(format!("{} {why}", quote(uri)));
    if uri.split('/').next().is_some_and(|start| start.contains(':')) || uri.starts_with("//") {
        return Err(refuse("is a URL, and nothing is fetched"));
    }
    let path = folder
        .join(unescaped(uri))
        .canonicalize()
        .ok()
        .filter(|path| path.starts_with(folder) && path.is_file());
    path.ok_or_else(|| refuse("is missing, or lies outside the model's folder"))
}

fn unescaped(uri: &str) -> String {
    let mut pieces = uri.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece
            .split_at_checked(2)
            .and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest)))
        {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend("%".bytes().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into()
}

fn escaped(path: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/._-~".contains(&byte);
    path.bytes()
        .map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") })
        .collect()
}
