//! A pair of ports in a random encoding, and a spec for them, so that random designs test encoding and checking too.

use fastrand::Rng;
use sim_core::{Bits, Builder, Design, Encoding, Op, Role, ScopeId, Spec};

use crate::{random_bits, random_width};

/// The input `coded`, and the output `echo`, which repeats it.
pub(crate) struct Echo(Encoding);

impl Echo {
    pub fn build(rng: &mut Rng, builder: &mut Builder, width: u32) -> Self {
        let moduli = [3, 16, 5, 7, 11, 13, 29, 61, 251, 257, 65_521, 65_537, 4_294_967_311, u64::MAX - 58];
        let encoding = match rng.u8(..5) {
            0 => Encoding::Signed(random_width(rng, width)),
            1 => Encoding::Bcd(rng.u32(1..=width.div_ceil(4))),
            2 => Encoding::Array(rng.u32(1..5), Encoding::Signed(random_width(rng, width.div_ceil(4))).into()),
            _ => {
                let known = rng.usize(1..=moduli.len());
                let count = rng.usize(1..=known);
                Encoding::Residues(
                    rng.choose_multiple(&moduli[..known], count).into_iter().map(|&it| it.into()).collect(),
                )
            }
        };
        let bus = builder.input_bus("coded", encoding.clone());
        builder.name(ScopeId::TOP, "echo", Role::Output, bus);
        Self(encoding)
    }

    /// It expects `echo` to be `coded`, but for one value of some bits of `i0`; and another it does not admit.
    pub fn spec(&self, rng: &mut Rng, design: &Design) -> Spec {
        let mut builder = Builder::new("spec");
        let inputs =
            design.operands().map(|(_, port)| (&port.name, builder.input_bus(&port.name, port.bus.encoding.plain())));
        let inputs: Vec<_> = inputs.collect();
        let [mut bus, steering] = ["coded", "i0"].map(|name| inputs.iter().find(|it| it.0 == name).unwrap().1.clone());

        let bits = steering.encoding.width().min(3);
        let steering = builder.node(Op::Slice { low: 0 }, bits, &steering.signals);
        let [is_wrong, is_refused] = [(); 2].map(|()| {
            let value = builder.constant(Bits::from_u64(rng.u64(..), bits));
            builder.node(Op::Equal, 1, &[steering, value])
        });
        // A wrong value may differ only above the bits of the port, or be negative.
        let (own, width) = (self.0.plain(), self.0.plain().width() + rng.u32(1..4));
        let extend = if matches!(own, Encoding::Signed(_)) { Op::SignExtend } else { Op::ZeroExtend };
        let (right, error) = (builder.node(extend, width, &bus.signals), builder.constant(random_bits(rng, width)));
        let wrong = builder.node(Op::Xor, width, &[right, error]);
        bus.signals = vec![builder.node(Op::Mux, width, &[is_wrong, right, wrong])];
        bus.encoding = if rng.bool() { Encoding::Signed(width) } else { Encoding::Unsigned(width) };
        builder.name(ScopeId::TOP, "echo", Role::Output, bus);

        let precondition = rng.bool().then(|| (builder.node(Op::Not, 1, &[is_refused]), "a test of i0".into()));
        Spec::new(builder.finish().expect("every node follows the width rules"), precondition)
    }
}
