//! What we write is read back by other people's readers: `wellen`, and GTKWave's converters.

mod names;
mod reading;
mod text;
mod values;
mod windows;

use std::io::Cursor;

use sim_core::{Design, Recorder, Reference, Stimulus, Watch};
use sim_lang::{Circuit, Options};
use sim_wave::{Fst, Selection, Tee, Trace, Vcd, Window};

fn design(text: &str) -> Design {
    let circuit = Circuit::open("top.ron".as_ref(), &[("top.ron", text)]);
    circuit.and_then(|it| it.elaborate(&Options::default())).unwrap_or_else(|it| panic!("{}", it.render(false))).design
}

/// Every frame of a run.
#[derive(Default)]
struct Frames(Vec<Vec<u64>>);

impl Recorder for Frames {
    fn record(&mut self, _: u64, frame: &[u64]) -> std::io::Result<()> {
        self.0.push(frame.to_vec());
        Ok(())
    }
}

/// One run, as each format has it and as the engine showed it.
struct Recorded {
    vcd: Vec<u8>,
    fst: Vec<u8>,
    watch: Watch,
    frames: Vec<Vec<u64>>,
}

fn record(design: &Design, stimulus: &Stimulus) -> Recorded {
    record_part(design, stimulus, &Selection::default(), 0..=u64::MAX, None)
}

fn record_part(
    design: &Design,
    stimulus: &Stimulus,
    selection: &Selection,
    cycles: std::ops::RangeInclusive<u64>,
    last: Option<u64>,
) -> Recorded {
    let mut watch = design.watch();
    let trace = Trace::new(design, selection, &mut watch).unwrap();
    // Signals that are watched for another reason must not disturb the trace.
    let watch = watch.with(&design.netlist, design.netlist.signals().iter().copied());
    let (mut vcd, mut fst) =
        (Vcd::new(&trace, Vec::new()).unwrap(), Fst::new(&trace, Cursor::new(Vec::new())).unwrap());
    let window = Window::new(Tee(vec![&mut vcd, &mut fst])).within(cycles);
    let (mut window, mut frames) = (last.into_iter().fold(window, Window::last), Frames::default());
    let mut engine = Reference::new(&design.netlist, watch.clone());
    design.run(&mut engine, stimulus, Some(&mut Tee(vec![&mut window, &mut frames]))).unwrap();
    window.finish().unwrap();
    Recorded { vcd: vcd.finish().unwrap(), fst: fst.finish().unwrap().into_inner(), watch, frames: frames.0 }
}
