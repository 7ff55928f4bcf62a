//! Low-rank recovery of the normals of meshes and point clouds.
