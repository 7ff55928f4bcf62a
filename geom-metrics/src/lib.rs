//! Errors between two meshes or point clouds.
