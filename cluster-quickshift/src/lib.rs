//! Quick Shift clustering over a density and a proximity of your own.
