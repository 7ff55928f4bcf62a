//! Choosing the signal width from examples.

use geom_core::{Error, Normal, Result, Samples};

/// A signal width `nu` that smooths each of two regions and keeps the edge between them.
///
/// The regions list samples of two smooth areas, one on either side of an edge that must stay. The
/// width lies midway between half the larger spread of their normals and a third of the distance
/// between their mean normals.
///
/// # Errors
/// If a region is empty or names a missing sample, or the two are too rough or too alike for any
/// width to tell them apart.
pub fn nu_from_regions(
    samples: &Samples,
    normals: &[Normal],
    first: &[u32],
    second: &[u32],
) -> Result<f64> {
    samples.check_normals(normals)?;
    let (first, first_spread) = mean_and_spread("first", first, samples.areas(), normals)?;
    let (second, second_spread) = mean_and_spread("second", second, samples.areas(), normals)?;
    let (least, most) = (first_spread.max(second_spread) / 2.0, (first - second).norm() / 3.0);
    if least >= most || most < 1e-6 {
        return Err(Error::Data(format!(
            "nu must be above {least:.3} to smooth each region and below {most:.3} to keep them \
             apart: mark smoother regions, or ones that differ more"
        )));
    }
    Ok(least.midpoint(most))
}

fn mean_and_spread(
    name: &str,
    region: &[u32],
    areas: &[f64],
    normals: &[Normal],
) -> Result<(Normal, f64)> {
    let fault = |what: String| Error::Data(format!("the {name} region {what}"));
    if let Some(sample) = region.iter().find(|&&sample| sample as usize >= areas.len()) {
        return Err(fault(format!("names sample {sample}, but there are only {}", areas.len())));
    }
    let members =
        || region.iter().map(|&sample| (areas[sample as usize], normals[sample as usize]));
    let area: f64 = members().map(|(area, _)| area).sum();
    if area <= 0.0 {
        return Err(fault("is empty".into()));
    }
    let mean: Normal = members().map(|(own, normal)| normal * (own / area)).sum();
    let mean = mean.try_normalize(1e-9).ok_or_else(|| fault("faces all ways".into()))?;
    let variance: f64 = members().map(|(own, normal)| own * (normal - mean).norm_squared()).sum();
    Ok((mean, (variance / area).sqrt()))
}
