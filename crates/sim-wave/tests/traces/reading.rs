//! A trace file, as `wellen` understands it.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::process::Command;

use num_bigint::BigInt;
use sim_testkit::Ran;

use crate::Recorded;

/// `None` is an unknown value.
pub type Value = Option<BigInt>;

#[derive(Debug, PartialEq)]
pub struct Waves {
    /// The width and the changes of each variable, by its path below the top.
    pub variables: BTreeMap<String, (u32, Vec<(u64, Value)>)>,
    pub end: u64,
}

impl Waves {
    pub fn read(bytes: &[u8]) -> Self {
        let mut waveform = wellen::simple::read_from_reader(Cursor::new(bytes.to_vec())).unwrap();
        waveform.load_signals(&waveform.hierarchy().signals().collect::<Vec<_>>());
        let (hierarchy, times) = (waveform.hierarchy(), waveform.time_table());
        let mut variables = BTreeMap::new();
        for variable in hierarchy.all_vars().map(|it| &hierarchy[it]) {
            let changes = waveform.get_signal(variable.signal_ref()).unwrap().iter_changes();
            let number = |digits: String| BigInt::parse_bytes(digits.as_bytes(), 2);
            let changes = changes.map(|(at, value)| (times[at as usize], number(value.to_bit_string().unwrap())));
            // Before a window opens, FST has every value as unknown.
            let changes = changes.skip_while(|(time, value)| *time == 0 && value.is_none()).collect();
            let path = variable.full_name(hierarchy).replace(".[", "[").split_once('.').unwrap().1.to_owned();
            let earlier = variables.insert(path.clone(), (variable.length(hierarchy).unwrap(), changes));
            assert!(earlier.is_none(), "two variables are named {path}");
        }
        Self { variables, end: *times.last().unwrap() }
    }

    /// What both formats of a run hold, which must be the same.
    pub fn of(recorded: &Recorded) -> Self {
        let waves = Self::read(&recorded.vcd);
        assert_eq!(waves, Self::read(&recorded.fst));
        waves
    }

    /// The same, after GTKWave's own tools have turned each format into the other.
    pub fn through_gtkwave(recorded: &Recorded) -> Self {
        let convert = |tool: &str, input: &[u8], flags: [&str; 2]| {
            let folder = tempfile::tempdir().unwrap();
            std::fs::write(folder.path().join("in"), input).unwrap();
            Ran::of(Command::new(tool).args([flags[0], "in", flags[1], "out"]).current_dir(&folder)).expect(0);
            Self::read(&std::fs::read(folder.path().join("out")).unwrap())
        };
        let waves = convert("vcd2fst", &recorded.vcd, ["-v", "-f"]);
        assert_eq!(waves, convert("fst2vcd", &recorded.fst, ["-f", "-o"]));
        waves
    }

    pub fn names(&self) -> Vec<&str> {
        self.variables.keys().map(String::as_str).collect()
    }

    pub fn changes(&self, path: &str) -> &[(u64, Value)] {
        &self.variables.get(path).unwrap_or_else(|| panic!("no {path} among {:?}", self.names())).1
    }

    /// The value in the middle of `cycle`.
    pub fn at(&self, path: &str, cycle: u64) -> Value {
        let changes = self.changes(path);
        changes[..changes.partition_point(|&(time, _)| time <= 10 * cycle)].last()?.1.clone()
    }

    pub fn rising_edges(&self) -> Vec<u64> {
        self.changes("clk").iter().filter(|(_, level)| *level == Some(1.into())).map(|&(time, _)| time).collect()
    }
}
