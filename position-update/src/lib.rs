//! Moves vertices or points to match filtered normals.
