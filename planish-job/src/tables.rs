//! Figures in rows, with plain labels and units, for a terminal or a page.

use crate::{Account, Compared, Verdict, account::grouped};
use geom_core::{Primitive, Units};
use geom_metrics::Summary;

/// With four significant digits, and the unit if it is known.
fn length(value: f64, units: Units) -> String {
    let short = format!("{value:.3e}").parse().unwrap_or(value);
    let number = if short == 0.0 || (1e-6..1e9).contains(&f64::abs(short)) {
        short.to_string()
    } else {
        format!("{short:e}")
    };
    units.symbol().map_or(number.clone(), |symbol| format!("{number} {symbol}"))
}

fn triple(numbers: [f64; 3], decimals: usize) -> String {
    let scale = 10f64.powi(decimals as i32);
    // Adding 0 turns -0 into 0.
    numbers
        .map(|number| format!("{:.decimals$}", (number * scale).round() / scale + 0.0))
        .join(", ")
}

impl Account {
    /// A row of headings, and one for each of the [`primitives`](Self::primitives); none if there are none.
    pub fn primitive_table(&self) -> Vec<Vec<String>> {
        let Some(list) = self.primitives.as_ref().filter(|list| !list.is_empty()) else {
            return Vec::new();
        };
        // The mean of many points is good to about a hundredth of the scatter of one.
        let decimals = (1.5 - list[0].rms.max(1e-12).log10()).clamp(0.0, 7.0).ceil() as usize;
        let in_place =
            decimals + if matches!(self.units, Units::Geographic { .. }) { 5 } else { 0 };
        let size =
            |value: Option<f64>| value.map_or(String::new(), |value| format!("{value:.decimals$}"));
        let row = |(face, number): (&Primitive, usize)| {
            vec![
                number.to_string(),
                face.kind.to_string(),
                grouped(face.points),
                size(face.radius.map(|radius| 2.0 * radius)),
                size(face.length),
                face.angle.map_or(String::new(), |angle| format!("{angle:.2}°")),
                size(Some(face.form)),
                size(Some(face.rms)),
                triple(face.point, in_place),
                face.normal.or(face.axis).map_or(String::new(), |direction| triple(direction, 4)),
            ]
        };
        let unit = self.unit.map_or(String::new(), |symbol| format!(", {symbol}"));
        let headings = [
            "No.",
            "Kind",
            "Points",
            "Diameter@",
            "Length@",
            "Half angle",
            "Form error@",
            "RMS@",
            "Middle",
            "Normal or axis",
        ];
        let headings = headings.map(|heading| heading.replace('@', &unit)).to_vec();
        [headings].into_iter().chain(list.iter().zip(1..).map(row)).collect()
    }
}

impl Compared {
    /// The verdict in a sentence, if there is a tolerance.
    pub fn verdict_line(&self) -> Option<String> {
        let (tolerance, within) =
            (length(self.deviation.tolerance?, self.units), self.deviation.within?);
        let worst = length(self.deviation.max.max(-self.deviation.min), self.units);
        Some(match self.verdict? {
            Verdict::Pass => {
                format!("Pass: 100% of the points lie within {tolerance}, the farthest at {worst}")
            }
            // Rounded down, so that 100% means all.
            Verdict::Fail => format!(
                "Fail: {}% of the points lie within {tolerance}, the farthest at {worst}",
                (within * 1e4).floor() / 100.0
            ),
        })
    }

    /// Titled groups of labels and figures.
    pub fn tables(&self) -> Vec<(&'static str, Vec<[String; 2]>)> {
        let (signed, errors) = (&self.deviation, &self.errors);
        let length = |value| length(value, self.units);
        let spread = |summary: Summary| {
            format!(
                "mean {}, RMS {}, largest {}",
                length(summary.mean),
                length(summary.rms),
                length(summary.max)
            )
        };
        let percent = |fraction: f64| format!("{:+.3}%", 100.0 * fraction);
        let rows = |rows: &[(&str, Option<String>)]| {
            rows.iter()
                .filter_map(|(label, figure)| Some([(*label).to_owned(), figure.clone()?]))
                .collect::<Vec<_>>()
        };
        let deviation = [
            ("Mean", signed.mean),
            ("Farthest inside", signed.min),
            ("Farthest outside", signed.max),
            ("Half are within", signed.p50),
            ("95% are within", signed.p95),
            ("99% are within", signed.p99),
        ];
        let distances = [
            ("To the reference", Some(errors.to_truth)),
            ("From the reference", Some(errors.from_truth)),
            ("To its tangent planes", errors.to_tangent_planes),
            ("Point for point", errors.displacement),
        ];
        let shape = [
            (
                "Error of the normals",
                errors
                    .normal_error
                    .map(|angles| format!("mean {:.2}°, largest {:.1}°", angles.mean, angles.max)),
            ),
            ("Faces turned over", errors.flipped_faces.map(grouped)),
            ("Change in area", errors.area_change.map(percent)),
            ("Change in volume", errors.volume_change.map(percent)),
        ];
        let reference = [("Diagonal", errors.diagonal), ("Edge or spacing", errors.spacing)];
        let groups = [
            (
                "Deviation, positive outside",
                rows(&deviation.map(|(label, figure)| (label, Some(length(figure))))),
            ),
            ("Distances", rows(&distances.map(|(label, summary)| (label, summary.map(spread))))),
            ("Shape", rows(&shape)),
            (
                "The reference",
                rows(&reference.map(|(label, figure)| (label, Some(length(figure))))),
            ),
        ];
        groups.into_iter().filter(|(_, rows)| !rows.is_empty()).collect()
    }
}
