//! The planish command: denoises scanned meshes and point clouds.
