//! What a job found and did.

use geom_core::{Context, Finding, Kind, LocalFrame, Message, Point, Surface, Units};
use rayon::prelude::*;
use serde::Serialize;
use std::{
    fmt,
    sync::{Arc, Mutex, PoisonError},
};

/// What a job found and did. It serialises, and displays as one line.
///
/// Lengths are in the file's units; in a file in degrees, in the unit of its heights.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Account {
    /// What went in.
    pub input: Size,
    /// What came out.
    pub output: Size,
    /// The symbol of the unit of length, if the file states one.
    pub unit: Option<&'static str>,
    /// What the data were taken for.
    pub scan: Option<&'static str>,
    /// The standard deviation of the noise.
    pub noise: Option<f64>,
    /// Where the data show that the sensor stood, if neither the file nor the caller said.
    pub viewpoint: Option<[f64; 3]>,
    /// How far the points moved; none if they are all new.
    pub moved: Option<Moves>,
    /// The points that were not touched, and why.
    pub left_alone: Vec<LeftAlone>,
    /// Findings and choices, in words.
    pub notes: Vec<String>,
    /// What may not be as wanted.
    pub warnings: Vec<String>,
    #[serde(skip)]
    units: Units,
}

/// How large a surface is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Size {
    /// The vertices, or a cloud's points.
    pub vertices: usize,
    /// The faces; 0 in a cloud.
    pub faces: usize,
}

/// The lengths of the points' moves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Moves {
    /// How many points moved at all.
    pub count: usize,
    /// The mean over all points.
    pub mean: f64,
    /// The root mean square over all points.
    pub rms: f64,
    /// The longest.
    pub max: f64,
}

/// Points that were not touched for one reason.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LeftAlone {
    /// How many.
    pub count: usize,
    /// Why.
    pub reason: &'static str,
}

impl Account {
    pub(super) fn of(before: &Surface, after: &Surface, moves: Option<&[f64]>) -> Self {
        let summary = |moves: &[f64]| {
            let mean = |power| {
                moves.iter().map(|length| length.powi(power)).sum::<f64>()
                    / moves.len().max(1) as f64
            };
            let (count, max) = (
                moves.iter().filter(|&&length| length > 0.0).count(),
                moves.iter().copied().fold(0.0, f64::max),
            );
            Moves { count, mean: mean(1), rms: mean(2).sqrt(), max }
        };
        let units = before.units();
        let (input, output) = (Size::of(before), Size::of(after));
        Self {
            input,
            output,
            unit: units.symbol(),
            moved: moves.map(summary),
            units,
            ..Self::default()
        }
    }
}

/// The length of the move of each of `after`'s points, if they are `before`'s. An added one has 0.
pub(super) fn moves(before: &Surface, after: &Surface) -> Option<Vec<f64>> {
    let (frame, old, new) = (LocalFrame::of(before), before.positions(), after.positions());
    if after.has_vertices_of(before) {
        return Some(
            old.par_iter().zip(new).map(|(&old, &new)| frame.distance(old, new)).collect(),
        );
    }
    let length = |(source, &new): (Option<u32>, &Point)| {
        source.map_or(0.0, |at| frame.distance(old[at as usize], new))
    };
    Some(after.sources_in(before)?.into_iter().zip(new).map(length).collect())
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.input)?;
        if let Some(scan) = self.scan.filter(|&scan| scan != "mesh") {
            write!(f, " ({scan})")?;
        }
        if self.output != self.input {
            write!(f, "; wrote {}", self.output)?;
        }
        if let Some(moved) = self.moved.filter(|moved| moved.count > 0) {
            let [mean, max] = [moved.mean, moved.max].map(|length| self.units.describe(length));
            write!(f, "; moved {mean} on average and {max} at most")?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "; {note}"))?;
        for (index, LeftAlone { count, reason }) in self.left_alone.iter().enumerate() {
            write!(
                f,
                "{} {} {reason}",
                if index == 0 { "; left alone:" } else { "," },
                grouped(*count)
            )?;
        }
        Ok(())
    }
}

impl Size {
    /// The size of a surface.
    pub fn of(surface: &Surface) -> Self {
        let faces = if surface.kind() == Kind::Mesh { surface.face_count() } else { 0 };
        Self { vertices: surface.positions().len(), faces }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (grouped(self.vertices), self.faces) {
            (points, 0) => write!(f, "a cloud of {points} points"),
            (vertices, faces) => {
                write!(f, "a mesh of {vertices} vertices and {} faces", grouped(faces))
            }
        }
    }
}

/// A count with its thousands marked.
fn grouped(count: usize) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), count % 1000),
    }
}

/// Keeps what the work says, and passes it on.
pub(super) struct Listener(Arc<Mutex<Account>>);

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
    pub fn complete(self, account: Account) -> Account {
        let Account { input, output, unit, moved, units, .. } = account;
        let heard = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        Account { input, output, unit, moved, units, ..heard }
    }
}

impl Account {
    /// The first word on each matter stands: later rounds see a scan that is already changed.
    fn enter(&mut self, finding: &Finding) {
        match *finding {
            Finding::Scan(name) => _ = self.scan.get_or_insert(name),
            Finding::Noise(noise) => _ = self.noise.get_or_insert(noise),
            Finding::Viewpoint(place) => _ = self.viewpoint.get_or_insert(place.into()),
            Finding::LeftAlone(count, reason)
                if self.left_alone.iter().all(|known| known.reason != reason) =>
            {
                self.left_alone.push(LeftAlone { count, reason });
            }
            _ => {}
        }
    }
}
