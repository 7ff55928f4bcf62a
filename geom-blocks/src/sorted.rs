//! A cloud that is sorted into blocks outside memory, and comes back in its own order.

use crate::{Partition, buckets::Buckets};
use geom_core::{
    Attribute, Domain, Error, LocalFrame, Point, Result, Sensor, Surface, Units, Values,
    parallel::*,
};
use std::{
    fmt,
    io::{Read, Seek, Write},
};

/// Attributes that ride with the points: the index in the whole, and the viewpoint counted from 1.
const INDEX: &str = "planish:index";
const STATION: &str = "planish:station";

/// The bucket of the borrowed points. Those of the blocks follow, and then those of the parts.
const BORROWED: usize = 0;

/// Sorts the parts of a cloud into blocks in a store, such as a file, and the results back again.
///
/// The steps: [`borrow`](Self::borrow) points that are only neighbours; [`push`](Self::push) each
/// part; take each [`block`](Self::block) and [`put`](Self::put) its result; [`update`](Self::update)
/// each part. A failure of the store is an [`Error::other`] that holds an [`std::io::Error`].
pub struct Sorted<'a> {
    buckets: Buckets<'a>,
    frame: LocalFrame,
    units: Units,
    blocks: usize,
    viewpoints: Vec<Point>,
    /// Where each part starts in the whole, and where the last one ends.
    starts: Vec<u64>,
    /// No points, with each attribute that any result has.
    changed: Surface,
}

impl fmt::Debug for Sorted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sorted").field("blocks", &self.blocks).finish_non_exhaustive()
    }
}

/// The points of one block and its [margin](Surface::MARGIN), in the order of the whole.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Block {
    /// The points, with their attributes and viewpoints.
    pub cloud: Surface,
    /// The index of each in the whole; 0 if it is borrowed.
    pub indices: Vec<u64>,
}

impl<'a> Sorted<'a> {
    /// For a cloud in these units, whose blocks are planned in this frame.
    pub fn new(
        store: impl Read + Write + Seek + Send + 'a,
        units: Units,
        frame: LocalFrame,
    ) -> Self {
        let (buckets, viewpoints, changed) =
            (Buckets::new(Box::new(store)), Vec::new(), Surface::default());
        Self { buckets, frame, units, blocks: 0, viewpoints, starts: vec![0], changed }
    }

    /// Keeps points from outside the cloud, for the margins.
    ///
    /// # Errors
    /// If the store fails.
    pub fn borrow(&mut self, cloud: &Surface) -> Result<()> {
        let mut cloud = cloud.clone();
        self.number_stations(&mut cloud)?;
        self.buckets.push(BORROWED, &cloud)
    }

    /// Sorts the next part of the cloud.
    ///
    /// # Errors
    /// If the store fails.
    pub fn push(&mut self, part: &Surface, partition: &Partition) -> Result<()> {
        let (mut part, start) = (part.clone(), self.starts[self.starts.len() - 1]);
        self.number_stations(&mut part)?;
        self.starts.push(start + part.positions().len() as u64);
        self.sort(&part, Some(start), partition)
    }

    /// Sorts the borrowed points. It comes after the last [`push`](Self::push).
    ///
    /// # Errors
    /// If the store fails.
    pub fn close(&mut self, partition: &Partition) -> Result<()> {
        for link in self.buckets.links(BORROWED)? {
            let cloud = self.buckets.cloud(link)?;
            self.sort(&cloud, None, partition)?;
        }
        Ok(())
    }

    fn number_stations(&mut self, cloud: &mut Surface) -> Result<()> {
        let mut number = |place: &Point| {
            let known = self.viewpoints.iter().position(|known| known == place);
            self.viewpoints.extend(known.is_none().then_some(*place));
            known.map_or(self.viewpoints.len(), |known| known + 1) as u32
        };
        let numbers: Vec<u32> = cloud.sensor().viewpoints().iter().map(&mut number).collect();
        if numbers.is_empty() {
            return Ok(());
        }
        let station = |point| cloud.sensor().station(point).map_or(0, |own| numbers[own]);
        let stations: Vec<u32> = (0..cloud.positions().len()).map(station).collect();
        cloud.set_attribute(Attribute::new(STATION, Domain::Vertex, 1, stations)?)
    }

    fn sort(&mut self, cloud: &Surface, start: Option<u64>, partition: &Partition) -> Result<()> {
        self.blocks = partition.count();
        let local = self.frame.localised(cloud)?;
        let points = local.positions();
        let packet = |(block, members): (usize, &Vec<u32>)| {
            let is_lent =
                |&row: &u32| start.is_none() || partition.cells.of(&points[row as usize]) != block;
            let margin: Vec<u8> = members.iter().map(|row| is_lent(row).into()).collect();
            let index = |&row: &u32| start.map_or(0, |start| start + u64::from(row));
            let indices: Vec<u64> = members.iter().map(index).collect();
            let mut packet = cloud.select_points(members)?;
            packet.set_attribute(Attribute::new(Surface::MARGIN, Domain::Vertex, 1, margin)?)?;
            packet.set_attribute(Attribute::new(INDEX, Domain::Vertex, 1, indices)?)?;
            Ok((block, packet))
        };
        let members = partition.members(points);
        let filled: Vec<_> =
            members.iter().enumerate().filter(|(_, own)| !own.is_empty()).collect();
        // A few at a time, since margins can make the packets many times as large as the part.
        for some in filled.chunks(filled.len().div_ceil(4).max(1)) {
            for (block, packet) in
                some.par_iter().copied().map(packet).collect::<Result<Vec<_>>>()?
            {
                self.buckets.push(1 + block, &packet)?;
            }
        }
        Ok(())
    }

    /// The number of blocks.
    pub fn count(&self) -> usize {
        self.blocks
    }

    /// One block; none if it has no point of its own.
    ///
    /// # Errors
    /// If the store fails.
    pub fn block(&mut self, index: usize) -> Result<Option<Block>> {
        let links = self.buckets.links(1 + index)?;
        let packets = links.into_iter().map(|link| self.buckets.cloud(link));
        let mut cloud = Surface::joined(&packets.collect::<Result<Vec<_>>>()?)?;
        if !(0..cloud.positions().len()).any(cloud.is_own()) {
            return Ok(None);
        }
        cloud.set_units(self.units);
        let stations = cloud.remove_attribute(Domain::Vertex, STATION);
        if let Some(Values::U32(numbers)) = stations.as_ref().map(Attribute::values)
            && let Some(stations) = numbers.iter().map(|number| number.checked_sub(1)).collect()
        {
            cloud.set_sensor(match self.viewpoints[..] {
                [only] => Sensor::at(only),
                _ => Sensor::at_each(self.viewpoints.clone(), stations),
            })?;
        }
        let indices = take_indices(&mut cloud);
        Ok(Some(Block { cloud, indices }))
    }

    /// Keeps what was made of a block: its points' places, the attributes that changed, and which
    /// points were dropped.
    ///
    /// # Errors
    /// If the result has other points than the block, or the store fails.
    pub fn put(&mut self, block: &Block, result: &Surface) -> Result<()> {
        let before = &block.cloud;
        let sources =
            result.sources_in(before).and_then(|all| all.into_iter().collect::<Option<Vec<u32>>>());
        let sources = sources.ok_or_else(|| {
            Error::Unsupported("a stage that adds points cannot run in blocks".into())
        })?;
        let unchanged = before.select_points(&sources)?;
        let mut changes = Surface::cloud(result.positions().to_vec())?;
        for new in result.attributes() {
            if unchanged.attribute(new.domain(), new.name()) != Some(new) {
                changes.set_attribute(new.clone())?;
            }
        }
        self.changed.put_points(&[], &changes.select_points(&[])?)?;
        let indices: Vec<u64> = sources.iter().map(|&row| block.indices[row as usize]).collect();
        let is_own = before.is_own();
        let own: Vec<u32> = (0..sources.len() as u32)
            .filter(|&row| is_own(sources[row as usize] as usize))
            .collect();
        let starts = &self.starts;
        let part_of =
            |row: &u32| starts.partition_point(|&start| start <= indices[*row as usize]) - 1;
        changes.set_attribute(Attribute::new(INDEX, Domain::Vertex, 1, indices.clone())?)?;
        for rows in own.chunk_by(|a, b| part_of(a) == part_of(b)) {
            self.buckets
                .push(1 + self.blocks + part_of(&rows[0]), &changes.select_points(rows)?)?;
        }
        Ok(())
    }

    /// Gives the part that was pushed as number `index` the results of its points.
    ///
    /// # Errors
    /// If it is another part, or the store fails.
    pub fn update(&mut self, index: usize, part: &mut Surface) -> Result<()> {
        let count = part.positions().len();
        let start = match self.starts.get(index..index + 2) {
            Some(&[start, end]) if end - start == count as u64 => start,
            _ => return Err(Error::Data("the input changed while it was worked on".into())),
        };
        part.put_points(&[], &self.changed)?;
        let mut is_kept = vec![false; count];
        for link in self.buckets.links(1 + self.blocks + index)? {
            let mut changes = self.buckets.cloud(link)?;
            let rows =
                take_indices(&mut changes).into_iter().map(|own| own.wrapping_sub(start) as u32);
            let rows: Vec<u32> = rows.collect();
            part.put_points(&rows, &changes)?;
            rows.iter().for_each(|&row| is_kept[row as usize] = true);
        }
        if is_kept.contains(&false) {
            let kept: Vec<u32> = (0..count as u32).filter(|&row| is_kept[row as usize]).collect();
            *part = part.select_points(&kept)?;
        }
        Ok(())
    }
}

fn take_indices(cloud: &mut Surface) -> Vec<u64> {
    match cloud.remove_attribute(Domain::Vertex, INDEX).as_ref().map(Attribute::values) {
        Some(Values::U64(indices)) => indices.clone(),
        _ => Vec::new(),
    }
}
