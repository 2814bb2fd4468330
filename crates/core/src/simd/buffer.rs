use std::ops::{Deref, DerefMut};

/// Floats that start on a cache line, so that no vector load or store straddles two.
#[derive(Default)]
pub struct Buffer {
    padded: Vec<f64>,
    start: usize,
    len: usize,
}

impl Buffer {
    pub fn filled(len: usize, value: f64) -> Self {
        let padded = vec![value; len + 7];
        let start = padded.as_ptr().addr().wrapping_neg() % 64 / 8;
        Self { padded, start, len }
    }
}

impl Deref for Buffer {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.padded[self.start..][..self.len]
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.padded[self.start..][..self.len]
    }
}
