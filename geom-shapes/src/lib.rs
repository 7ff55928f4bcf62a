//! Seeded test shapes and noise models.
