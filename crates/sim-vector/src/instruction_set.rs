//! Choosing vector instructions when the program runs.
#![cfg_attr(target_arch = "x86_64", expect(unsafe_code, reason = "using instructions that were found at run time"))]

use crate::lane::Line;

/// Vector instructions that this processor has. There is no way to name a set that it lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InstructionSet(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    /// Whatever the build's target always has, such as SSE2 or NEON.
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// A loop that fills its first column from up to three others. As parameters they are known not to overlap, which
/// is what lets the compiler vectorise it.
pub(crate) trait Loop: Fn(&mut [Line], &[Line], &[Line], &[Line]) + Send + Sync + 'static {}

impl<F: Fn(&mut [Line], &[Line], &[Line], &[Line]) + Send + Sync + 'static> Loop for F {}

pub(crate) type Kernel = Box<dyn Loop>;

/// A loop that fills its first column from up to [`MANY`] others.
pub(crate) type ManyKernel = Box<dyn Fn(&mut [Line], &[&[Line]]) + Send + Sync>;

pub(crate) const MANY: usize = 16;

macro_rules! levels {
    ($($level:ident: $module:ident = [$($feature:tt),*];)*) => {
        $(#[cfg(target_arch = "x86_64")]
        mod $module {
            pub fn is_present() -> bool {
                $(is_x86_feature_detected!($feature))&&*
            }

            /// A closure has the features of the function that it is written in, and so has what is inlined into it.
            $(#[target_feature(enable = $feature)])*
            pub fn kernel(body: impl super::Loop) -> super::Kernel {
                Box::new(move |out, a, b, c| body(out, a, b, c))
            }

            $(#[target_feature(enable = $feature)])*
            pub fn run<T>(body: impl FnOnce() -> T) -> T {
                body()
            }
        })*

        impl InstructionSet {
            /// Every set that this processor can run, the fastest last.
            pub fn available() -> Vec<Self> {
                let levels = [Some(Level::Portable), $(#[cfg(target_arch = "x86_64")] $module::is_present().then_some(Level::$level)),*];
                levels.into_iter().flatten().map(Self).collect()
            }

            /// `body` in these instructions. It must be marked `#[inline(always)]`.
            pub(crate) fn kernel(self, body: impl Loop) -> Kernel {
                match self.0 {
                    Level::Portable => Box::new(body),
                    // SAFETY: Only `available` makes this level, when it has found the features.
                    $(#[cfg(target_arch = "x86_64")] Level::$level => unsafe { $module::kernel(body) },)*
                }
            }

            /// Runs `body` in these instructions. It must be marked `#[inline(always)]`.
            pub(crate) fn run<T>(self, body: impl FnOnce() -> T) -> T {
                match self.0 {
                    Level::Portable => body(),
                    // SAFETY: As in `kernel`.
                    $(#[cfg(target_arch = "x86_64")] Level::$level => unsafe { $module::run(body) },)*
                }
            }
        }
    };
}

levels! {
    Avx2: avx2 = ["avx2", "bmi1", "bmi2", "lzcnt", "popcnt"];
    Avx512: avx512 = ["avx2", "bmi1", "bmi2", "lzcnt", "popcnt", "avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"];
}

impl InstructionSet {
    /// The fastest that this processor can run.
    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self(Level::Portable))
    }

    /// `portable`, `AVX2` or `AVX-512`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "AVX-512",
        }
    }

    /// If it includes AVX2.
    #[cfg(target_arch = "x86_64")]
    pub(crate) fn avx2(self) -> Option<Avx2> {
        (self.0 != Level::Portable).then_some(Avx2(()))
    }
}

/// Proof that this processor has AVX2.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub(crate) struct Avx2(());
