//! From a result as the engines [pack](sim_core::Plan::packs_outputs) it, to its plain number.

use std::ops::Range;

use num_traits::ToPrimitive;
use sim_core::{Decoder, Encoding};

/// The most bits that one table decodes.
const GROUP_BITS: u32 = 12;

/// In a table, it stands for a group that is no valid code. No sum of valid ones has this bit.
const INVALID: u64 = 1 << 63;

/// How to read one of the design's results.
pub struct Output {
    decoder: Decoder,
    plain: Encoding,
    /// The bits of the packed number that make each word of each element.
    pieces: Vec<Range<u32>>,
    method: Method,
    /// The columns that it has in the engine's results.
    pub columns: usize,
}

enum Method {
    /// The packed bits are the number, and one word.
    Copy,
    /// Residues and digits are linear codes: modulo the count of its values, a number is the sum of what each group of
    /// its elements would stand for alone. This has that count, and each group's lowest bit and table.
    Tables(u64, Vec<(u32, Vec<u64>)>),
    /// A number at a time.
    Decoder,
}

impl Output {
    pub fn new(encoding: &Encoding) -> Self {
        let (mut pieces, mut end) = (Vec::new(), 0);
        for element in encoding.elements() {
            let bits = end..end + element.width();
            pieces.extend(bits.clone().step_by(64).map(|low| low..bits.end.min(low + 64)));
            end = bits.end;
        }
        let (decoder, plain) = (Decoder::new(encoding), encoding.plain());
        let mut this = Self { decoder, plain, pieces, method: Method::Decoder, columns: end.div_ceil(64) as usize };
        this.method = match encoding {
            _ if this.columns > 1 => Method::Decoder,
            Encoding::Residues(_) | Encoding::Bcd(_) | Encoding::States(_) => {
                this.tables(encoding).unwrap_or(Method::Decoder)
            }
            _ => Method::Copy,
        };
        this
    }

    /// The words of its plain number.
    pub fn words(&self) -> usize {
        self.plain.width().div_ceil(64) as usize
    }

    /// `None` if an element or the number is too wide for them.
    fn tables(&self, encoding: &Encoding) -> Option<Method> {
        let count = (encoding.range().end() + 1u8).to_u64().filter(|&count| count <= INVALID / 2)?;
        let mut groups: Vec<Range<u32>> = Vec::new();
        for piece in &self.pieces {
            match groups.last_mut() {
                _ if piece.end - piece.start > GROUP_BITS => return None,
                Some(group) if piece.end - group.start <= GROUP_BITS => group.end = piece.end,
                _ => groups.push(piece.clone()),
            }
        }
        let alone = |packed: u64| {
            let mut number = [0];
            self.read(|_| packed, &mut number).map_or(INVALID, |()| number[0])
        };
        let table = |group: &Range<u32>| (0..1 << group.len()).map(|code| alone(code << group.start)).collect();
        Some(Method::Tables(count, groups.iter().map(|group| (group.start, table(group))).collect()))
    }

    /// Decodes one number, of which `packed` gives each word.
    fn read(&self, packed: impl Fn(usize) -> u64, number: &mut [u64]) -> Option<()> {
        let piece = |index: usize| {
            let Range { start, end } = self.pieces[index];
            let [first, last] = [start, end - 1].map(|bit| u128::from(packed(bit as usize / 64)));
            ((last << 64 | first) >> (start % 64)) as u64 & u64::MAX >> (64 - (end - start))
        };
        self.decoder.words(piece, number)
    }

    /// Fills `numbers`, which is a column of a [`Table`](super::Table).
    pub fn decode(&self, packed: &[Vec<u64>], numbers: &mut [u64]) {
        let spare = if self.plain.is_signed() { self.plain.width().wrapping_neg() % 64 } else { 0 };
        let extend = |top: u64| ((top << spare) as i64 >> spare) as u64;
        match &self.method {
            Method::Copy => numbers.iter_mut().zip(&packed[0]).for_each(|(number, &word)| *number = extend(word)),
            Method::Tables(count, tables) => {
                for (number, &word) in numbers.iter_mut().zip(&packed[0]) {
                    let (mut sum, mut marks) = (0_u64, 0);
                    for (low, table) in tables {
                        let term = table[(word >> low) as usize & (table.len() - 1)];
                        marks |= term;
                        sum = sum.wrapping_add(term);
                        // Both were below `count`, so one subtraction is enough. If it is not needed, it wraps.
                        sum = sum.min(sum.wrapping_sub(*count));
                    }
                    *number = if marks & INVALID == 0 { sum } else { u64::MAX };
                }
            }
            Method::Decoder => {
                for (run, words) in numbers.chunks_exact_mut(self.words()).enumerate() {
                    match (self.read(|index| packed[index][run], words), words.last_mut()) {
                        (Some(()), Some(top)) => *top = extend(*top),
                        _ => words.fill(u64::MAX),
                    }
                }
            }
        }
    }
}
