//! Surfaces as parts of a larger one.

use crate::{Attribute, Domain, Error, Estimates, Result, Surface, surface::check_count};
use std::sync::Arc;

impl Surface {
    /// The name of the attribute that is 1 on the points that a part borrows from its neighbours.
    pub const MARGIN: &str = "planish:margin";

    /// What was measured on the whole, if this surface is a part.
    pub fn estimates(&self) -> Option<&Estimates> {
        self.estimates.as_deref()
    }

    /// Makes this surface a part of the whole on which `estimates` were measured.
    pub fn set_estimates(&mut self, estimates: Arc<Estimates>) {
        self.samples.take();
        self.estimates = Some(estimates);
    }

    /// A test of whether a vertex is outside the [margin](Self::MARGIN), and so counts in an account.
    pub fn is_own(&self) -> impl Fn(usize) -> bool + Sync {
        let margin = self.attribute(Domain::Vertex, Self::MARGIN);
        move |vertex| margin.is_none_or(|margin| margin.values().get(vertex) == Some(0.0))
    }

    /// The points of several clouds, in order, with the units and the attributes of the first.
    ///
    /// An attribute is zero where a cloud lacks it. Lists, sensors and records are left out.
    ///
    /// # Errors
    /// If there are too many points.
    pub fn joined(clouds: &[Self]) -> Result<Self> {
        let positions = clouds.iter().map(Self::positions).collect::<Vec<_>>().concat();
        let (count, mut all) = (positions.len(), Self::cloud(positions)?);
        let Some(first) = clouds.first() else { return Ok(all) };
        all.units = first.units;
        for mut joined in first.columns().filter_map(|column| column.zeros(count)) {
            let mut start = 0;
            for cloud in clouds {
                let end = start + cloud.positions().len();
                if let Some(own) = cloud.attribute(Domain::Vertex, joined.name()) {
                    joined.put(start..end, own);
                }
                start = end;
            }
            all.set_attribute(joined)?;
        }
        Ok(all)
    }

    /// Gives these vertices the positions and attributes of a cloud's points, in order.
    ///
    /// An attribute that is new is zero on the other vertices.
    ///
    /// # Errors
    /// If the counts differ, or there is no such vertex.
    pub fn put_points(&mut self, vertices: &[u32], cloud: &Self) -> Result<()> {
        check_count(cloud.positions().len(), vertices.len())?;
        let (count, rows) = (self.positions().len(), || vertices.iter().map(|&row| row as usize));
        if let Some(vertex) = rows().find(|&vertex| vertex >= count) {
            return Err(Error::Data(format!("there is no vertex {vertex}, only {count}")));
        }
        self.samples.take();
        let positions = Arc::make_mut(&mut self.positions);
        rows().zip(cloud.positions()).for_each(|(row, &new)| positions[row] = new);
        for new in cloud.columns() {
            if self.attribute(Domain::Vertex, new.name()).is_none() {
                self.attributes.extend(new.zeros(count));
            }
            if let Some(index) = self.attribute_index(Domain::Vertex, new.name()) {
                self.attributes[index].put(rows(), new);
            }
        }
        Ok(())
    }

    fn columns(&self) -> impl Iterator<Item = &Attribute> {
        self.attributes.iter().filter(|held| held.domain() == Domain::Vertex)
    }
}
