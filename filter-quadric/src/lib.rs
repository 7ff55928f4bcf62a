//! Feature-preserving smoothing with filtered quadrics.
