//! The static/dynamic filter, for normals and any other signal on a surface.
