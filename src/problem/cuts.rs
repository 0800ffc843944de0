//! Cuts packed into 64-bit words.
//!
//! Vertex 0 is the top bit of the first word, so packed cuts compare like their 0/1 vectors.
//! Bits past the last vertex are zero.

/// The words in one cut.
pub fn words(vertices: usize) -> usize {
    vertices.div_ceil(64)
}

/// The bit of `vertex` within its word, which is word `vertex / 64`.
#[inline(always)]
pub fn bit(vertex: usize) -> u64 {
    1 << (63 - vertex % 64)
}

#[inline(always)]
pub fn side(cut: &[u64], vertex: usize) -> bool {
    cut[vertex / 64] & bit(vertex) != 0
}

#[inline(always)]
pub fn flip(cut: &mut [u64], vertex: usize) {
    cut[vertex / 64] ^= bit(vertex);
}

/// Replaces a cut by its complement if that puts vertex 0 on side 0.
#[inline(always)]
pub fn canonicalize(cut: &mut [u64], vertices: usize) {
    let complement = ((cut[0] as i64) >> 63) as u64;
    let unused_bits = cut.len() * 64 - vertices;
    for word in cut.iter_mut() {
        *word ^= complement;
    }
    cut[cut.len() - 1] &= u64::MAX << unused_bits;
}

/// Writes one 0 or 1 for each vertex.
pub fn unpack(cut: &[u64], sides: &mut [u8]) {
    for (&word, sides) in cut.iter().zip(sides.chunks_mut(64)) {
        for (vertex, side) in sides.iter_mut().enumerate() {
            *side = u8::from(word & bit(vertex) != 0);
        }
    }
}
