#![doc = include_str!("../README.md")]

mod account;
mod bounded;
mod compare;
mod cut;
mod error;
mod files;
mod folder;
mod job;
mod listener;
mod memory;
mod outcome;
mod outputs;
mod pictures;
mod scratch;
mod side_files;
mod source;
mod stream;
mod survey;
mod tables;
mod tiles;
mod views;

pub use account::{Account, LeftAlone, Size};
pub use compare::{Compare, Compared, Verdict};
pub use error::{Error, exist};
pub use files::Files;
pub use folder::{Entry, Folder};
pub use geom_metrics::Moves;
pub use job::Job;
pub use memory::{available_memory, parse_size};
pub use outcome::{Outcome, Status};
pub use outputs::{check_output, check_picture, draft_picture, render};
pub use pictures::open_texture;
pub use tiles::TilePlan;
