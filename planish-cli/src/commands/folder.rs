//! What a folder's run says.

use crate::{args::Reading, console::Console};
use anyhow::{Result, bail};
use planish::{
    Context,
    geom_io::Format,
    job::{Account, Entry, Files, Folder, Outcome, Status},
};
use std::path::{Path, PathBuf};

/// One line on a file, and its record if `json`.
pub fn tell(outcome: &Outcome, json: bool, console: &Console) {
    let name = outcome.input.display().to_string();
    match &outcome.status {
        Status::Done(account) => console.tell(&format!("{name}: {account}"), false),
        Status::Failed { error } if error.contains(&name) => console.tell(error, true),
        Status::Failed { error } => console.tell(&format!("{name}: {error}"), true),
        _ => console.tell(&skipped(&outcome.input, &outcome.output), false),
    }
    let record = || Result::<()>::Ok(console.print_more(&serde_json::to_string(outcome)?)?);
    if let Some(Err(error)) = json.then(record) {
        console.tell(&format!("{name}: its record cannot be printed: {error}"), true);
    }
}

pub fn skipped(input: &Path, output: &Path) -> String {
    format!("{}: skipped, since {} is up to date", input.display(), output.display())
}

/// The closing line, which is an error if any file failed.
pub fn sum_up(input: &Path, outcomes: &[Outcome], console: &Console) -> Result<()> {
    let count = |is: fn(&Status) -> bool| outcomes.iter().filter(|own| is(&own.status)).count();
    let (skipped, failed) =
        (count(|own| *own == Status::Skipped), count(|own| matches!(own, Status::Failed { .. })));
    let (all, written) = (outcomes.len(), outcomes.len() - skipped - failed);
    let mut line = format!(
        "{}: wrote {written} of {all} file{}",
        input.display(),
        if all == 1 { "" } else { "s" }
    );
    line.extend((skipped > 0).then(|| format!("; skipped {skipped}")));
    if failed > 0 {
        bail!("{line}; {failed} failed");
    }
    console.close(&line);
    Ok(())
}

/// Makes a picture from a model, or one from each model in a folder. `image` is read too.
pub fn pictures(
    [input, output]: [&Path; 2],
    image: Option<&PathBuf>,
    reading: &Reading,
    skip_existing: bool,
    console: &Console,
    make: impl Fn(&Path, &Path, &Context) -> Result<Account> + Sync,
) -> Result<()> {
    let (mut folder, options) = (Folder::default(), reading.options());
    (folder.to, folder.skip_existing) = (Some(Format::Png), skip_existing);
    let mut entries = if input.is_dir() {
        folder.entries([input, output], &options, &console.cx)?
    } else {
        planish::job::check_picture(output)?;
        vec![Entry { input: input.into(), output: output.into(), is_skipped: false }]
    };
    let files = folder.pending(&mut entries, &options, |_, entry| {
        let mut files = Files::new(&entry.input, &entry.output);
        files.reads.extend(image.cloned());
        files
    });
    console.replacing(|force| Ok(files.check(&options, force)?))?;
    if !input.is_dir() {
        let line = match entries[0].is_skipped {
            true => skipped(input, output),
            false => format!("{}: {}", input.display(), make(input, output, &console.cx)?),
        };
        console.close_with_notes(line);
        return Ok(());
    }
    let work = |index: usize, cx: &Context| make(&entries[index].input, &entries[index].output, cx);
    let outcomes =
        Folder::each(&entries, false, &console.cx, work, |own| tell(own, false, console))?;
    sum_up(input, &outcomes, console)
}
