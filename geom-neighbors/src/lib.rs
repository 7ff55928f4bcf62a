//! Neighbour queries and a vectorised loop over nearby pairs of points.
