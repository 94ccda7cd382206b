//! The search for a failing input, and for the slowest.

use std::time::Duration;

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use sim_core::limits::DEFAULT_MAX_CYCLES;
use sim_core::{Design, Net, Pacing, Sequence, Traffic};
use sim_explore::{Catch, Hunt};
use sim_verify::counted;

use crate::load::{count, seconds};
use crate::sweep::ranges;
use crate::{Error, Inputs, Machine, Model, Observer, Result, SweepOptions, TrafficOptions};

/// The time of a hunt that is given no limit.
const DEFAULT_TIME: Duration = Duration::from_secs(10);

/// Such a hunt also ends once it has made this many runs for each combination of inputs.
const REPEATS: u64 = 100;

/// Each mutant of a sequence is a copy of it, and thousands are kept.
const LONGEST: u32 = 1 << 12;

/// The options of [`Model::hunt`].
#[derive(Clone, Debug, Default, clap::Args)]
#[non_exhaustive]
pub struct HuntOptions {
    /// A value or a range for any input.
    #[command(flatten)]
    pub inputs: Inputs,

    /// Stop after N runs. The result is then the same on any machine and with any number of threads
    #[arg(long, value_name = "N", value_parser = count)]
    pub runs: Option<u64>,

    /// Stop after this long [default: 10, unless --runs is given]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<f64>,

    /// The same seed gives the same search [default: 1]
    #[arg(long, value_name = "S", value_parser = count)]
    pub seed: Option<u64>,

    /// Climb this counter or measure alone, or `cycles` [default: the cycles and every measure]
    #[arg(long, alias = "maximise", value_name = "NAME")]
    pub maximize: Option<String>,

    /// For a circuit with no handshake: how many rising edges to clock in each run
    #[arg(long, value_name = "N", value_parser = count, conflicts_with = "max_cycles")]
    pub cycles: Option<u64>,

    /// Fail a run that has not finished after this many cycles [default: 1000000]
    #[arg(long, value_name = "N", value_parser = count)]
    pub max_cycles: Option<u64>,

    /// How the operations follow each other.
    #[command(flatten)]
    pub traffic: TrafficOptions,

    /// The engine and the threads.
    #[command(flatten)]
    pub machine: Machine,
}

impl Model {
    /// Searches for an input that fails, and for the slowest. What it finds is shrunk.
    pub fn hunt(&self, options: &HuntOptions, observer: &dyn Observer) -> Result<Catch> {
        let (design, machine) = (self.design(), options.machine);
        let lengths = SweepOptions { cycles: options.cycles, max_cycles: options.max_cycles, ..Default::default() };
        let cycles = lengths.cycles(design)?;
        let traffic = options.traffic(design, observer)?;
        let hunt = Hunt::new(design, &ranges(options.inputs.given(design, &[])?, design, observer)?, cycles)?;
        let hunt = options.direct(traffic.into_iter().fold(hunt, Hunt::in_sequences), traffic.is_some())?;
        let mut catch = machine.control("", None, observer, |control| {
            hunt.run(|plan, runs| machine.engine.batches(plan, runs), control)
        })?;

        hunt.explain(&mut catch, |netlist, watch| machine.single().single(netlist, watch))?;
        self.describe(&mut catch, cycles, traffic)?;
        if catch.failures == 0 && traffic.is_none() && hunt.combinations() <= catch.runs.into() {
            let all = counted(hunt.combinations(), "combination");
            observer.remark(&format!("note: the inputs have only {all}, so `vsim sweep --all` settles it"));
        }
        Ok(catch)
    }

    /// Gives each of its finds a command and, if it is a single operation with nothing held back, a case.
    fn describe(&self, catch: &mut Catch, cycles: u64, traffic: Option<Traffic>) -> Result<()> {
        let releases = traffic.is_some_and(|traffic| traffic.releases);
        catch.examples_mut().try_for_each(|example| self.add_command(example, cycles, releases))?;
        let mut cases = Vec::new();
        for (name, example) in catch.finds().filter(|_| !releases) {
            let Sequence { operations, pacing, .. } = example.to_sequence(self.design())?;
            if let ([only], true) = (&operations[..], pacing == Pacing::default()) {
                cases.push(self.case(&name, &only.operands, cycles));
            }
        }
        catch.cases = cases;
        Ok(())
    }

    /// An entry for the circuit's `tests`.
    fn case(&self, name: &str, operands: &[BigInt], cycles: u64) -> String {
        let design = self.design();
        let entry = |name: &str, value: &str| match value.parse::<i128>().is_ok() || value.parse::<bool>().is_ok() {
            true => format!("{name:?}: {value}"),
            false => format!("{name:?}: {value:?}"),
        };
        let params = self.settings().into_iter().map(|(name, value)| entry(name, value)).collect();
        let input = |((_, port), value): ((usize, &Net), &BigInt)| {
            // A formula has no way to write the payload of a NaN but as bits.
            let text = Some(port.bus.encoding.show(value)).filter(|text| !text.contains(':'));
            entry(&port.name, &text.unwrap_or_else(|| port.bus.encoding.show_hex(value)))
        };
        let inputs = design.operands().zip(operands).map(input);
        let maps: [(&str, Vec<String>); 2] = [("params", params), ("inputs", inputs.collect())];
        let maps = maps.iter().filter(|(_, entries)| !entries.is_empty());
        let mut fields: Vec<String> = maps.map(|(field, it)| format!("{field}: {{ {} }}", it.join(", "))).collect();
        match design.goal() {
            Some(_) if cycles != DEFAULT_MAX_CYCLES => fields.push(format!("max_cycles: {cycles}")),
            None if cycles > 0 || !design.netlist.is_combinational() => fields.push(format!("cycles: {cycles}")),
            _ => {}
        }
        format!("{name:?}: Case({}),", fields.join(", "))
    }
}

impl HuntOptions {
    fn traffic(&self, design: &Design, observer: &dyn Observer) -> Result<Option<Traffic>> {
        let Some(mut traffic) = self.traffic.traffic(design, None, observer)? else { return Ok(None) };
        if self.traffic.back_to_back.is_none() {
            traffic.length = traffic.length.min(Hunt::DEFAULT_LENGTH);
        } else if traffic.length > LONGEST {
            return Err(Error::new(format!("a sequence in a hunt has at most {LONGEST} operations")));
        }
        Ok(Some(traffic))
    }

    /// `hunt`, with its seed, its limits and its goal.
    fn direct<'a>(&self, mut hunt: Hunt<'a>, has_sequences: bool) -> Result<Hunt<'a>> {
        hunt = hunt.seed(self.seed.unwrap_or(1));
        if let Some(limit) = self.time_limit {
            let limit = Duration::try_from_secs_f64(limit).map_err(|_| Error::new("the time limit is out of range"))?;
            hunt = hunt.time_limit(limit);
        }
        hunt = match (self.runs, self.time_limit) {
            (Some(0), _) => return Err(Error::new("`--runs` needs at least one run")),
            (Some(runs), _) => hunt.runs(runs),
            (None, Some(_)) => hunt,
            (None, None) if has_sequences => hunt.time_limit(DEFAULT_TIME),
            (None, None) => {
                let enough = (hunt.combinations() * REPEATS).to_u64().unwrap_or(u64::MAX);
                hunt.runs(enough).time_limit(DEFAULT_TIME)
            }
        };
        let Some(name) = &self.maximize else { return Ok(hunt) };
        let help = format!("it can maximise `{}`", Vec::from_iter(hunt.goals()).join("`, `"));
        hunt.maximize(name)
            .ok_or_else(|| Error::new(format!("there is no counter or measure named `{name}`")).help(help))
    }
}
