//! Shaded pictures of meshes and point clouds, without a GPU.
