//! The rolling-guided normal filter, which removes geometric texture.
