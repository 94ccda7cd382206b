//! Loops that are compiled for each level of vector instructions, and chosen when the program runs.

/// Vector instructions. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Whatever the build's target always has, such as SSE2 or NEON.
    Portable,
    /// With the bit instructions that came with it.
    Avx2,
    /// As on Skylake.
    Avx512,
    /// With permutations and compression of bytes, as since Ice Lake and Zen 4.
    Avx512Vbmi2,
}

impl Level {
    /// All of them, in order.
    pub const ALL: [Self; 4] = [Self::Portable, Self::Avx2, Self::Avx512, Self::Avx512Vbmi2];

    /// The highest that this processor has.
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! has {
                ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
            }
            let steps = [
                has!("avx2", "bmi1", "bmi2", "lzcnt", "popcnt"),
                has!("avx512f", "avx512bw", "avx512dq", "avx512vl"),
                has!("avx512vbmi", "avx512vbmi2"),
            ];
            Self::ALL[steps.into_iter().take_while(|&has| has).count()]
        }
        #[cfg(not(target_arch = "x86_64"))]
        Self::Portable
    }

    /// Runs `body`, compiled for as much of this level as the processor has. It must be marked `#[inline(always)]`.
    #[cfg_attr(target_arch = "x86_64", expect(unsafe_code, reason = "using instructions that were found at run time"))]
    pub fn run<T>(self, body: impl FnOnce() -> T) -> T {
        match self.min(Self::best()) {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `best` has found the features.
            Self::Avx2 => unsafe { with_avx2(body) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: Likewise.
            Self::Avx512 | Self::Avx512Vbmi2 => unsafe { with_avx512(body) },
            _ => body(),
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn with_avx2<T>(body: impl FnOnce() -> T) -> T {
    body()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
fn with_avx512<T>(body: impl FnOnce() -> T) -> T {
    body()
}
