//! What the work says, gathered into an account.

use crate::{Account, LeftAlone, account::grouped};
use geom_core::{Aligned, Context, Finding, Message, Result, Units, quantile};
use nalgebra::Matrix4;
use std::sync::{Arc, Mutex, PoisonError};

/// Keeps what the work says, and passes it on.
pub(crate) struct Listener(Arc<Mutex<Account>>);

impl Listener {
    pub fn on(cx: &Context) -> (Self, Context) {
        let heard = Arc::new(Mutex::new(Account::default()));
        let (account, outer) = (heard.clone(), cx.clone());
        let message = move |message| {
            let mut account = account.lock().unwrap_or_else(PoisonError::into_inner);
            // Rounds and blocks would say the same thing again and again.
            let add = |said: &mut Vec<String>, text: &String| {
                said.extend((!said.contains(text)).then(|| text.clone()))
            };
            match message {
                Message::Warning(text) => {
                    add(&mut account.warnings, &text);
                    outer.warn(text);
                }
                Message::Note(text) => {
                    add(&mut account.notes, &text);
                    outer.note(text);
                }
                _ => {}
            }
        };
        let (account, outer) = (heard.clone(), cx.clone());
        let finding = move |finding: Finding| {
            account.lock().unwrap_or_else(PoisonError::into_inner).enter(&finding);
            outer.found(finding);
        };
        (Self(heard), cx.clone().on_message(message).on_finding(finding))
    }

    /// An account of the moves, with all that was heard.
    pub fn complete(&self, account: Account) -> Account {
        let Account { input, output, unit, moved, units, .. } = account;
        let heard = self.0.lock().unwrap_or_else(PoisonError::into_inner).clone();
        Account { input, output, unit, moved, units, ..heard }
    }
}

impl Account {
    /// The first word on each matter stands: later rounds see a scan that is already changed.
    fn enter(&mut self, finding: &Finding) {
        match *finding {
            Finding::Scan(name) => _ = self.scan.get_or_insert(name),
            Finding::Noise(noise) => _ = self.noise.get_or_insert(noise),
            Finding::NoiseGiven => self.noise_given = true,
            Finding::Viewpoint(place) => _ = self.viewpoint.get_or_insert(place.into()),
            Finding::Outliers(count) => *self.outliers.get_or_insert(0) += count,
            Finding::Mended(kind, count) => *self.mended.entry(kind).or_insert(0) += count,
            Finding::Aligned(latest) => {
                // Rows are read as columns, so the product is of the transposes.
                let earlier =
                    self.aligned.map_or(Matrix4::identity(), |first| first.transform.into());
                let transform = (earlier * Matrix4::from(latest.transform)).into();
                self.aligned = Some(Aligned { transform, ..latest });
            }
            Finding::Device(ref name) => self.device = Some(name.clone()),
            Finding::Primitives(ref list) => self.primitives = Some(list.clone()),
            Finding::LeftAlone(count, reason)
                if self.left_alone.iter().all(|known| known.reason != reason) =>
            {
                self.left_alone.push(LeftAlone { count, reason });
            }
            _ => {}
        }
    }
}

/// What the blocks of one surface say, as if it were said of the whole.
#[derive(Default)]
pub(crate) struct Tally {
    all: Account,
    noises: Vec<f64>,
    /// Those that every block made. A note that differs holds a figure of its block alone.
    notes: Option<Vec<String>>,
    notes_differ: bool,
}

impl Tally {
    /// Runs the work on one block.
    pub fn listen(
        &mut self,
        cx: &Context,
        work: impl FnOnce(&Context) -> Result<()>,
    ) -> Result<()> {
        let (listener, cx) = Listener::on(&cx.clone().on_message(|_| ()).on_finding(|_| ()));
        work(&cx)?;
        let (own, all) = (listener.complete(Account::default()), &mut self.all);
        (all.scan, all.viewpoint) = (all.scan.or(own.scan), all.viewpoint.or(own.viewpoint));
        all.outliers = all.outliers.into_iter().chain(own.outliers).reduce(|a, b| a + b);
        for new in own.left_alone {
            match all.left_alone.iter_mut().find(|known| known.reason == new.reason) {
                Some(known) => known.count += new.count,
                None => all.left_alone.push(new),
            }
        }
        all.device = all.device.take().or(own.device);
        all.warnings.extend(own.warnings);
        self.noises.extend(own.noise);
        all.noise_given |= own.noise_given;
        let common = self.notes.get_or_insert_with(|| own.notes.clone());
        self.notes_differ |= *common != own.notes;
        common.retain(|note| own.notes.contains(note));
        Ok(())
    }

    pub fn tell(self, units: Units, cx: &Context) {
        let Self { all, noises, notes, notes_differ } = self;
        // A note on outliers counts the margin too.
        let (noise, mut notes) =
            (quantile(noises, 0.5), notes.filter(|_| all.outliers.is_none()).unwrap_or_default());
        if notes_differ || notes.is_empty() {
            let verb = if all.noise_given { "was given" } else { "found" };
            let of_noise = noise.map(|noise| format!("{verb} noise of {}", units.describe(noise)));
            if let Some(note) = of_noise.filter(|note| !notes.contains(note)) {
                notes.insert(0, note);
            }
            notes.extend(all.outliers.map(|count| format!("found {} outliers", grouped(count))));
        }
        notes.into_iter().for_each(|note| cx.note(note));
        all.warnings.into_iter().for_each(|warning| cx.warn(warning));
        let viewpoint = all.viewpoint.map(|place| Finding::Viewpoint(place.into()));
        let findings = [
            all.scan.map(Finding::Scan),
            noise.map(Finding::Noise),
            all.noise_given.then_some(Finding::NoiseGiven),
            viewpoint,
            all.outliers.map(Finding::Outliers),
            all.device.map(Finding::Device),
        ];
        findings.into_iter().flatten().for_each(|finding| cx.found(finding));
        all.left_alone.into_iter().for_each(|own| cx.left_alone(own.count, own.reason));
    }
}
