//! What columns hold, going by their names or, without names, by their numbers.

use super::INTENSITY;
use crate::{
    Format,
    records::Input,
    scalar::{Scalar, numbers},
    table::plain,
};
use geom_core::Values;

/// Names for x, y and z, the surest first.
const AXES: [[&str; 3]; 7] = [
    ["x", "y", "z"],
    ["easting", "northing", "elevation"],
    ["east", "north", "height"],
    ["longitude", "latitude", "altitude"],
    ["lon", "lat", "alt"],
    ["long", "points1", "elev"],
    ["points0", "n", "points2"],
];
/// Too short to trust by themselves.
const LETTERS: [&[&str]; 3] = [&["e"], &[], &["h", "up", "depth"]];

/// The columns named x, y and z, or something that means the same.
pub(super) fn find_axes(names: &[String]) -> Option<[usize; 3]> {
    let key = |name: &String| {
        let key = plain(name.split(['(', '[']).next().unwrap_or_default());
        let words = ["position", "coordinate", "coord", "point", "pos", "mm", "cm", "ft", "m"];
        let bare =
            words.iter().filter_map(|word| key.strip_prefix(word).or(key.strip_suffix(word)));
        bare.into_iter()
            .find(|rest| {
                AXES[0].contains(rest) || rest.len() > 3 && AXES.as_flattened().contains(rest)
            })
            .map_or_else(|| key.clone(), str::to_owned)
    };
    let keys: Vec<String> = names.iter().map(key).collect();
    let find = |axis: usize| {
        let exact = names.iter().position(|name| name.eq_ignore_ascii_case(AXES[0][axis]));
        let mut aliases = AXES.iter().map(|set| set[axis]).chain(LETTERS[axis].iter().copied());
        exact.or_else(|| aliases.find_map(|alias| keys.iter().position(|key| key == alias)))
    };
    Some([find(0)?, find(1)?, find(2)?])
}

/// Names the columns that have no name. `columns` has the numbers of those that hold any.
pub(super) fn name_columns(
    input: &Input<'_>,
    names: &mut [Option<String>],
    columns: &[Option<&Values>],
) {
    let triples = |names: &[Option<String>], test: fn([&Values; 3]) -> bool| -> Vec<usize> {
        let free =
            |index: usize| columns.get(index).copied().flatten().filter(|_| names[index].is_none());
        (0..names.len())
            .filter(|&first| {
                (|| Some(test([free(first)?, free(first + 1)?, free(first + 2)?])))() == Some(true)
            })
            .collect()
    };
    let name = |names: &mut [Option<String>], first: Option<usize>, parts: [&str; 3]| {
        for (index, part) in first.into_iter().flat_map(|first| (first..).zip(parts)) {
            names[index] = Some(part.to_owned());
        }
    };
    let extension = input.path.extension().unwrap_or_default().to_ascii_lowercase();
    let normals = match extension.to_str() {
        Some("xyzn" | "pwn") => triples(names, |_| true),
        Some("xyzrgb") => Vec::new(),
        _ => triples(names, are_normals),
    };
    name(names, normals.first().copied(), ["nx", "ny", "nz"]);
    let colours = triples(names, are_colours);
    // Scanners put an intensity before the colour.
    let first =
        colours.first().map(|&first| if colours == [first, first + 1] { first + 1 } else { first });
    if let Some(first) =
        first.filter(|_| colours.len() > 1 && input.records.format != Some(Format::Pts))
    {
        input.warn(format!(
            "columns {} to {} are taken as the colour; `columns` can say otherwise",
            first + 1,
            first + 3
        ));
    }
    name(names, first, ["red", "green", "blue"]);
    let alone =
        names.iter().zip(columns).filter(|(name, own)| name.is_none() && own.is_some()).count()
            == 1;
    for (index, name) in names.iter_mut().enumerate() {
        let is_intensity = alone && index == 3 && columns[index].is_some();
        name.get_or_insert_with(|| {
            if is_intensity { INTENSITY.to_owned() } else { format!("column_{}", index + 1) }
        });
    }
}

/// Whether nearly all rows have unit length, apart from those that are zero or missing.
fn are_normals([x, y, z]: [&Values; 3]) -> bool {
    let squares =
        numbers(x).zip(numbers(y)).zip(numbers(z)).map(|((x, y), z)| x * x + y * y + z * z);
    let given = squares.filter(|&square| square > 0.0);
    let (unit, all) = given.fold((0usize, 0), |(unit, all), square| {
        (unit + usize::from((square - 1.0).abs() < 0.03), all + 1)
    });
    all > 0 && unit >= all - all / 100
}

fn are_colours(columns: [&Values; 3]) -> bool {
    let all = || columns.into_iter().flat_map(numbers);
    all().all(|value| Scalar::U8.holds(value)) || all().all(|value| (0.0..=1.0).contains(&value))
}
