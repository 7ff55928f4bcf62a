//! `planish texture`: finds the image, or the attribute, and has it filtered.

use crate::{args::Texture, console::Console};
use anyhow::{Context as _, Result, bail, ensure};
use planish::{
    Attribute, Context, Detail, LocalFrame, Registry, Surface, geom_io,
    job::{self, Account},
};
use std::path::{Path, PathBuf};

pub fn run(args: Texture, console: &Console) -> Result<()> {
    let Texture { input, output, image, gains, skip_existing, set, reading, .. } = args;
    let params = Registry::default().params("texture", &set.pairs())?;
    Detail::check_gains(&gains.0)?;
    let filter = |input: &Path, output: &Path, cx: &Context| {
        let surface = reading.read(input, cx)?;
        let surface =
            geom_io::with_placed_textures(&LocalFrame::of(&surface).localised(&surface)?)?;
        let name = || input.display().to_string();
        let (path, faces) = choose(&surface, image.clone()).with_context(name)?;
        let (image, profile) =
            job::open_texture(&path).with_context(|| path.display().to_string())?;
        let result = planish::filter_texture(
            &surface,
            &image,
            faces.as_deref(),
            &params,
            &gains.0,
            &cx.part(0.05, 0.95),
        );
        job::draft_picture(&result.with_context(name)?, profile, output)?.commit()?;
        let mut account = Account::of_input(&surface);
        account.notes.push(format!(
            "{}: {} by {} texels",
            path.display(),
            image.width(),
            image.height()
        ));
        Ok(account)
    };
    super::folder::pictures(
        [&input, &output],
        image.as_ref(),
        &reading,
        skip_existing,
        console,
        filter,
    )
}

/// The image to filter, and the faces that use it if the model says so.
fn choose(surface: &Surface, given: Option<PathBuf>) -> Result<(PathBuf, Option<Vec<u32>>)> {
    let has_uv = surface.attributes().iter().any(|held| held.name() == Attribute::UV);
    ensure!(has_uv, "has no texture coordinates (UVs); for vertex colours, use --attribute colour");
    let mut textures = geom_io::textures(surface);
    if let Some(given) = given {
        let same = |path: &Path| path.canonicalize().ok() == given.canonicalize().ok();
        let faces = textures.into_iter().find(|texture| same(&texture.path)).map(|t| t.faces);
        return Ok((given, faces));
    }
    if textures.len() > 1 {
        let names: Vec<_> =
            textures.iter().map(|texture| texture.path.display().to_string()).collect();
        bail!("uses several images: choose one of {} with --image", names.join(", "));
    }
    let texture = textures.pop().context("names no texture image: give one with --image")?;
    Ok((texture.path, Some(texture.faces)))
}
