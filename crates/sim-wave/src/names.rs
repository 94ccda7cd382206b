//! Names that every viewer accepts.
//!
//! GTKWave refuses a whole file for one name with a space, a colon or a letter outside ASCII, and a name at the start
//! of a line of a layout can be a command. So a name is letters, digits and `_`, then any indices, as in `r[0]`.

use std::collections::{HashMap, HashSet};

/// FST readers keep a name in a buffer of 512 bytes.
const LONGEST: usize = 200;

/// A list of more items than this is folded into one row.
pub(crate) const SHORT_LIST: usize = 4;

/// The names of one scope.
#[derive(Default)]
pub(crate) struct Names {
    taken: HashSet<String>,
    /// The last number given to each name that was wanted again.
    numbers: HashMap<String, usize>,
}

impl Names {
    /// A safe name like `wanted` that nothing else has.
    pub fn claim(&mut self, wanted: &str) -> String {
        let (stem, indices) = split(wanted);
        let stem = safe(stem);
        let mut name = format!("{stem}{indices}");
        while !self.taken.insert(name.clone()) {
            let number = self.numbers.entry(format!("{stem}{indices}")).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}{indices}");
        }
        name
    }

    /// A name for something that goes with `name`: `x_bcd[2]` for `x[2]`.
    pub fn claim_beside(&mut self, name: &str, suffix: &str) -> String {
        let (stem, indices) = split(name);
        self.claim(&format!("{stem}_{suffix}{indices}"))
    }

    /// A name for each of `wanted`. Those that are safe as they are go first, so that none loses its name to one
    /// that had to be changed.
    pub fn claim_all<'a>(&mut self, wanted: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
        let keep = |name: &str| {
            let (stem, _) = split(name);
            (safe(stem) == stem && self.taken.insert(name.into())).then(|| name.to_owned())
        };
        let kept: Vec<Option<String>> = wanted.clone().map(keep).collect();
        wanted.zip(kept).map(|(name, kept)| kept.unwrap_or_else(|| self.claim(name))).collect()
    }
}

/// `text` with `_` for each character that a name cannot have.
pub(crate) fn safe(text: &str) -> String {
    let characters = text.chars().take(LONGEST).map(|it| if it.is_ascii_alphanumeric() { it } else { '_' });
    if text.is_empty() { "_".into() } else { characters.collect() }
}

/// What `path` is an item of, or is inside an item of: `stage` for `stage[3].sum`.
pub(crate) fn list_of(path: &str) -> Option<&str> {
    path.split_once('[').map(|(list, _)| list)
}

/// `name` before its indices, and the indices.
fn split(name: &str) -> (&str, &str) {
    let mut stem = name;
    while let Some((rest, index)) = stem.strip_suffix(']').and_then(|open| open.rsplit_once('['))
        && !index.is_empty()
        && index.bytes().all(|digit| digit.is_ascii_digit())
        && name.len() - rest.len() <= LONGEST
    {
        stem = rest;
    }
    name.split_at(stem.len())
}

#[cfg(test)]
mod tests {
    use super::Names;

    #[test]
    fn safe_names_are_kept_and_the_others_are_told_apart() {
        let wanted = ["a b", "a_b", "a:b", "r[0]", "r_0", "r[0]", "é", "", "[1]", "m[x]", "$end"];
        let given = ["a_b_2", "a_b", "a_b_3", "r[0]", "r_0", "r_2[0]", "_", "__2", "_[1]", "m_x_", "_end"];
        assert_eq!(Names::default().claim_all(wanted.into_iter()), given);
    }
}
