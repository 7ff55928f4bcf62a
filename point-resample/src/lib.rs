//! Outlier removal, edge-aware upsampling and surface reconstruction.
