//! What the user sees and does while a command runs: progress, messages and Ctrl-C.

use crate::{args::Cli, failure::INTERRUPTED};
use clap::CommandFactory;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use planish::{Context, Message, job};
use std::{
    io::{self, IsTerminal, Write},
    path::{self, Path},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

const STEPS: u64 = 1000;

/// Shorter work shows no bar, which would only flicker.
const PATIENCE: Duration = Duration::from_millis(400);

pub struct Console {
    pub cx: Context,
    /// The command line for a report: as a shell would take it, but without folders.
    pub command: String,
    quiet: bool,
    force: bool,
    start: Instant,
    bar: ProgressBar,
    notes: Arc<Mutex<Vec<String>>>,
}

impl Console {
    pub fn new(quiet: bool, force: bool, words: &[std::ffi::OsString]) -> Self {
        let target =
            if quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed}");
        let bar = ProgressBar::with_draw_target(Some(STEPS), target)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let (start, notes) = (Instant::now(), Arc::default());
        let words = words
            .iter()
            .skip(1)
            .map(|word| shell_words::quote(&without_folders(&word.to_string_lossy())).into_owned());
        let command = words.fold("planish".to_owned(), |line, word| line + " " + &word);
        let mut console = Self { cx: Context::default(), command, quiet, force, start, bar, notes };
        console.cx = console.listening();
        console.catch_interrupts();
        console
    }

    fn listening(&self) -> Context {
        let (bar, start) = (self.bar.clone(), self.start);
        let progress = move |done: f64| {
            if start.elapsed() > PATIENCE {
                bar.set_position(bar.position().max((done * STEPS as f64) as u64));
            }
        };
        let (bar, notes, warned) = (self.bar.clone(), self.notes.clone(), Mutex::default());
        // Rounds and blocks would say the same thing again and again.
        let message = move |message| match message {
            Message::Warning(text) if is_new(&warned, &text) => {
                say(&bar, &format!("planish: warning: {text}"));
            }
            Message::Note(text) => _ = is_new(&notes, &text),
            _ => {}
        };
        let cx = Context::default().on_progress(progress).on_message(message).with_spelling(flag);
        planish::job::available_memory().map_or(cx.clone(), |bytes| cx.with_memory(bytes))
    }

    /// Writes what was asked for to standard error, even under `--quiet`.
    pub fn say(&self, text: &str) {
        say(&self.bar, text);
    }

    fn catch_interrupts(&self) {
        let (cx, bar) = (self.cx.clone(), self.bar.clone());
        // This fails where a signal is ignored, as under nohup. It then stays so, and the others
        // still stop the program.
        let _ = ctrlc::try_set_handler(move || {
            cx.cancel();
            planish::geom_io::abandon_writes();
            bar.finish_and_clear();
            std::process::exit(INTERRUPTED.into());
        });
    }

    /// Runs `work`, which is told whether it may replace outputs. If it is refused for want of that,
    /// and someone is at the terminal, they are asked.
    pub fn replacing<T>(
        &self,
        mut work: impl FnMut(bool) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let result = work(self.force);
        match result.as_ref().err().and_then(anyhow::Error::downcast_ref) {
            Some(job::Error::Exists(paths))
                if self.agrees(&format!("{}. Replace?", job::exist(paths))) =>
            {
                work(true)
            }
            _ => result,
        }
    }

    fn agrees(&self, question: &str) -> bool {
        let ask = || {
            let mut answer = String::new();
            write!(io::stderr(), "planish: {} [y/N] ", printable(question))?;
            io::stdin().read_line(&mut answer).map(|_| answer.trim().to_lowercase())
        };
        io::stdin().is_terminal()
            && io::stderr().is_terminal()
            && beside(&self.bar, ask).is_ok_and(|answer| answer == "y" || answer == "yes")
    }

    /// A line on one of several files.
    pub fn tell(&self, line: &str, is_error: bool) {
        match is_error {
            true => say(&self.bar, &format!("planish: {line}")),
            false if !self.quiet => say(&self.bar, line),
            false => {}
        }
    }

    /// The closing line: these facts, and the time.
    pub fn close(&self, facts: &str) {
        self.bar.finish_and_clear();
        if !self.quiet {
            say(&self.bar, &format!("{facts}; {:.2} s", self.start.elapsed().as_secs_f64()));
        }
    }

    /// The closing line of work that keeps no account: these facts, then its notes.
    pub fn close_with_notes(&self, facts: String) {
        self.close(&[&[facts], &lock(&self.notes)[..]].concat().join("; "));
    }

    /// Writes results to standard output. A reader that has gone away is no error.
    pub fn print(&self, text: &str) -> io::Result<()> {
        self.bar.finish_and_clear();
        self.print_more(text)
    }

    /// Writes one of several results, while the work goes on.
    pub fn print_more(&self, text: &str) -> io::Result<()> {
        let write = || writeln!(io::stdout(), "{}", text.trim_end());
        match beside(&self.bar, write) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            result => result,
        }
    }

    pub fn error(&self, text: &str) {
        self.bar.finish_and_clear();
        say(&self.bar, &format!("planish: {}", self.cx.spelled(text)));
    }
}

/// The flag for a setting of the libraries, if some command has one.
fn flag(setting: &str) -> Option<String> {
    let (cli, name) = (Cli::command(), setting.replace('_', "-"));
    let mut options =
        cli.get_subcommands().chain([&cli]).flat_map(|command| command.get_arguments());
    options.any(|option| option.get_long() == Some(&name)).then(|| format!("--{name}"))
}

/// A word of the command line, with a path in it cut down to its file's name.
fn without_folders(word: &str) -> String {
    let start = word.find('=').filter(|_| word.starts_with("--")).map_or(0, |at| at + 1);
    let (option, path) = (&word[..start], Path::new(&word[start..]));
    match path.file_name() {
        _ if !word.contains(path::is_separator) => word.to_owned(),
        Some(name) if !path.is_dir() => format!("{option}{}", name.display()),
        _ => format!("{option}FOLDER"),
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn is_new(said: &Mutex<Vec<String>>, text: &str) -> bool {
    let mut said = lock(said);
    let new = !said.iter().any(|old| old == text);
    said.extend(new.then(|| text.into()));
    new
}

fn say(bar: &ProgressBar, line: &str) {
    // There is nowhere left to report a broken standard error.
    let write = || _ = writeln!(io::stderr(), "{}", printable(line));
    beside(bar, write);
}

/// Uses the terminal with the bar out of the way. Suspending a bar that is not shown would draw it.
fn beside<T>(bar: &ProgressBar, work: impl FnOnce() -> T) -> T {
    if bar.position() == 0 || bar.is_finished() { work() } else { bar.suspend(work) }
}

/// Names and comments come from files: their control characters must not drive the terminal.
pub fn printable(text: &str) -> String {
    let escape = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    text.chars().map(escape).collect()
}
