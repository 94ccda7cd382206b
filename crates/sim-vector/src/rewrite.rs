//! Trading work in wide lanes for more work in narrow ones, which is up to eight times cheaper.

use rustc_hash::FxHashMap;
use sim_lower::{Graph, Op, Routine, Word};

/// A priority encoder asks for the length of half of its input, and whether that input is 0. One length gives both.
pub(crate) fn narrow_early(graph: &mut Graph, routine: &Routine) -> Routine {
    let mut halved: FxHashMap<Word, Word> = FxHashMap::default();
    for word in routine.cone(graph).into_iter().filter(|&word| graph[word].op == Op::Length) {
        let half = graph[word].args[0];
        if let (Op::Shr, &[whole, shift]) = (graph[half].op, &graph[half].args[..])
            && graph.as_const(shift) == Some(1)
            && graph[half].bits + 1 == graph[whole].bits
            && graph[half].bits >= 8
        {
            halved.extend([(word, whole), (whole, whole)]);
        }
    }
    let mut remade: FxHashMap<Word, Word> = FxHashMap::default();
    routine.rebuild(graph, |graph, word, args| {
        let new = match (graph[word].op, args) {
            (Op::Length, _) if let Some(whole) = halved.get(&word).filter(|&&whole| whole != word) => {
                let length = graph.make(Op::Length, 64, &[remade[whole]]);
                let one = graph.with_const(Op::Min, length, 1);
                graph.make(Op::Sub, graph[word].bits, &[length, one])
            }
            (Op::Equal, &[whole, zero])
                if graph.as_const(zero) == Some(0) && halved.contains_key(&graph[word].args[0]) =>
            {
                let length = graph.make(Op::Length, 64, &[whole]);
                graph.binary(Op::Equal, length, zero)
            }
            _ => graph.remake(word, args),
        };
        remade.insert(word, new);
        new
    })
}
