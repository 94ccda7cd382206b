//! A remainder by a small constant, with one multiplication.
//!
//! With `c` the next integer above 2^64 / `m`, the low word of `x * c` is the fraction of `x / m`, too high by less
//! than `x` / 2^64 (Lemire, Kaser and Kurz, "Faster Remainder by Direct Computation"). They multiply that fraction by
//! `m`. Here its first bits index a table, since most processors can load two or three words in the time of one
//! product.

use sim_lower::{Graph, Op, Routine, Value, bit_length};

/// A larger divisor's table would take more than a few lines of the cache.
const LARGEST: u64 = 256;

pub(crate) fn by_tables(graph: &mut Graph, routine: &Routine) -> Routine {
    let is_remainder = |value: &Value| as_remainder(graph, *value).is_some_and(|(_, divisor)| divisor <= LARGEST);
    if !routine.cone(graph).iter().any(is_remainder) {
        return routine.clone();
    }
    routine.rebuild(graph, |graph, value, args| {
        let value = graph.remake(value, args);
        by_table(graph, value).unwrap_or(value)
    })
}

/// The dividend and the divisor, if `value` is the whole of a remainder by a constant.
fn as_remainder(graph: &Graph, value: Value) -> Option<(Value, u64)> {
    let (Op::Rem, &[dividend, divisor]) = (graph[value].op, &graph[value].args[..]) else { return None };
    Some((dividend, graph.as_const(divisor)?)).filter(|&(_, divisor)| divisor > 1 && graph.is_whole(value, 64))
}

fn by_table(graph: &mut Graph, value: Value) -> Option<Value> {
    let (dividend, divisor) = as_remainder(graph, value).filter(|&(_, divisor)| divisor <= LARGEST)?;
    // Scaled by 2^bits, the exact fractions are at least 1 apart, and 1 / m or more below the next integer. So an
    // error of less than that changes no index, and no two remainders share one.
    let bits = bit_length(divisor - 1);
    let is_exact = |dividend: &Value| graph.max(*dividend).checked_mul(divisor << bits).is_some();
    // A remainder by a multiple of the divisor need not be taken first.
    let outer = as_remainder(graph, dividend).filter(|(_, multiple)| multiple % divisor == 0).map(|(outer, _)| outer);
    let dividend = outer.into_iter().chain([dividend]).find(is_exact)?;

    let mut entries = vec![0; 1 << bits];
    (0..divisor).for_each(|remainder| entries[((remainder << bits) / divisor) as usize] = remainder);
    let table = graph.table(entries);
    let fraction = graph.with_const(Op::Mul, dividend, u64::MAX / divisor + 1);
    let index = graph.with_const(Op::Shr, fraction, (64 - bits).into());
    Some(graph.make(Op::Lookup(table), graph[value].bits, &[index]))
}

#[cfg(test)]
mod tests {
    use sim_lower::{Graph, Op, Routine, Substitution, mask};

    #[test]
    fn remainders_are_exact_up_to_the_widest_dividend_that_gets_a_table() {
        for (divisor, bits) in (3..=256).flat_map(|divisor| [9, 30, 47, 48, 49, 52, 57, 60].map(|bits| (divisor, bits)))
        {
            let mut graph = Graph::default();
            let slot = graph.slot(bits);
            let dividend = graph.load(slot);
            let inner = graph.with_const(Op::Rem, dividend, 3 * divisor);
            let stores = [dividend, inner].map(|it| (slot, graph.with_const(Op::Rem, it, divisor)));
            let routine = Routine::of_stores(&mut graph, stores.into());
            let routine = super::by_tables(&mut graph, &routine);
            assert!(divisor.is_power_of_two() || matches!(graph[routine.stores[1].1].op, Op::Lookup(_)));
            // The error is greatest at the top, and matters most next to a multiple.
            let multiple = mask(bits) / divisor * divisor;
            for value in (mask(bits) - 20..=mask(bits)).chain([0, 1, multiple - 1, multiple]) {
                let known = Substitution::from_iter([(dividend, graph.constant(value))]);
                for result in graph.substitute(&routine.roots()[1..], known) {
                    assert_eq!(graph.as_const(result), Some(value % divisor), "{value} % {divisor}");
                }
            }
        }
    }
}
