//! The filters against plain programs of their formulas, and the laws that they obey.
#![allow(clippy::unwrap_used)]

mod laws;
mod reference;
