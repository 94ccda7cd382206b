//! From the elements of a port back to the plain number.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Encoding;
use crate::Bits;

/// [`Encoding::decode`] with its constants worked out once, for traces and tables, which decode millions of values.
///
/// Its methods take the elements as `word(0)`, `word(1)`…, with each element starting a new 64-bit word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoder {
    /// The bits of each element.
    widths: Vec<u32>,
    plain: Encoding,
    method: Method,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Method {
    /// The one element is the number.
    Binary,
    /// The elements side by side are the number.
    Packed,
    /// The one element is the number, if it is below this.
    Below(u64),
    Decimal,
    /// By the Chinese remainder theorem: the residues, each times its weight, add up to the number modulo the
    /// product of the moduli. This has each modulus with its weight, and then that product.
    Residues(Vec<(BigInt, BigInt)>, BigInt),
    /// The same, where the product fits a word.
    SmallResidues(Vec<(u64, u64)>, u64),
}

impl Encoding {
    /// The bits of one element as a number, with a sign if this encoding has one.
    pub fn read(&self, element: &Bits) -> BigInt {
        if self.is_signed() { element.to_signed() } else { element.to_unsigned() }
    }

    /// The number that `elements` carry, or `None` if they are no valid code, as with a BCD digit above 9.
    pub fn decode(&self, elements: &[Bits]) -> Option<BigInt> {
        if let Self::Array(..) = self {
            return Some(Bits::concat(elements).to_unsigned());
        }
        let words: Vec<u64> = elements.iter().flat_map(Bits::words).copied().collect();
        Decoder::new(self).number(|index| words.get(index).copied().unwrap_or(0))
    }
}

impl Decoder {
    /// A decoder of `encoding`.
    pub fn new(encoding: &Encoding) -> Self {
        let method = match encoding {
            Encoding::Array(..) => Method::Packed,
            Encoding::States(names) => Method::Below(names.len() as u64),
            Encoding::Bcd(_) => Method::Decimal,
            Encoding::Residues(moduli) => Method::residues(moduli),
            _ => Method::Binary,
        };
        Self { widths: encoding.elements().iter().map(Encoding::width).collect(), plain: encoding.plain(), method }
    }

    /// The number, or `None` if the elements are no valid code.
    pub fn number(&self, word: impl Fn(usize) -> u64) -> Option<BigInt> {
        let mut plain = vec![0; self.plain.width().div_ceil(64) as usize];
        self.words(word, &mut plain)?;
        Some(self.plain.read(&Bits::from_words(plain, self.plain.width())))
    }

    /// The same in the [plain](Encoding::plain) encoding. `plain` has just the words that this takes.
    #[inline]
    pub fn words(&self, word: impl Fn(usize) -> u64, plain: &mut [u64]) -> Option<()> {
        match &self.method {
            Method::Binary => plain.iter_mut().enumerate().for_each(|(index, it)| *it = word(index)),
            Method::Packed => plain.copy_from_slice(Bits::concat(&self.elements(word)).words()),
            Method::Below(limit) => plain[0] = Some(word(0)).filter(|code| code < limit)?,
            Method::Decimal => decimal(self.widths.len(), word, plain)?,
            Method::SmallResidues(channels, product) => {
                // The moduli add up to no more than their product, so the sum is below the product's square.
                let mut sum = 0;
                for (index, &(modulus, weight)) in channels.iter().enumerate() {
                    sum += u128::from(Some(word(index)).filter(|&residue| residue < modulus)?) * u128::from(weight);
                }
                plain[0] = u64::try_from(sum).map_or_else(|_| (sum % u128::from(*product)) as u64, |sum| sum % product);
            }
            Method::Residues(channels, product) => {
                let mut sum = BigInt::ZERO;
                for (element, (modulus, weight)) in self.elements(word).iter().zip(channels) {
                    sum += weight * Some(element.to_unsigned()).filter(|residue| residue < modulus)?;
                }
                plain.copy_from_slice(Bits::from_integer(&(sum % product), self.plain.width()).words());
            }
        }
        Some(())
    }

    fn elements(&self, word: impl Fn(usize) -> u64) -> Vec<Bits> {
        let mut words = (0..).map(word);
        let mut take = |width: u32| Vec::from_iter(words.by_ref().take(width.div_ceil(64) as usize));
        self.widths.iter().map(|&width| Bits::from_words(take(width), width)).collect()
    }
}

impl Method {
    fn residues(moduli: &[BigInt]) -> Self {
        let product: BigInt = moduli.iter().product();
        // A weight is 1 modulo its own modulus, and 0 modulo the others.
        let channel = |modulus: &BigInt| {
            let others = &product / modulus;
            (modulus.clone(), others.modinv(modulus).unwrap_or_default() * others)
        };
        let channels: Vec<(BigInt, BigInt)> = moduli.iter().map(channel).collect();
        let small = channels.iter().map(|(modulus, weight)| modulus.to_u64().zip(weight.to_u64()));
        let small = small.collect::<Option<_>>().zip(product.to_u64());
        small.map_or(Self::Residues(channels, product), |(channels, product)| Self::SmallResidues(channels, product))
    }
}

/// Horner's rule, on as many digits at a time as a word holds.
#[inline]
fn decimal(digits: usize, digit: impl Fn(usize) -> u64, plain: &mut [u64]) -> Option<()> {
    plain.fill(0);
    for first in (0..digits).step_by(19).rev() {
        let mut carry = 0;
        for index in (first..digits.min(first + 19)).rev() {
            carry = carry * 10 + Some(digit(index)).filter(|&digit| digit < 10)?;
        }
        for word in plain.iter_mut() {
            (*word, carry) = word.carrying_mul(10_u64.pow(19), carry);
        }
    }
    Some(())
}
