//! Logic of a few bits as a table: a decoder, an S-box, a permutation of bits, a remainder of a small number.
//!
//! ```text
//! op = x[6:4]
//! y <- op == 0 ? 9 : op == 1 ? 4 : op == 5 ? 7 : 0      =>      y <- [9, 4, 0, 0, 0, 7, 0, 0][x[6:4]]
//! ```
//!
//! A table is made by evaluating the logic for every value of its support, so it is right whatever that logic is.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::support::{Field, Supports};
use crate::value_map::ValueSet;
use crate::{Graph, Routine, Substitution, Value};

impl Graph {
    /// Values equal to `roots`. Logic becomes a table where it weighs as much as `price` asks for that many entries.
    pub fn tabulate(&mut self, roots: &[Value], price: impl Fn(usize) -> usize) -> Vec<Value> {
        let mut order = self.cone(roots.iter().copied(), |_| false);
        let supports = Supports::new(self, &order);

        // Users come first, so each table takes in as much as it can.
        let mut needed: ValueSet = roots.iter().copied().collect();
        let mut chosen: BTreeMap<Field, Vec<Value>> = BTreeMap::new();
        for &value in order.iter().rev() {
            match supports.get(self, value) {
                _ if !needed.contains(&value) => {}
                Some(support) if support.weight > 0 && support.weight >= price(support.field.count(self)) => {
                    chosen.entry(support.field).or_default().push(value);
                    needed.insert(support.field.base);
                }
                _ => needed.extend(&self[value].args),
            }
        }
        if chosen.is_empty() {
            return roots.into();
        }

        let mut tables: FxHashMap<Value, (Field, Vec<u64>)> = FxHashMap::default();
        for (field, values) in chosen {
            let entries = field.truth_tables(self, &values).into_iter().map(|entries| (field, entries));
            tables.extend(values.into_iter().zip(entries));
        }
        order.retain(|value| needed.contains(value));
        let mut known = Substitution::default();
        for value in order {
            match tables.get(&value) {
                Some((field, entries)) => _ = known.insert(value, field.look_up(self, known[&field.base], entries)),
                None => self.rebuild(&[value], &mut known, Self::remake),
            }
        }
        roots.iter().map(|root| known[root]).collect()
    }

    /// Bits that are all 1 just when `bits` are. Tests of one field become one test, by a table if they are many.
    pub fn merge_tests(&mut self, bits: &[Value], price: impl Fn(usize) -> usize) -> Vec<Value> {
        let supports = Supports::new(self, &self.cone(bits.iter().copied(), |_| false));
        let mut groups: Vec<(Option<Field>, Vec<Value>)> = Vec::new();
        // The last group for each base.
        let mut latest: FxHashMap<Value, usize> = FxHashMap::default();
        for &bit in bits {
            let own = supports.get(self, bit).map(|support| support.field);
            let joined = own.and_then(|own| {
                let index = *latest.get(&own.base)?;
                Some((index, groups[index].0?.union(own)?))
            });
            match joined {
                Some((index, field)) => {
                    groups[index].0 = Some(field);
                    groups[index].1.push(bit);
                }
                None => {
                    latest.extend(own.map(|own| (own.base, groups.len())));
                    groups.push((own, vec![bit]));
                }
            }
        }
        let merge = |(field, bits): (Option<Field>, Vec<Value>)| match field {
            Some(field) if bits.len() > 1 && 2 * bits.len() >= price(field.count(self)) => {
                let all = self.all(bits);
                let entries = field.truth_tables(self, &[all]).concat();
                vec![field.look_up(self, field.base, &entries)]
            }
            _ => bits,
        };
        groups.into_iter().flat_map(merge).collect()
    }
}

impl Routine {
    /// The same change, with [tables](Graph::tabulate).
    pub fn tabulate(&self, graph: &mut Graph, price: impl Fn(usize) -> usize) -> Self {
        let roots = graph.tabulate(&self.roots(), price);
        self.with_roots(graph, &roots)
    }
}
