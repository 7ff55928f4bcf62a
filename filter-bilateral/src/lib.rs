//! Gaussian, bilateral and guided normal filters.
