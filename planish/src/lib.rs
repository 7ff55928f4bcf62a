#![doc = include_str!("../README.md")]

mod align;
mod calls;
mod cluster;
mod denoise;
mod detexture;
mod device;
mod fit;
mod normals;
mod outliers;
mod palette;
mod registry;
mod rolling;
mod sd_method;
mod wrappers;

pub use align::AlignToFile;
pub use calls::{
    align, cluster, denoise, detexture, enhance, estimate_normals, fit, reconstruct,
    remove_outliers, repair, simplify, thin,
};
pub use cluster::{ClusterParams, Clustering, Clusters};
pub use denoise::{Denoise, DenoiseParams};
pub use detexture::{Detexture, DetextureParams};
pub use fit::{FitParams, Fitting};
pub use normals::NormalEstimation;
pub use outliers::Outliers;
pub use registry::{METHODS, PIPELINES, Parameter, Registry, Settings, SettingsError, method};
pub use rolling::RollingMethod;
pub use wrappers::{OnVertices, WithNormals, protected};

pub use geom_blocks::{BlockParams, Blocks};
pub use geom_core::{
    Attribute, Bounds, ByKind, Context, Crop, Domain, Error, FilterGuidance, Finding, FnStage,
    Guidance, InLocalFrame, Kind, Length, Limits, LocalFrame, Message, Normal, NormalFilter,
    Pipeline, PixelGrid, Point, PositionUpdater, Primitive, PrimitiveKind, Reach, Result, Route,
    Samples, Selected, Selection, Sensor, Smoothing, Stage, Surface, Topology, Unguided, Units,
    Values,
};
#[cfg(feature = "jobs")]
pub use planish_job as job;
pub use position_update::Limited;
pub use sd_detail::{
    AttributeFilter, AttributeParams, Detail, DetailParams, Enhance, EnhanceParams, TextureParams,
    filter_texture,
};

// Each crate under its own name, so that one dependency gives them all.
pub use cluster_quickshift;
pub use filter_bilateral;
pub use filter_depth;
pub use filter_learned;
pub use filter_quadric;
pub use filter_relief;
pub use filter_rolling;
pub use filter_sd;
pub use filter_voxel;
pub use geom_align;
pub use geom_blocks;
pub use geom_core;
#[cfg(feature = "gpu")]
pub use geom_gpu;
pub use geom_io;
pub use geom_metrics;
pub use geom_neighbors;
pub use geom_primitives;
#[cfg(feature = "pictures")]
pub use geom_render;
pub use geom_shapes;
pub use image;
pub use mesh_repair;
pub use mesh_simplify;
pub use normals_lowrank;
pub use normals_pca;
pub use point_resample;
pub use position_update;
pub use scan_floor;
pub use scan_noise;
pub use sd_detail;
pub use surface_reconstruct;
