//! The operation that a circuit exists to perform is in its spec, and nowhere in its hardware.

use sim_core::Op;

use crate::bench::load;

#[test]
fn no_circuit_divides_by_a_signal_or_multiplies_more_than_digits() {
    let widest_products = [
        ("nikhilam_multiplier", 0),
        ("shift_add_multiplier", 0),
        ("nonrestoring_divider", 0),
        ("rns_divider", 0),
        ("vedic_divider", 8),
    ];
    for (name, widest_product) in widest_products {
        let netlist = load(name, "").netlist;
        for node in netlist.signals().iter().map(|&signal| netlist.node(signal)) {
            let is_by_constant = || matches!(netlist.node(node.operands[1]).op, Op::Const(_));
            let is_allowed = match node.op {
                Op::Mul => node.width <= widest_product,
                Op::Div | Op::Rem | Op::SignedDiv | Op::SignedRem => is_by_constant() && node.width <= 8,
                _ => true,
            };
            assert!(is_allowed, "{name}: {node:?} in `{}`", netlist.part(node.part).name);
        }
    }
}
