//! How far work looks from a point.

use crate::Length;

/// How far a point's result depends on the points round it, so that work can be cut into blocks.
///
/// It is the distance past which their effect is negligible. An iterated filter feels a point much
/// farther off, but too faintly to measure. The default is no distance at all.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reach {
    spacings: f64,
    natural: f64,
    percent: f64,
    units: f64,
    moves: bool,
}

impl Reach {
    /// So many times the local spacing, which is less where the points lie closer.
    pub fn of_spacings(spacings: f64) -> Self {
        Self { spacings, moves: true, ..Self::default() }
    }

    /// As far as a point's `count` nearest neighbours lie.
    pub fn of_neighbors(count: usize) -> Self {
        Self::of_spacings((count as f64 / std::f64::consts::PI).sqrt())
    }

    /// A length, which is the same everywhere.
    pub fn of_length(length: Length) -> Self {
        let none = Self::of_spacings(0.0);
        match length {
            Length::Natural(natural) => Self { natural, ..none },
            Length::Percent(percent) => Self { percent, ..none },
            Length::Units(units) => Self { units, ..none },
        }
    }

    /// The reach of this work, followed by another.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        Self {
            spacings: self.spacings + next.spacings,
            natural: self.natural + next.natural,
            percent: self.percent + next.percent,
            units: self.units + next.units,
            moves: self.moves || next.moves,
        }
    }

    /// This reach times a factor.
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        let [spacings, natural, percent, units] =
            [self.spacings, self.natural, self.percent, self.units].map(|part| part * factor);
        Self { spacings, natural, percent, units, ..self }
    }

    /// The reach of so many rounds. As in diffusion, it grows with the root of their number.
    #[must_use]
    pub fn repeated(self, rounds: usize) -> Self {
        self.times((rounds as f64).sqrt())
    }

    /// The same reach, for work that leaves every point in its place.
    #[must_use]
    pub fn without_moves(self) -> Self {
        Self { moves: false, ..self }
    }

    /// Whether the work may move points.
    pub fn moves(self) -> bool {
        self.moves
    }

    /// The distance in the surface's units, given its spacing nearby, and its natural unit and
    /// its diagonal as a whole.
    pub fn resolve(self, local_spacing: f64, natural: f64, diagonal: f64) -> f64 {
        self.spacings * local_spacing
            + self.natural * natural
            + self.percent * diagonal / 100.0
            + self.units
    }
}
