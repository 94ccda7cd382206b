//! Cutting a long routine into short ones, because the time to allocate registers grows faster than a function.

use sim_lower::{Graph, Routine, Slot, Substitution, Value, ValueMap};

/// A routine with more operations and stores than this is cut.
pub(crate) const LONGEST: usize = 12_000;

/// Into pieces of this many.
const STAGE: usize = 1000;

/// Routines that never halt, and together do the work of one.
pub(crate) struct Stages<T> {
    /// These compute everything into slots of their own.
    pub settle: Vec<T>,
    /// Then this says whether to halt.
    pub halt: Slot,
    /// If not, these make the changes.
    pub commit: Vec<T>,
}

impl<T> Stages<T> {
    pub fn map<'a, U>(&'a self, mut convert: impl FnMut(&'a T) -> U) -> Stages<U> {
        let mut all = |list: &'a [T]| list.iter().map(&mut convert).collect();
        Stages { settle: all(&self.settle), halt: self.halt, commit: all(&self.commit) }
    }
}

pub(crate) fn cut(graph: &mut Graph, routine: &Routine, order: &[Value]) -> Stages<Routine> {
    // The last stage that needs each word. Constants and loads cost no more to make again than to pass on.
    let mut last = ValueMap::default();
    for (place, &word) in order.iter().enumerate() {
        last.extend(
            graph[word].args.iter().filter(|&&arg| !graph[arg].args.is_empty()).map(|&arg| (arg, place / STAGE)),
        );
    }
    let roots = routine.roots();
    last.extend(roots.iter().filter(|&&root| graph.as_const(root).is_none()).map(|&root| (root, usize::MAX)));

    let (mut passed, mut settle) = (Substitution::default(), Vec::new());
    for (stage, words) in order.chunks(STAGE).enumerate() {
        let args = words.iter().flat_map(|&word| &graph[word].args).filter(|&&arg| !graph[arg].args.is_empty());
        let mut known: Substitution = args.filter_map(|arg| Some((*arg, *passed.get(arg)?))).collect();
        graph.rebuild(words, &mut known, Graph::remake);
        let mut stores = Vec::new();
        for &word in words.iter().filter(|word| last.get(word).is_some_and(|&last| last > stage)) {
            let slot = graph.slot(graph[word].bits);
            passed.insert(word, graph.load(slot));
            stores.push((slot, known[&word]));
        }
        settle.push(Routine::of_stores(graph, stores));
    }

    let roots: Vec<Value> = roots.iter().map(|root| *passed.get(root).unwrap_or(root)).collect();
    let (last, halt) = (routine.with_roots(graph, &roots), graph.slot(1));
    settle.push(Routine::of_stores(graph, vec![(halt, last.halt)]));
    let nothing = Routine::of_stores(graph, Vec::new());
    let stores = last.stores.chunks(STAGE).map(|stores| Routine { stores: stores.into(), ..nothing.clone() });
    let writes = last.writes.chunks(STAGE / 10).map(|writes| Routine { writes: writes.into(), ..nothing.clone() });
    Stages { settle, halt, commit: stores.chain(writes).collect() }
}
