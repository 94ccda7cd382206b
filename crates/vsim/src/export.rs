//! A design as Verilog, with a bench that checks it.

use sim_core::{Case, Operation, Outcome, Pacing, Rate, Sequence, Stimulus, TestKind, Traffic};
use sim_lang::{Circuit, Elaborated};
use sim_verify::Terms;
use sim_verilog::{Comments, Run};

use crate::player::Player;
use crate::{EngineChoice, Error, Model, Observer, Result};

/// It is in a comment of each Verilog file that vsim writes.
pub const MARK: &str = "Written by vsim";

/// The cases of a stream are repeated until there are this many, so that its pipeline fills.
const LEAST_OPERATIONS: usize = 16;

/// A self-checking bench for [`Model::verilog`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VerilogBench {
    /// Its Verilog.
    pub text: String,
    /// How many runs it makes.
    pub cases: usize,
    /// How those fail in vsim, each with the name of its case.
    pub failures: Vec<String>,
}

impl Model {
    /// The design as a synthesisable Verilog module.
    pub fn verilog(&self) -> String {
        sim_verilog::export(&self.design().netlist, &comments(&self.source.circuit, &self.elaborated))
    }

    /// A bench of the circuit's cases and tables that have this model's parameters, with their cycle counts.
    pub fn verilog_bench(&self, observer: &dyn Observer) -> Result<VerilogBench> {
        let mut player = Player::new(self.design(), EngineChoice::Auto, observer.stop());
        let cases = self.cases()?;
        let mut made = Vec::new();
        for (name, case) in &cases {
            let (stimulus, outcome) = player.case(case)?;
            let outcome = match player.operation(case) {
                Some(_) => whole(&mut player, &stimulus, outcome)?,
                None => outcome,
            };
            made.push((name.as_str(), stimulus.into_owned(), outcome));
        }

        let operations: Vec<Operation> = cases.iter().filter_map(|(_, case)| player.operation(case)).collect();
        if !operations.is_empty() {
            let limits = cases.iter().filter(|(_, it)| it.operands.is_some()).map(|(_, it)| it.stimulus.end.limit());
            let terms = Terms { limit: limits.max().unwrap_or(0), releases: false };
            let mut transcript = player.transcribe(terms, &in_a_row(operations))?;
            let last = transcript.outcomes.pop().expect("a sequence has an operation");
            let outcome = whole(&mut player, &transcript.stimulus, last)?;
            made.push(("the cases in a row, idle and stalled", transcript.stimulus, outcome));
        }

        let runs = Vec::from_iter(made.iter().map(|(name, stimulus, outcome)| Run::new(name, stimulus, outcome)));
        let failures =
            |run: &Run<'_>| Vec::from_iter(run.outcome.messages().iter().map(|it| format!("{}: {it}", run.name)));
        Ok(VerilogBench {
            text: format!("// {MARK}.\n{}", sim_verilog::testbench(self.design(), &runs)),
            cases: runs.len(),
            failures: runs.iter().flat_map(failures).collect(),
        })
    }

    fn cases(&self) -> Result<Vec<(String, Case)>> {
        let circuit = &self.source.circuit;
        let tests = circuit.suites()?.into_iter().filter(|suite| self.is_made_as(suite)).flat_map(|suite| suite.tests);
        let cases: Vec<(String, Case)> = tests
            .filter_map(|test| if let TestKind::Case(case) = test.kind { Some((test.name, case)) } else { None })
            .collect();
        if cases.is_empty() {
            let message =
                format!("`{}` has no case for these parameters, so a bench would check nothing", circuit.name());
            let help = "add a `Case` or a `Table` to its `tests`, with `params` if they are not the defaults";
            return Err(Error::new(message).help(help));
        }
        Ok(cases)
    }
}

/// The outcome of all of a stream's `stimulus`, with the failures of its `last` operation. A bench needs that, since it
/// holds `valid` and `ready` to the run in every cycle.
fn whole(player: &mut Player<'_>, stimulus: &Stimulus, last: Outcome) -> Result<Outcome> {
    let mut outcome = player.apply(stimulus)?;
    outcome.failures = last.failures;
    Ok(outcome)
}

fn in_a_row(mut operations: Vec<Operation>) -> Sequence {
    // What a case expects of a counter holds only when it is alone.
    operations.iter_mut().for_each(|operation| operation.counters.clear());
    let operations = operations.iter().cycle().take(operations.len().max(LEAST_OPERATIONS)).cloned().collect();
    let mut traffic = Traffic::back_to_back(1);
    [traffic.idle, traffic.stall] = [0.25, 0.5].map(|rate| Rate::try_from(rate).unwrap_or_default());
    Sequence::new(operations, Pacing::Drawn(traffic, 0x9e37_79b9))
}

fn comments(circuit: &Circuit, Elaborated { design, params, .. }: &Elaborated) -> Comments {
    let netlist = &design.netlist;
    let settings: Vec<String> = params.iter().map(|param| format!("{} = {}", param.name, param.value)).collect();
    let settings = if settings.is_empty() { String::new() } else { format!(", with {}", settings.join(", ")) };
    let mut comments = Comments::default();
    comments.heading = vec![circuit.description(), format!("{MARK} from {}.ron{settings}.", circuit.name())];
    comments.heading.extend(design.handshake.map(|handshake| {
        let (start, done) = (&netlist.inputs()[handshake.start].name, &netlist.outputs()[handshake.done].name);
        format!(
            "Apply the inputs and hold them, raise `{start}` for one rising edge, \
            and read the outputs when `{done}` is high."
        )
    }));
    comments.heading.extend(design.stream.map(|_| {
        "A transfer happens at a rising edge where `valid` and `ready` are high. Responses come in order.".into()
    }));
    let ports = netlist.inputs().iter().chain(netlist.outputs());
    comments.ports = ports.map(|port| (port.name.clone(), circuit.documentation(&port.name))).collect();
    comments
}
