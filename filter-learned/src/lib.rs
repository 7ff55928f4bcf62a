//! A mesh and point cloud denoiser whose neighbour weights are learned.
