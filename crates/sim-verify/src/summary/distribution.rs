//! How cycles, or a counter's totals, are spread over the runs.

use serde::{Deserialize, Serialize};

use super::Named;

/// The most bins in a histogram.
const BINS: usize = 1 << 12;

/// Values below this are counted with no look at their least, greatest or sum, which then follow from the counts.
const SMALL: u64 = 1 << 10;

/// The extremes and the sum of some numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "Json", from = "Json")]
pub struct Spread {
    runs: u64,
    min: u64,
    max: u64,
    total: u128,
}

impl Spread {
    /// How many numbers there are.
    pub fn runs(&self) -> u64 {
        self.runs
    }

    /// The least, or 0 if there are none.
    pub fn min(&self) -> u64 {
        self.min
    }

    /// The greatest, or 0 if there are none.
    pub fn max(&self) -> u64 {
        self.max
    }

    /// Their sum.
    pub fn total(&self) -> u128 {
        self.total
    }

    /// Their mean, or 0 if there are none.
    pub fn mean(&self) -> f64 {
        self.total as f64 / self.runs.max(1) as f64
    }

    pub(crate) fn add(&mut self, value: u64, runs: u64) {
        self.absorb(&Self { runs, min: value, max: value, total: u128::from(value) * u128::from(runs) });
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        if other.runs > 0 {
            self.min = if self.runs == 0 { other.min } else { self.min.min(other.min) };
            self.max = self.max.max(other.max);
            self.total += other.total;
            self.runs += other.runs;
        }
    }

    /// Whether `runs` numbers could have these extremes and this sum.
    pub(crate) fn is_possible(&self, runs: u64) -> bool {
        let times = |value: u64| u128::from(value) * u128::from(runs);
        self.runs == runs && (times(self.min)..=times(self.max)).contains(&self.total)
    }
}

/// A [`Spread`] with a histogram.
///
/// The histogram has a bin for each value, up to 4,096 different values. Past that, its bins are as wide as the
/// least power of two that leaves at most 4,096 in use, which does not depend on the order of the runs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "Json", try_from = "Json")]
pub struct Distribution {
    spread: Spread,
    shift: u32,
    /// Sorted pairs of `value >> shift` and a count above 0.
    bins: Vec<(u64, u64)>,
}

/// Counts for neighbouring bins. Runs in a row often fall in one bin, and an increment would wait for the store of
/// the last, so each bin has several counts that take turns. All are 0 between uses.
pub(crate) struct Dense(Box<[[u32; 8]; 2 * BINS]>);

impl Default for Dense {
    fn default() -> Self {
        Self(vec![[0; 8]; 2 * BINS].try_into().expect("it has that length"))
    }
}

impl Dense {
    /// How many of `values` fall in each of the bins up to `last`.
    fn count(&mut self, values: &[u64], last: u64, bin: impl Fn(u64) -> u64) -> impl Iterator<Item = (u64, u64)> {
        let counts = &mut *self.0;
        let mut add = |values: &[u64]| {
            for (turn, &value) in values.iter().enumerate() {
                counts[bin(value) as usize % (2 * BINS)][turn % 8] += 1;
            }
        };
        let (chunks, rest) = values.as_chunks::<8>();
        chunks.iter().for_each(|chunk| add(chunk));
        add(rest);
        let totals = counts[..=last as usize].iter_mut().map(|turns| std::mem::take(turns).iter().sum::<u32>().into());
        (0..).zip(totals).filter(|&(_, count)| count > 0)
    }
}

impl Distribution {
    /// The extremes and the sum, which are exact however wide the bins are.
    pub fn spread(&self) -> &Spread {
        &self.spread
    }

    /// How many values share a bin.
    pub fn bin_width(&self) -> u64 {
        1 << self.shift
    }

    /// The least value and the number of runs of each bin that is in use, in rising order.
    pub fn histogram(&self) -> impl Iterator<Item = (u64, u64)> + Clone {
        self.bins.iter().map(|&(bin, runs)| (bin << self.shift, runs))
    }

    /// Counts `values`, less `repeats` of the first of them. That spares a batch the work of closing up its gaps.
    pub(crate) fn add(&mut self, values: &[u64], repeats: u64, dense: &mut Dense) {
        let Some(&first) = values.first() else { return };
        let discount = |shift: u32| move |(bin, runs)| (bin, if bin == first >> shift { runs - repeats } else { runs });
        let ceiling = values.iter().fold(0, |bits, value| bits | value);
        if ceiling < SMALL {
            let bins: Vec<(u64, u64)> = dense.count(values, ceiling, |value| value).map(discount(0)).collect();
            let mut spread = Spread::default();
            bins.iter().for_each(|&(value, runs)| spread.add(value, runs));
            return self.absorb(&Self { spread, shift: 0, bins });
        }

        let (mut min, mut max, mut total) = (first, first, 0);
        for &value in values {
            (min, max, total) = (min.min(value), max.max(value), total + u128::from(value));
        }
        total -= u128::from(first) * u128::from(repeats);
        let (shift, runs) = (self.shift, values.len() as u64 - repeats);
        let (base, last) = (min >> shift, (max >> shift) - (min >> shift));
        let bins = if last < 2 * BINS as u64 {
            let counts = dense.count(values, last, |value| (value >> shift) - base);
            counts.map(|(bin, runs)| (base + bin, runs)).map(discount(shift)).collect()
        } else {
            let mut sorted: Vec<u64> = values.iter().map(|value| value >> shift).collect();
            sorted.sort_unstable();
            sorted.chunk_by(u64::eq).map(|same| (same[0], same.len() as u64)).map(discount(shift)).collect()
        };
        self.absorb(&Self { spread: Spread { runs, min, max, total }, shift, bins });
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        self.spread.absorb(&other.spread);
        let shift = self.shift.max(other.shift);
        self.widen(shift - self.shift);
        self.bins.extend(other.bins.iter().map(|&(bin, runs)| (bin >> (shift - other.shift), runs)));
        // This sort finds the two sorted halves, and merges them.
        self.bins.sort_by_key(|&(bin, _)| bin);
        self.widen(0);
        while self.bins.len() > BINS {
            self.widen(1);
        }
    }

    fn widen(&mut self, doublings: u32) {
        self.shift += doublings;
        self.bins.iter_mut().for_each(|(bin, _)| *bin >>= doublings);
        self.bins.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
    }
}

#[derive(Serialize, Deserialize)]
struct Json {
    runs: u64,
    min: u64,
    max: u64,
    total: u128,
    mean: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    bin_width: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    histogram: Option<Named<u64>>,
}

impl From<Spread> for Json {
    fn from(spread @ Spread { runs, min, max, total }: Spread) -> Self {
        Self { runs, min, max, total, mean: spread.mean(), bin_width: None, histogram: None }
    }
}

impl From<Json> for Spread {
    fn from(Json { runs, min, max, total, .. }: Json) -> Self {
        Self { runs, min, max, total }
    }
}

impl From<Distribution> for Json {
    fn from(distribution: Distribution) -> Self {
        let histogram = distribution.histogram().map(|(value, runs)| (value.to_string(), runs)).collect();
        Self { bin_width: Some(distribution.bin_width()), histogram: Some(histogram), ..distribution.spread.into() }
    }
}

impl TryFrom<Json> for Distribution {
    type Error = &'static str;

    fn try_from(mut json: Json) -> Result<Self, Self::Error> {
        let shift = json.bin_width.filter(|width| width.is_power_of_two()).ok_or("a bin width is wrong")?.ilog2();
        let histogram = json.histogram.take().ok_or("a histogram is missing")?;
        let bin = |(value, runs): (String, u64)| {
            let value = value.parse().ok().filter(|value| (json.min >> shift << shift..=json.max).contains(value));
            value.filter(|_| runs > 0).map(|value: u64| (value >> shift, runs))
        };
        let mut bins: Vec<_> = histogram.0.into_iter().map(bin).collect::<Option<_>>().ok_or("a bin is wrong")?;
        bins.sort_unstable();
        if bins.iter().try_fold(0u64, |sum, &(_, runs)| sum.checked_add(runs)) != Some(json.runs) {
            return Err("a histogram does not add up");
        }
        Ok(Self { spread: json.into(), shift, bins })
    }
}
