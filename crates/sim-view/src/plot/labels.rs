//! Placing labels, each at the nearest spot where it covers no dot and no earlier label. All is in pixels.

use std::ops::Range;

/// Fonts differ from one viewer to the next, so these err on the large side.
const CHARACTER: f64 = 6.4;
const LINE: i32 = 14;

const DOT_RADIUS: i32 = 4;

/// How far from its dot a label may go, in steps up or down and in steps sideways.
const RISES: i32 = 8;
const REACHES: i32 = 16;
const RISE: i32 = LINE / 2;
const REACH: i32 = 16;

/// Its columns and its rows.
type Rectangle = (Range<i32>, Range<i32>);

/// Where a label goes.
pub(super) struct Spot {
    /// The middle of the end that is nearer to its dot.
    pub anchor: (i32, i32),
    /// Whether the text is to the left of that.
    pub is_left: bool,
    /// Whether it is so far from its dot that a line must join them.
    pub has_leader: bool,
}

/// The plotting area, and what is on it so far.
pub(super) struct Sheet {
    frame: Rectangle,
    taken: Vec<Rectangle>,
}

impl Sheet {
    pub fn new(frame: Rectangle, dots: &[(i32, i32)]) -> Self {
        let around = |middle: i32| middle - DOT_RADIUS..middle + DOT_RADIUS;
        Self { frame, taken: dots.iter().map(|&(x, y)| (around(x), around(y))).collect() }
    }

    /// If no spot is free, it takes the one that covers the least.
    pub fn place(&mut self, words: &str, (x, y): (i32, i32)) -> Spot {
        let width = (words.chars().count() as f64 * CHARACTER) as i32;
        let rectangle = |&Spot { anchor: (x, y), is_left, .. }: &Spot| {
            (if is_left { x - width..x } else { x..x + width }, y - LINE / 2..y + LINE / 2)
        };
        let steps = (0..=REACHES).flat_map(|reach| (-RISES..=RISES).map(move |rise| (reach, rise)));
        let spots = steps.flat_map(|(reach, rise)| {
            let (across, has_leader) = (DOT_RADIUS + 1 + reach * REACH, reach > 0 || rise.abs() > 1);
            let spot = |is_left: bool| (if is_left { x - across } else { x + across }, y + rise * RISE);
            [false, true].map(|is_left| Spot { anchor: spot(is_left), is_left, has_leader })
        });
        let cost = |spot: &Spot| {
            let own = rectangle(spot);
            let outside = shared(&own, &own) - shared(&own, &self.frame);
            let between = |a: i32, b: i32| a.min(b)..a.max(b) + 1;
            let leader = (between(x, spot.anchor.0), between(y, spot.anchor.1));
            let others = self.taken.iter().filter(|it| spot.has_leader && !(it.0.contains(&x) && it.1.contains(&y)));
            let crossed = others.filter(|other| shared(&leader, other) > 0).count();
            let covered: i64 = self.taken.iter().map(|other| shared(&own, other)).sum();
            (outside + covered, crossed, (spot.anchor.0 - x).pow(2) + (spot.anchor.1 - y).pow(2))
        };
        let best = spots.min_by_key(cost).expect("there are spots to choose from");
        self.taken.push(rectangle(&best));
        best
    }
}

/// The area that is in both.
fn shared(a: &Rectangle, b: &Rectangle) -> i64 {
    let length = |a: &Range<i32>, b: &Range<i32>| i64::from((a.end.min(b.end) - a.start.max(b.start)).max(0));
    length(&a.0, &b.0) * length(&a.1, &b.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_of_crowded_dots_cover_nothing_and_stay_in_the_frame() {
        let dots = [(10, 195), (22, 190), (30, 197), (35, 183), (60, 188), (395, 3)];
        let mut sheet = Sheet::new((0..400, 0..200), &dots);
        dots.iter().for_each(|&dot| _ = sheet.place("width=16 datapath=chained", dot));
        for (index, label) in sheet.taken.iter().enumerate().skip(dots.len()) {
            assert_eq!(shared(label, &sheet.frame), shared(label, label), "{label:?}");
            assert!(sheet.taken[..index].iter().all(|other| shared(label, other) == 0), "{label:?}");
        }
    }
}
