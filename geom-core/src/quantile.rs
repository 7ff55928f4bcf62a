//! Order statistics.

/// The value below which `fraction` of them lie, if there is one.
pub fn quantile(values: impl IntoIterator<Item = f64>, fraction: f64) -> Option<f64> {
    of_list(&mut values.into_iter().collect::<Vec<_>>(), fraction)
}

fn of_list(values: &mut [f64], fraction: f64) -> Option<f64> {
    let place = ((fraction * values.len() as f64) as usize).min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(place, f64::total_cmp).1)
}
