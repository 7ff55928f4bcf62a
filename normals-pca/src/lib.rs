//! Plane-fit normals for point clouds, consistently oriented.
