//! Takes noise and fine texture off scanned meshes and point clouds, and keeps their edges.
