//! The traits through which all algorithms meet.

use crate::{Context, Kind, Normal, Reach, Result, Samples, Surface};
use std::sync::Arc;

/// Gives the normals that tell a filter where the edges are.
pub trait Guidance: Send + Sync {
    /// One guiding normal for each sample, given its current normal.
    fn guide(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>>;

    /// Fails, with the reason, if this kind of surface is not taken.
    fn accepts(&self, _kind: Kind) -> Result<()> {
        Ok(())
    }

    /// How far it looks from a point. By default none: it needs the whole, and cannot run in blocks.
    fn reach(&self, _kind: Kind) -> Option<Reach> {
        None
    }
}

/// Turns normals into better ones.
pub trait NormalFilter: Send + Sync {
    /// One filtered normal for each sample, given its current normal.
    fn filter(&self, samples: &Samples, normals: &[Normal], cx: &Context) -> Result<Vec<Normal>>;

    /// Fails, with the reason, if this kind of surface is not taken.
    fn accepts(&self, _kind: Kind) -> Result<()> {
        Ok(())
    }

    /// How far it looks from a point. By default none: it needs the whole, and cannot run in blocks.
    fn reach(&self, _kind: Kind) -> Option<Reach> {
        None
    }
}

/// Moves vertices or points so that the surface takes on given normals.
pub trait PositionUpdater: Send + Sync {
    /// Moves the surface towards `targets`, one normal for each of `Samples::new(surface)`.
    fn update(&self, surface: &mut Surface, targets: &[Normal], cx: &Context) -> Result<()>;

    /// Fails, with the reason, if this kind of surface is not taken.
    fn accepts(&self, _kind: Kind) -> Result<()> {
        Ok(())
    }

    /// How far it looks from a point. By default none: it needs the whole, and cannot run in blocks.
    fn reach(&self, _kind: Kind) -> Option<Reach> {
        None
    }
}

/// A step that works on a whole surface.
pub trait Stage: Send + Sync {
    /// Changes the surface. After an error it is valid, but may be partly changed.
    fn apply(&self, surface: &mut Surface, cx: &Context) -> Result<()>;

    /// The kind of surface that comes out when `kind` goes in, or why that kind is not taken.
    fn accepts(&self, kind: Kind) -> Result<Kind> {
        Ok(kind)
    }

    /// How far it looks from a point. By default none: it needs the whole, and cannot run in blocks.
    fn reach(&self, _kind: Kind) -> Option<Reach> {
        None
    }

    /// About the most memory that it takes for each point of a cloud, or each face of a mesh.
    fn bytes_per_sample(&self, _kind: Kind) -> usize {
        1000
    }
}

macro_rules! forward_through_pointers {
    ($name:ident, $method:ident($first:ty, $($second:ident: $type:ty,)?) -> $out:ty, $kind:ty $(, $more:ident)?) => {
        forward_through_pointers!(@&T, $name, $method($first, $($second: $type,)?) -> $out, $kind $(, $more)?);
        forward_through_pointers!(@Box<T>, $name, $method($first, $($second: $type,)?) -> $out, $kind $(, $more)?);
        forward_through_pointers!(@Arc<T>, $name, $method($first, $($second: $type,)?) -> $out, $kind $(, $more)?);
    };
    (@$pointer:ty, $name:ident, $method:ident($first:ty, $($second:ident: $type:ty,)?) -> $out:ty, $kind:ty $(, $more:ident)?) => {
        impl<T: $name + ?Sized> $name for $pointer {
            fn $method(&self, first: $first, $($second: $type,)? cx: &Context) -> Result<$out> {
                (**self).$method(first, $($second,)? cx)
            }

            fn accepts(&self, kind: Kind) -> Result<$kind> {
                (**self).accepts(kind)
            }

            fn reach(&self, kind: Kind) -> Option<Reach> {
                (**self).reach(kind)
            }

            $(fn $more(&self, kind: Kind) -> usize {
                (**self).$more(kind)
            })?
        }
    };
}

forward_through_pointers!(Guidance, guide(&Samples, normals: &[Normal],) -> Vec<Normal>, ());
forward_through_pointers!(NormalFilter, filter(&Samples, normals: &[Normal],) -> Vec<Normal>, ());
forward_through_pointers!(PositionUpdater, update(&mut Surface, targets: &[Normal],) -> (), ());
forward_through_pointers!(Stage, apply(&mut Surface,) -> (), Kind, bytes_per_sample);
