//! Finding the values that are functions of a few neighbouring bits of one word.

use crate::columns::{Columns, ROWS};
use crate::{Graph, Op, Value, ValueMap, mask};

/// The most bits of a [`Field`].
pub(crate) const WIDEST: u32 = 12;

/// The bits of `base` from `low` up to `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Field {
    pub base: Value,
    low: u32,
    end: u32,
}

impl Field {
    /// The smallest field that has both in it.
    pub fn union(self, other: Self) -> Option<Self> {
        let union = Self { low: self.low.min(other.low), end: self.end.max(other.end), ..self };
        (self.base == other.base && union.end - union.low <= WIDEST).then_some(union)
    }

    /// How many values it can have.
    pub fn count(self, graph: &Graph) -> usize {
        mask(self.end - self.low).min(graph.max(self.base) >> self.low) as usize + 1
    }

    /// The entry of a table that has one for each value of this field of `base`, which stands for its own.
    pub fn look_up(self, graph: &mut Graph, base: Value, entries: &[u64]) -> Value {
        if entries.iter().all(|&entry| entry == entries[0]) {
            return graph.constant(entries[0]);
        }
        let index = graph.with_const_in(Op::Shr, self.end - self.low, base, self.low.into());
        if entries.iter().zip(0..).all(|(&entry, index)| entry == index) {
            return index;
        }
        let table = graph.table(entries.iter().copied());
        graph.make(Op::Lookup(table), 64, &[index])
    }

    /// What each of `functions` is for each value of the field. They must depend on nothing else.
    pub fn truth_tables(self, graph: &Graph, functions: &[Value]) -> Vec<Vec<u64>> {
        let (count, mut tables) = (self.count(graph), vec![Vec::new(); functions.len()]);
        let mut columns = Columns::new(graph, functions.iter().copied(), Some(self.base));
        for first in (0..count).step_by(ROWS) {
            columns.evaluate(graph, |_, row, _| ((first + row).min(count - 1) as u64) << self.low);
            for (table, position) in tables.iter_mut().zip(functions.iter().filter_map(|&it| columns.position(it))) {
                table.extend(&columns.column(position)[..ROWS.min(count - first)]);
            }
        }
        tables
    }
}

/// All that a value depends on, and the [weight](Op::weight) of computing it from that, as if nothing were shared.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Support {
    pub field: Field,
    pub weight: usize,
}

/// The support of each value that has a narrow one other than itself.
pub(crate) struct Supports(ValueMap<Support>);

impl Supports {
    /// `order` has each value after its arguments.
    pub fn new(graph: &Graph, order: &[Value]) -> Self {
        let mut supports = Self(ValueMap::default());
        for &value in order {
            let support = supports.derive(graph, value);
            supports.0.extend(support.map(|support| (value, support)));
        }
        supports
    }

    /// A value that is a function of nothing narrow is its own support, if it is narrow itself.
    pub fn get(&self, graph: &Graph, value: Value) -> Option<Support> {
        let whole = Support { field: Field { base: value, low: 0, end: graph[value].bits }, weight: 0 };
        self.0.get(&value).copied().or((whole.field.end <= WIDEST).then_some(whole))
    }

    /// The field that all of `values` are functions of.
    pub fn common(&self, graph: &Graph, values: impl IntoIterator<Item = Value>) -> Option<Field> {
        let fields = values.into_iter().map(|value| Some(self.get(graph, value)?.field));
        fields.reduce(|all, field| all?.union(field?))?
    }

    fn derive(&self, graph: &Graph, value: Value) -> Option<Support> {
        let inst = &graph[value];
        let shift = match inst.op {
            Op::Read(_) | Op::LongMul { .. } | Op::LongDiv { .. } | Op::Result(_) => return None,
            Op::Low => Some(0),
            Op::Shr => graph.as_const(inst.args[1]),
            _ => None,
        };
        if let Some(low) = shift.filter(|_| !self.0.contains_key(&inst.args[0])) {
            let field = Field { base: inst.args[0], low: low as u32, end: low as u32 + inst.bits };
            return (inst.bits <= WIDEST).then_some(Support { field, weight: 1 });
        }
        let variables = || inst.args.iter().copied().filter(|&arg| graph.as_const(arg).is_none());
        let field = self.common(graph, variables())?;
        let weights = variables().filter_map(|arg| Some(self.0.get(&arg)?.weight));
        Some(Support { field, weight: weights.fold(inst.op.weight(), usize::saturating_add) })
    }
}
