//! Tables of named columns, which PLY, PCD, LAS and text clouds all are.

mod decode;
mod encode;
mod naming;

/// The most columns in a table.
pub(crate) const MOST_COLUMNS: usize = 4096;

pub(crate) use decode::{Property, Role, Shape, Table};
pub(crate) use encode::{Cells, Column, encode_rows, print_numbers, print_row};
pub(crate) use naming::{ALPHA, Field, Spelling, Unique, axis_of, columns, group, plain};
