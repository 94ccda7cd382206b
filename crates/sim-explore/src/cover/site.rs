//! Coverage points, in groups that share a name and a place.

use std::ops::Range;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// What a coverage point asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// That a state machine is in a state.
    States,
    /// That it takes a transition.
    Transitions,
    /// That an arm of a `load` or of a `? :` is taken, or an input of a `Mux` is chosen.
    Arms,
    /// That the address of a word is on a ROM's port.
    RomWords,
    /// That a bit of a named signal is 0 in some cycle, and 1 in some.
    Toggles,
}

impl Kind {
    /// Each kind, the most telling first.
    pub const ALL: [Self; 5] = [Self::States, Self::Transitions, Self::Arms, Self::RomWords, Self::Toggles];

    /// What circuit files and JSON call it.
    pub fn name(self) -> &'static str {
        sim_core::COVERAGE_KINDS[self as usize]
    }
}

/// What is known of a point, as bits. Knowledge only grows, so two accounts of a point are merged by OR.
pub type Mark = u8;

/// The point's bit was 1.
pub const HIGH: Mark = 1;
/// It was 0. Only a toggle asks for that, and any other point starts with it.
pub const LOW: Mark = 2;
/// It is a bit that the wiring makes constant, and so no point at all.
pub const CONSTANT: Mark = 4;
pub const WAIVED: Mark = 8;

/// Points with consecutive indices: the bits of a signal, the words of a ROM, or one state, transition or arm.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    pub kind: Kind,
    pub name: String,
    pub file: String,
    pub line: usize,
    /// Which state, transition or arm it is.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub text: String,
    /// The index of its first point.
    pub first: u32,
    /// In JSON, a hexadecimal digit for each.
    #[serde(serialize_with = "write_marks", deserialize_with = "read_marks")]
    pub marks: Vec<Mark>,
    /// Why these indices are waived.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reasons: Vec<(Range<u32>, String)>,
}

/// How a point stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Hit,
    Missed,
    /// It was missed, and a file says why.
    Waived,
}

impl Site {
    /// The index, the mark and the standing of each point.
    pub fn points(&self) -> impl Iterator<Item = (u32, Mark, Standing)> {
        let marks = self.marks.iter().zip(0u32..).filter(|&(mark, _)| mark & CONSTANT == 0);
        marks.map(|(&mark, position)| {
            let standing = match (mark & (HIGH | LOW) == HIGH | LOW, mark & WAIVED != 0) {
                (true, _) => Standing::Hit,
                (false, true) => Standing::Waived,
                (false, false) => Standing::Missed,
            };
            (self.first.saturating_add(position), mark, standing)
        })
    }

    /// What a point with this mark, which was not hit, has missed.
    pub fn lack(&self, mark: Mark) -> &str {
        match (self.kind, mark & (HIGH | LOW)) {
            (Kind::Toggles, LOW) => "never 1",
            (Kind::Toggles, HIGH) => "never 0",
            (Kind::Toggles, _) => "never seen",
            _ => &self.text,
        }
    }
}

fn write_marks<S: Serializer>(marks: &[Mark], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&String::from_iter(marks.iter().filter_map(|&mark| char::from_digit(mark.into(), 16))))
}

fn read_marks<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Mark>, D::Error> {
    let mark =
        |digit: char| digit.to_digit(16).map(|it| it as Mark).ok_or_else(|| D::Error::custom("a mark is damaged"));
    String::deserialize(deserializer)?.chars().map(mark).collect()
}
