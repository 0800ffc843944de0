//! The few vector operations of the kernels, for each instruction set.

use crate::support::error::{Result, error};
use bytemuck::{Pod, cast};
use wide::{f32x4, i16x8, i32x4};

/// Proof that the processor has an instruction set, and its vector operations.
pub trait Lanes: Copy + Send + Sync + 'static {
    type Vector: Pod;
    /// As wide, in 16-bit integers.
    type Shorts: Pod;
    const LANES: usize = size_of::<Self::Vector>() / size_of::<f32>();
    /// Whether there are 32 vector registers rather than 16.
    const MANY_REGISTERS: bool;

    /// Runs `work` compiled for this instruction set. All of it must be inlined.
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R;

    fn splat(self, value: f32) -> Self::Vector;

    /// a × b + c.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;

    /// The same on one number, rounded in the same way.
    #[inline(always)]
    fn scalar_mul_add(self, a: f32, b: f32, c: f32) -> f32 {
        a.mul_add(b, c)
    }

    /// Projects onto [-1, 1].
    fn clip(self, x: Self::Vector) -> Self::Vector;

    /// ±1, by the sign bit.
    fn sign(self, x: Self::Vector) -> Self::Vector;

    /// `value` where `a` equals `b`, and 0 elsewhere.
    fn where_equal(self, a: Self::Vector, b: Self::Vector, value: Self::Vector) -> Self::Vector;

    /// The wrapping product of the lanes' bits as 32-bit integers, converted to `f32`.
    fn integer_product(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// Fills a vector with two numbers in turn. Unlike a 16-bit broadcast, this is a plain load.
    fn splat_pair(self, pair: [i16; 2]) -> Self::Shorts;

    /// (a × b + 2^14) >> 15.
    fn mul_fixed(self, a: Self::Shorts, b: Self::Shorts) -> Self::Shorts;

    fn wrapping_add(self, a: Self::Shorts, b: Self::Shorts) -> Self::Shorts;

    fn saturating_add(self, a: Self::Shorts, b: Self::Shorts) -> Self::Shorts;
}

/// The instruction sets that this processor can run.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    Portable(Portable),
}

impl Level {
    /// Whether it rounds as the rules say, and so agrees with other kernels to the bit.
    pub fn is_exact(self) -> bool {
        Portable::IS_FUSED || !matches!(self, Self::Portable(_))
    }

    /// From a value of the `simd` parameter.
    pub fn named(name: &str) -> Result<Self> {
        let level = match name {
            "auto" => {
                let widest = Self::named("avx512").or_else(|_| Self::named("avx2"));
                return widest.or(Ok(Self::Portable(Portable)));
            }
            #[cfg(target_arch = "x86_64")]
            "avx512" => pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            "avx2" => pulp::x86::V3::try_new().map(Self::Avx2),
            "portable" => Some(Self::Portable(Portable)),
            _ => None,
        };
        level.ok_or_else(|| error!(InvalidParameter, "simd is {name}, which this processor lacks"))
    }
}

/// Whatever the compilation target guarantees: SSE2, NEON or plain arithmetic.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

impl Portable {
    /// Elsewhere a fused multiply-add may be a slow library call, so it rounds twice.
    const IS_FUSED: bool = cfg!(any(target_feature = "fma", target_arch = "aarch64"));
}

impl Lanes for Portable {
    type Vector = f32x4;
    type Shorts = i16x8;
    const MANY_REGISTERS: bool = cfg!(target_arch = "aarch64");

    #[inline(always)]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn splat(self, value: f32) -> f32x4 {
        f32x4::splat(value)
    }

    #[inline(always)]
    fn mul_add(self, a: f32x4, b: f32x4, c: f32x4) -> f32x4 {
        if Self::IS_FUSED { a.mul_add(b, c) } else { a * b + c }
    }

    #[inline(always)]
    fn scalar_mul_add(self, a: f32, b: f32, c: f32) -> f32 {
        if Self::IS_FUSED { a.mul_add(b, c) } else { a * b + c }
    }

    #[inline(always)]
    fn clip(self, x: f32x4) -> f32x4 {
        x.fast_max(-f32x4::ONE).fast_min(f32x4::ONE)
    }

    #[inline(always)]
    fn sign(self, x: f32x4) -> f32x4 {
        f32x4::ONE.copysign(x)
    }

    #[inline(always)]
    fn where_equal(self, a: f32x4, b: f32x4, value: f32x4) -> f32x4 {
        a.simd_eq(b) & value
    }

    #[inline(always)]
    fn integer_product(self, a: f32x4, b: f32x4) -> f32x4 {
        (cast::<_, i32x4>(a) * cast::<_, i32x4>(b)).round_float()
    }

    #[inline(always)]
    fn splat_pair(self, pair: [i16; 2]) -> i16x8 {
        cast([pair; 4])
    }

    #[inline(always)]
    fn mul_fixed(self, a: i16x8, b: i16x8) -> i16x8 {
        a.mul_scale_round(b)
    }

    #[inline(always)]
    fn wrapping_add(self, a: i16x8, b: i16x8) -> i16x8 {
        a + b
    }

    #[inline(always)]
    fn saturating_add(self, a: i16x8, b: i16x8) -> i16x8 {
        a.saturating_add(b)
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::Lanes;
    use bytemuck::cast;
    use pulp::x86::{V3, V4};
    use std::arch::x86_64::{__m256, __m256i, __m512, __m512i, _CMP_EQ_OQ};

    impl Lanes for V4 {
        type Vector = __m512;
        type Shorts = __m512i;
        const MANY_REGISTERS: bool = true;

        #[inline(always)]
        fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
            V4::vectorize(self, work)
        }

        #[inline(always)]
        fn splat(self, value: f32) -> __m512 {
            self.avx512f._mm512_set1_ps(value)
        }

        #[inline(always)]
        fn mul_add(self, a: __m512, b: __m512, c: __m512) -> __m512 {
            self.avx512f._mm512_fmadd_ps(a, b, c)
        }

        #[inline(always)]
        fn clip(self, x: __m512) -> __m512 {
            // One instruction: the smaller magnitude, with the sign of x.
            self.avx512dq._mm512_range_ps::<0b0010>(x, self.splat(1.0))
        }

        #[inline(always)]
        fn sign(self, x: __m512) -> __m512 {
            let sign_bit = self.avx512dq._mm512_and_ps(x, self.splat(-0.0));
            self.avx512dq._mm512_or_ps(sign_bit, self.splat(1.0))
        }

        #[inline(always)]
        fn where_equal(self, a: __m512, b: __m512, value: __m512) -> __m512 {
            let equal = self.avx512f._mm512_cmp_ps_mask::<_CMP_EQ_OQ>(a, b);
            self.avx512f._mm512_maskz_mov_ps(equal, value)
        }

        #[inline(always)]
        fn integer_product(self, a: __m512, b: __m512) -> __m512 {
            self.avx512f._mm512_cvtepi32_ps(self.avx512f._mm512_mullo_epi32(cast(a), cast(b)))
        }

        #[inline(always)]
        fn splat_pair(self, pair: [i16; 2]) -> __m512i {
            self.avx512f._mm512_set1_epi32(cast(pair))
        }

        #[inline(always)]
        fn mul_fixed(self, a: __m512i, b: __m512i) -> __m512i {
            self.avx512bw._mm512_mulhrs_epi16(a, b)
        }

        #[inline(always)]
        fn wrapping_add(self, a: __m512i, b: __m512i) -> __m512i {
            self.avx512bw._mm512_add_epi16(a, b)
        }

        #[inline(always)]
        fn saturating_add(self, a: __m512i, b: __m512i) -> __m512i {
            self.avx512bw._mm512_adds_epi16(a, b)
        }
    }

    impl Lanes for V3 {
        type Vector = __m256;
        type Shorts = __m256i;
        const MANY_REGISTERS: bool = false;

        #[inline(always)]
        fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
            V3::vectorize(self, work)
        }

        #[inline(always)]
        fn splat(self, value: f32) -> __m256 {
            self.avx._mm256_set1_ps(value)
        }

        #[inline(always)]
        fn mul_add(self, a: __m256, b: __m256, c: __m256) -> __m256 {
            self.fma._mm256_fmadd_ps(a, b, c)
        }

        #[inline(always)]
        fn clip(self, x: __m256) -> __m256 {
            let raised = self.avx._mm256_max_ps(x, self.splat(-1.0));
            self.avx._mm256_min_ps(raised, self.splat(1.0))
        }

        #[inline(always)]
        fn sign(self, x: __m256) -> __m256 {
            self.avx._mm256_or_ps(self.avx._mm256_and_ps(x, self.splat(-0.0)), self.splat(1.0))
        }

        #[inline(always)]
        fn where_equal(self, a: __m256, b: __m256, value: __m256) -> __m256 {
            self.avx._mm256_and_ps(self.avx._mm256_cmp_ps::<_CMP_EQ_OQ>(a, b), value)
        }

        #[inline(always)]
        fn integer_product(self, a: __m256, b: __m256) -> __m256 {
            self.avx._mm256_cvtepi32_ps(self.avx2._mm256_mullo_epi32(cast(a), cast(b)))
        }

        #[inline(always)]
        fn splat_pair(self, pair: [i16; 2]) -> __m256i {
            self.avx._mm256_set1_epi32(cast(pair))
        }

        #[inline(always)]
        fn mul_fixed(self, a: __m256i, b: __m256i) -> __m256i {
            self.avx2._mm256_mulhrs_epi16(a, b)
        }

        #[inline(always)]
        fn wrapping_add(self, a: __m256i, b: __m256i) -> __m256i {
            self.avx2._mm256_add_epi16(a, b)
        }

        #[inline(always)]
        fn saturating_add(self, a: __m256i, b: __m256i) -> __m256i {
            self.avx2._mm256_adds_epi16(a, b)
        }
    }
}
