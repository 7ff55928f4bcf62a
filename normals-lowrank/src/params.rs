//! The filter's settings.

use derive_setters::Setters;
use geom_core::{Kind, Result, check};
use serde::{Deserialize, Serialize};

/// How the matrices are chosen and recovered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LowRankMode {
    /// Matrices of rank 1, at a sparse set of centres.
    #[default]
    Fast,
    /// The paper as printed: a full decomposition for every sample. Only for small input.
    Literal,
}

/// Settings of [`LowRankFilter`](crate::LowRankFilter). Angles are in degrees.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Setters)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[setters(prefix = "with_", strip_option)]
pub struct LowRankParams {
    /// Default fast.
    pub mode: LowRankMode,
    /// The points in a cloud's local patches. Those of a mesh are two rings of faces. Default 60.
    pub k_local: usize,
    /// How many nearby patches are searched for similar ones; more smooth more. Default 150 in a
    /// cloud, 40 on a mesh.
    pub k_non: Option<usize>,
    /// The largest angle between similar normals in the first round; smaller keeps shallower
    /// creases. Default 30 in a cloud, 45 on a mesh.
    pub theta_0: Option<f64>,
    /// The angle falls by a factor of 1.1 each round, down to this. Default 15 in a cloud, 20 on a
    /// mesh, or `theta_0` if that is less.
    pub theta_low: Option<f64>,
    /// How far small singular values shrink, in the literal mode. The fast mode drops them all, so
    /// this has next to no effect there. Default 1.
    pub beta: f64,
    /// Fewer rounds suit curved shapes. Default 6, but 3 on a mesh in the fast mode.
    pub rounds: Option<usize>,
}

impl Default for LowRankParams {
    fn default() -> Self {
        Self {
            mode: LowRankMode::Fast,
            k_local: 60,
            k_non: None,
            theta_0: None,
            theta_low: None,
            beta: 1.0,
            rounds: None,
        }
    }
}

/// The settings for one kind of surface.
pub(crate) struct Plan {
    pub(crate) k_local: usize,
    pub(crate) k_non: usize,
    pub(crate) beta: f64,
    /// For each round, the least cosine between similar normals.
    pub(crate) cosines: Vec<f64>,
}

impl LowRankParams {
    pub(crate) fn check(&self) -> Result<()> {
        check::within("k_local", self.k_local, 3..=1024)?;
        check::within("beta", self.beta, 0.0..=1000.0)?;
        self.k_non.map_or(Ok(()), |count| check::within("k_non", count, 1..=4096))?;
        self.rounds.map_or(Ok(()), |count| check::within("rounds", count, 1..=1000))?;
        self.theta_0.map_or(Ok(()), |angle| check::within("theta_0", angle, 1.0..=90.0))?;
        let widest = self.theta_0.unwrap_or(90.0);
        self.theta_low.map_or(Ok(()), |angle| check::within("theta_low", angle, 1.0..=widest))
    }

    pub(crate) fn plan(&self, kind: Kind) -> Plan {
        let (k_non, theta_0, theta_low, rounds) = match (kind, self.mode) {
            (Kind::Cloud, _) => (150, 30.0, 15.0, 6),
            (Kind::Mesh, LowRankMode::Fast) => (40, 45.0, 20.0, 3),
            (Kind::Mesh, LowRankMode::Literal) => (40, 45.0, 20.0, 6),
        };
        let theta_0 = self.theta_0.unwrap_or(theta_0);
        let theta_low = self.theta_low.unwrap_or(theta_0.min(theta_low));
        let cosine = |round| (theta_0 / 1.1_f64.powi(round)).max(theta_low).to_radians().cos();
        Plan {
            k_local: self.k_local,
            k_non: self.k_non.unwrap_or(k_non),
            beta: self.beta,
            cosines: (0..self.rounds.unwrap_or(rounds) as i32).map(cosine).collect(),
        }
    }
}
