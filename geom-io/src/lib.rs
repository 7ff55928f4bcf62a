//! Mesh and point cloud files, read and written without loss.
