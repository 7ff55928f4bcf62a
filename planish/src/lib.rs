#![doc = include_str!("../README.md")]

mod adapters;
mod attributes;
mod cluster;
mod denoise;
mod detexture;
mod enhance;
mod limits;
mod normals;
mod registry;
mod remix;
mod rolling;
mod sd_method;
mod texture;

pub use adapters::{FilterGuidance, WithNormals};
pub use cluster::{ClusterParams, Clustering, Clusters};
pub use denoise::{BlockParams, Blocks, Denoise, DenoiseParams};
pub use detexture::{Detexture, DetextureParams};
pub use enhance::{Detail, DetailParams};
pub use limits::{Limited, Limits, mask};
pub use normals::NormalEstimation;
pub use registry::{METHODS, Parameter, Registry, Settings, SettingsError, method};
pub use remix::{Enhance, EnhanceParams};
pub use rolling::{RollingMethod, RollingMethodParams};
pub use texture::{AttributeFilter, AttributeParams, TextureParams, filter_texture};

pub use geom_core::*;

// Each crate under its own name, so that one dependency gives them all.
pub use cluster_quickshift;
pub use filter_bilateral;
pub use filter_learned;
pub use filter_quadric;
pub use filter_rolling;
pub use filter_sd;
pub use geom_io;
pub use geom_metrics;
pub use geom_neighbors;
pub use geom_render;
pub use geom_shapes;
pub use image;
pub use normals_lowrank;
pub use normals_pca;
pub use point_resample;
pub use position_update;
