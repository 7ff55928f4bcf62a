//! From the names of columns to attributes, and back.

use super::{Cells, Column};
use crate::{
    Result,
    scalar::{Number, Scalar, numbers, with_values},
};
use geom_core::{Attribute, Values, sort_by_number};
use std::collections::HashMap;

pub(crate) const ALPHA: &str = "alpha";

/// Columns that make up one attribute, in lower case and without punctuation.
const GROUPS: [(&str, &[&str]); 14] = [
    (Attribute::NORMAL, &["nx", "ny", "nz"]),
    (Attribute::NORMAL, &["normalx", "normaly", "normalz"]),
    (Attribute::NORMAL, &["normals0", "normals1", "normals2"]),
    (Attribute::COLOUR, &["red", "green", "blue"]),
    (Attribute::COLOUR, &["r", "g", "b"]),
    (Attribute::COLOUR, &["rf", "gf", "bf"]),
    (Attribute::COLOUR, &["diffusered", "diffusegreen", "diffuseblue"]),
    (Attribute::COLOUR, &["colorr", "colorg", "colorb"]),
    (ALPHA, &["alpha"]),
    (ALPHA, &["diffusealpha"]),
    (Attribute::UV, &["s", "t"]),
    (Attribute::UV, &["u", "v"]),
    (Attribute::UV, &["textureu", "texturev"]),
    (Attribute::UV, &["textures", "texturet"]),
];

/// A column of a file, and where its numbers went.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub name: String,
    /// Absent for a coordinate, or a face's corners.
    pub attribute: Option<String>,
    /// The axis, or the place in the attribute's row.
    pub part: usize,
}

/// How a format names the columns of normals and colours.
pub(crate) struct Spelling {
    pub normal: [&'static str; 3],
    pub colour: [&'static str; 3],
    pub uv: [&'static str; 2],
}

/// Hands out names, numbering those that are taken.
#[derive(Default)]
pub(crate) struct Unique(HashMap<String, usize>);

impl Unique {
    pub fn name(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while let Some(uses) = self.0.get_mut(&name) {
            *uses += 1;
            name = format!("{name}_{uses}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}

/// The name in lower case, without punctuation.
pub(crate) fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The axis that a column's name stands for.
pub(crate) fn axis_of(name: &str) -> Option<usize> {
    ["x", "y", "z"].iter().position(|axis| name.eq_ignore_ascii_case(axis))
}

/// Joins columns such as `nx`, `ny` and `nz` into attributes.
///
/// There is one of `columns` for each of `fields`; it is absent for a coordinate.
pub(crate) fn group(
    fields: &mut [Field],
    mut columns: Vec<Option<Attribute>>,
) -> Result<Vec<Attribute>> {
    let keys: Vec<String> = fields.iter().map(|field| plain(&field.name)).collect();
    let mut names = Unique::default();
    let mut attributes = Vec::new();
    let mut joined: Vec<(usize, Attribute)> = Vec::new();
    for (name, parts) in GROUPS {
        let single =
            |index: usize| columns[index].as_ref().is_some_and(|own| own.width() == Some(1));
        let find =
            |part: &&str| (0..keys.len()).find(|&index| keys[index] == *part && single(index));
        let Some(members) = parts.iter().map(find).collect::<Option<Vec<usize>>>() else {
            continue;
        };
        if joined.iter().any(|(_, attribute)| attribute.name() == name) {
            continue;
        }
        let taken: Vec<Attribute> =
            members.iter().filter_map(|&index| columns[index].take()).collect();
        for (part, &index) in members.iter().enumerate() {
            (fields[index].attribute, fields[index].part) = (Some(name.to_owned()), part);
        }
        let values = interleave(&taken);
        joined.push((
            members[0],
            Attribute::new(names.name(name), taken[0].domain(), taken.len(), values)?,
        ));
    }
    for (index, column) in columns.into_iter().enumerate() {
        attributes.extend(joined.extract_if(.., |group| group.0 == index).map(|group| group.1));
        let Some(mut column) = column else { continue };
        let name = names.name(column.name());
        if name != column.name() {
            column = rename(&column, &name)?;
        }
        (fields[index].attribute, fields[index].part) = (Some(name), 0);
        attributes.push(column);
    }
    Ok(attributes)
}

fn rename(attribute: &Attribute, name: &str) -> Result<Attribute> {
    let (domain, values) = (attribute.domain(), attribute.values().clone());
    let starts = (0..attribute.len()).map(|row| attribute.row(row).start);
    Ok(match attribute.width() {
        Some(width) => Attribute::new(name, domain, width, values)?,
        None => Attribute::lists(name, domain, starts.chain([values.len()]).collect(), values)?,
    })
}

/// The columns side by side, in their own type if they share one.
fn interleave(columns: &[Attribute]) -> Values {
    let (scalar, width) = (Scalar::of(columns[0].values()), columns.len());
    if columns.iter().any(|column| Scalar::of(column.values()) != scalar) {
        let mut all = vec![0.0; columns[0].len() * width];
        for (part, column) in columns.iter().enumerate() {
            all.iter_mut()
                .skip(part)
                .step_by(width)
                .zip(numbers(column.values()))
                .for_each(|(to, x)| *to = x);
        }
        return all.into();
    }
    let mut all = scalar.values(0);
    with_values!(&mut all, all => {
        all.resize(columns[0].len() * width, Default::default());
        for (part, column) in columns.iter().enumerate() {
            let own = Number::slice(column.values());
            all.chunks_exact_mut(width).zip(own).for_each(|(row, &value)| row[part] = value);
        }
    });
    all
}

/// The columns for a table: first those that its file had, in that order, and then the new ones.
///
/// `fixed` are the columns that belong to no attribute. Rows of any length become one column.
pub(crate) fn columns<'a>(
    fields: &[Field],
    fixed: Vec<Column<'a>>,
    attributes: impl IntoIterator<Item = &'a Attribute>,
    spelling: &Spelling,
) -> Vec<Column<'a>> {
    let known: HashMap<(Option<&str>, usize), (usize, &str)> = (fields.iter().enumerate())
        .map(|(rank, field)| {
            ((field.attribute.as_deref(), field.part), (rank, field.name.as_str()))
        })
        .collect();
    let mut ranked = Vec::new();
    let mut place = |key: (Option<&'a str>, usize), mut column: Column<'a>, named: bool| {
        let old = known.get(&key).filter(|_| named);
        if let Some((_, name)) = old {
            column.name = (*name).to_owned();
        }
        // The parts of an array follow its one field.
        let rank = old.or(known.get(&(key.0, 0)).filter(|_| key.0.is_some())).map(|old| old.0);
        ranked.push((rank.unwrap_or(if key.0.is_some() { usize::MAX } else { 0 }), column));
    };
    fixed.into_iter().enumerate().for_each(|(part, column)| place((None, part), column, true));
    for attribute in attributes {
        let name = attribute.name();
        let Some(width) = attribute.width() else {
            place(
                (Some(name), 0),
                Column { name: name.to_owned(), cells: Cells::lists(attribute) },
                true,
            );
            continue;
        };
        let usual: &[&str] = match (name, width) {
            (Attribute::NORMAL, 3) => &spelling.normal,
            (Attribute::COLOUR, 3..=4) => &spelling.colour,
            (Attribute::UV, 2..=3) => &spelling.uv,
            _ => &[],
        };
        let named = known.contains_key(&(Some(name), width - 1));
        for part in 0..width {
            let own = match usual.get(part) {
                Some(usual) => (*usual).to_owned(),
                None if width == 1 => name.to_owned(),
                None => format!("{name}_{part}"),
            };
            let cells = Cells::Part { attribute, width, part };
            place((Some(name), part), Column { name: own, cells }, named);
        }
    }
    sort_by_number(&mut ranked, |(rank, _)| *rank as f64);
    ranked.into_iter().map(|(_, column)| column).collect()
}
