//! The integers that lanes are made of, and the memory that holds them.

use std::ops::{BitAnd, BitOr, BitXor, Shl, Shr};

/// Columns are worked on in blocks of this many lanes.
pub(crate) const BLOCK: usize = 64;

/// A cache line. A block of a column takes as many lines as one of its lanes takes bytes.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Line(pub [u8; BLOCK]);

/// The bytes of a lane: 1, 2, 4 or 8.
pub(crate) type Size = usize;

/// The narrowest lane for `bits` bits.
pub(crate) fn size_for(bits: u32) -> Size {
    bits.div_ceil(8).next_power_of_two() as Size
}

/// An unsigned integer, with arithmetic that wraps.
pub(crate) trait Lane:
    Copy
    + Ord
    + Send
    + Sync
    + Into<u64>
    + 'static
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const BITS: u32;
    const ZERO: Self;

    /// The low bits of `value`.
    fn of(value: u64) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    /// The upper half of the whole product.
    fn mul_high(self, other: Self) -> Self;

    #[inline(always)]
    fn cast<T: Lane>(self) -> T {
        T::of(self.into())
    }
}

macro_rules! lanes {
    ($($lane:ty: $double:ty),*) => {$(
        impl Lane for $lane {
            const BITS: u32 = <$lane>::BITS;
            const ZERO: Self = 0;

            #[inline(always)]
            fn of(value: u64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }

            #[inline(always)]
            fn mul(self, other: Self) -> Self {
                self.wrapping_mul(other)
            }

            #[inline(always)]
            fn mul_high(self, other: Self) -> Self {
                ((<$double>::from(self) * <$double>::from(other)) >> Self::BITS) as Self
            }
        }
    )*};
}

lanes!(u8: u16, u16: u32, u32: u64, u64: u128);

/// Evaluates `$body` with `$lane` as the type of this [`Size`].
macro_rules! with_lane {
    ($size:expr, $lane:ident => $body:expr) => {
        with_lane!($size, $lane => $body; 1: u8, 2: u16, 4: u32, _: u64)
    };
    ($size:expr, $lane:ident => $body:expr; $($bytes:tt: $type:ty),*) => {
        match $size {
            $($bytes => {
                type $lane = $type;
                $body
            })*
        }
    };
}

pub(crate) use with_lane;

/// A column, block by block.
#[inline(always)]
#[expect(unsafe_code, reason = "reading bytes as integers")]
pub(crate) fn blocks<T: Lane>(lines: &[Line]) -> &[[T; BLOCK]] {
    // SAFETY: A block of `T` is as large as `size_of::<T>()` lines and less aligned, and any bits are a valid integer.
    unsafe { std::slice::from_raw_parts(lines.as_ptr().cast(), lines.len() / size_of::<T>()) }
}

#[inline(always)]
#[expect(unsafe_code, reason = "reading bytes as integers")]
pub(crate) fn blocks_mut<T: Lane>(lines: &mut [Line]) -> &mut [[T; BLOCK]] {
    // SAFETY: As in `blocks`, and any bits are a valid line too.
    unsafe { std::slice::from_raw_parts_mut(lines.as_mut_ptr().cast(), lines.len() / size_of::<T>()) }
}

/// A column, lane by lane.
#[inline(always)]
pub(crate) fn lanes<T: Lane>(lines: &[Line]) -> &[T] {
    blocks(lines).as_flattened()
}

#[inline(always)]
pub(crate) fn lanes_mut<T: Lane>(lines: &mut [Line]) -> &mut [T] {
    blocks_mut(lines).as_flattened_mut()
}
