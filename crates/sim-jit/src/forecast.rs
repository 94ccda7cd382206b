//! What a routine would come to, if the values that are steady in some samples were taken for constants.
//!
//! Most steady values need no check, since they follow from others: if `valid` is 0, so is `valid && a == b`, and the
//! comparison is never made. Walking back from the roots finds a few values that explain the rest, as justification
//! does in test generation. Those become *guards*. This only plans and prices: [`fork`](crate::fork) does the
//! substitution, and is right for any choice of guards.

use sim_lower::{Graph, Op, Routine, Slot, Value, mask};

use crate::profile::{Profile, Samples};

/// What is wanted of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Demand {
    Nothing,
    /// Whatever it is.
    Data,
    /// That it is a constant, which its arguments will show.
    Constant,
    /// That it is a constant, which must be checked.
    Guard,
}

/// What the code has established on the way to some point. Each is by position.
#[derive(Clone)]
pub(crate) struct Knowledge {
    pub constants: Vec<Option<u64>>,
    pub is_computed: Vec<bool>,
}

/// A store, by positions.
pub(crate) struct Store {
    pub slot: Slot,
    pub old: Option<usize>,
    pub new: usize,
    /// If the slot is taken for a constant, which the store must not change.
    pub is_pinned: bool,
}

/// A routine by positions.
pub(crate) struct Model<'a> {
    pub profile: &'a Profile,
    /// The operation and the bits of each value.
    insts: Vec<(Op, u32)>,
    pub halt: usize,
    pub stores: Vec<Store>,
    /// The enable, address, data and mask of each write.
    pub writes: Vec<[usize; 4]>,
}

/// The values of a routine in some samples.
#[derive(Clone)]
pub(crate) struct Outlook {
    pub samples: Samples,
    pub known: Knowledge,
    /// The known constants, and the values that are steady.
    pub steady: Vec<Option<u64>>,
    /// About what it takes to compute or check each, as if nothing were shared. `u32::MAX` for what is out of scope.
    pub effort: Vec<u32>,
}

pub(crate) struct Forecast {
    pub demands: Vec<Demand>,
    /// The positions with a demand, in order.
    pub live: Vec<usize>,
    /// In [weights](Op::weight).
    pub cost: usize,
}

impl<'a> Model<'a> {
    pub fn new(graph: &mut Graph, routine: &Routine, profile: &'a Profile) -> Self {
        let position = |value: Value| profile.cone.position(value).expect("the profile is of this routine");
        let store = |&(slot, new): &(Slot, Value)| Store {
            slot,
            old: profile.cone.position(graph.load(slot)),
            new: position(new),
            is_pinned: false,
        };
        Self {
            profile,
            stores: routine.stores.iter().map(store).collect(),
            insts: profile.cone.values().iter().map(|&value| (graph[value].op, graph[value].bits)).collect(),
            halt: position(routine.halt),
            writes: routine.writes.iter().map(|it| [it.enable, it.address, it.data, it.mask].map(position)).collect(),
        }
    }

    pub fn op(&self, position: usize) -> Op {
        self.insts[position].0
    }

    pub fn bits(&self, position: usize) -> u32 {
        self.insts[position].1
    }

    #[inline]
    pub fn args(&self, position: usize) -> impl DoubleEndedIterator<Item = usize> + Clone + use<'a> {
        self.profile.cone.args(position).iter().map(|&arg| arg as usize)
    }

    #[inline]
    fn arg(&self, position: usize, index: usize) -> usize {
        self.profile.cone.args(position)[index] as usize
    }

    /// The outlook for `samples`, among the values in `scope`. What is `steady` in more samples is steady in these.
    pub fn outlook(&self, samples: Samples, mut known: Knowledge, steady: &[Option<u64>], scope: &[usize]) -> Outlook {
        let (mut steady, mut effort) = (steady.to_vec(), vec![u32::MAX; steady.len()]);
        for &position in scope {
            let constant = known.constants[position].or_else(|| self.fold(position, &known.constants));
            known.constants[position] = constant;
            steady[position] = (constant.or(steady[position]))
                .or_else(|| self.profile.steady(position, &samples))
                .or_else(|| self.fold(position, &steady));
            effort[position] = match self.decider(position, &steady, |arg| effort[arg]) {
                _ if constant.is_some() => 0,
                _ if known.is_computed[position] => 1,
                Some(decider) => effort[decider],
                None => self.args(position).fold(1, |sum: u32, arg| sum.saturating_add(effort[arg])).min(1 << 30),
            };
        }
        Outlook { samples, known, steady, effort }
    }

    /// The value at `position`, if it follows from `constants`.
    #[inline]
    fn fold(&self, position: usize, constants: &[Option<u64>]) -> Option<u64> {
        if let Some(arm) = self.chosen_arm(position, constants) {
            return constants[arm];
        }
        let ((op, bits), mut args) = (self.insts[position], [0; 3]);
        if let Some(decider) = self.decider(position, constants, |_| 0) {
            return constants[decider].map(|value| value & mask(bits));
        }
        for (value, arg) in args.iter_mut().zip(self.args(position)) {
            *value = constants[arg]?;
        }
        Some(op.evaluate(args[0], args[1], args[2])? & mask(bits))
    }

    /// The arm of a select whose condition is among `constants`.
    #[inline]
    fn chosen_arm(&self, position: usize, constants: &[Option<u64>]) -> Option<usize> {
        let condition = if self.op(position) == Op::Select { constants[self.arg(position, 0)]? } else { return None };
        Some(self.arg(position, 2 - condition as usize))
    }

    /// The cheapest argument that is a constant which decides the value alone, as a 0 does a product.
    #[inline]
    fn decider(&self, position: usize, constants: &[Option<u64>], price: impl Fn(usize) -> u32) -> Option<usize> {
        let deciding = match self.insts[position] {
            (Op::And | Op::Mul, _) => 0,
            (Op::Or, bits) => mask(bits),
            _ => return None,
        };
        let deciders = self.args(position).filter(|&arg| constants[arg] == Some(deciding) && price(arg) < u32::MAX);
        deciders.min_by_key(|&arg| price(arg))
    }

    /// For the whole routine.
    pub fn forecast(&self, outlook: &Outlook, scope: &[usize]) -> Forecast {
        let Outlook { steady, .. } = outlook;
        let control = |position: usize| (position, steady[position].map_or(Demand::Data, |_| Demand::Constant));
        let (mut goals, mut cost) = (vec![control(self.halt)], 0);
        if steady[self.halt] != Some(1) {
            for store in &self.stores {
                goals.push(if store.is_pinned { control(store.new) } else { (store.new, Demand::Data) });
                let last = std::iter::successors(Some(store.new), |&it| self.chosen_arm(it, steady)).last();
                cost += usize::from(last != store.old && !(store.is_pinned && steady[store.new].is_some()));
            }
            for &[enable, address, data, mask] in &self.writes {
                goals.push(control(enable));
                if steady[enable] != Some(0) {
                    goals.extend([(address, Demand::Data), control(data), (mask, Demand::Data)]);
                    cost += 3;
                }
            }
        }
        let forecast = self.forecast_of(&goals, outlook, scope);
        Forecast { cost: cost + forecast.cost, ..forecast }
    }

    /// For some values.
    pub fn forecast_of(&self, goals: &[(usize, Demand)], outlook: &Outlook, scope: &[usize]) -> Forecast {
        let Outlook { known, steady, effort, .. } = outlook;
        let (mut demands, mut live, mut cost) = (vec![Demand::Nothing; steady.len()], Vec::new(), 0);
        let raise = |demands: &mut [Demand], at: usize, demand: Demand| demands[at] = demands[at].max(demand);
        goals.iter().for_each(|&(position, demand)| raise(&mut demands, position, demand));

        for &position in scope.iter().rev() {
            let (demand, op) = (demands[position], self.op(position));
            if demand == Demand::Nothing {
                continue;
            }
            live.push(position);
            if known.constants[position].is_some() {
                continue;
            }
            let price = |arg: usize| if demands[arg] >= Demand::Constant { 0 } else { effort[arg] };
            let is_foldable = !matches!(op, Op::Load(_) | Op::Read(_)) && op.results() == 0;
            let mut is_explained = true;
            if known.is_computed[position] {
                is_explained = false;
            } else if let Some(arm) = self.chosen_arm(position, steady) {
                raise(&mut demands, self.arg(position, 0), Demand::Constant);
                raise(&mut demands, arm, if steady[arm].is_some() { demand } else { Demand::Data });
            } else if let Some(decider) = self.decider(position, steady, price) {
                raise(&mut demands, decider, Demand::Constant);
            } else if demand == Demand::Constant && is_foldable && self.args(position).all(|it| steady[it].is_some()) {
                self.args(position).for_each(|arg| raise(&mut demands, arg, Demand::Constant));
            } else {
                is_explained = false;
                // A steady bit that does not decide a gate takes the gate away.
                let is_gate = matches!(op, Op::And | Op::Or) && self.bits(position) == 1;
                let is_idle = |arg: usize| is_gate && steady[arg].is_some();
                for arg in self.args(position) {
                    raise(&mut demands, arg, if is_idle(arg) { Demand::Constant } else { Demand::Data });
                }
                let is_zero = |arg: usize| matches!(op, Op::Or | Op::Xor | Op::Add) && known.constants[arg] == Some(0);
                cost += if self.args(position).any(|arg| is_idle(arg) || is_zero(arg)) { 0 } else { op.weight() };
            }
            if demand == Demand::Constant && !is_explained {
                demands[position] = Demand::Guard;
                cost += 1;
            }
        }
        live.reverse();
        Forecast { demands, live, cost }
    }

    /// Adds that the value at `position` is `value`, and what that says of its arguments.
    pub fn imply(&self, graph: &Graph, constants: &mut [Option<u64>], position: usize, value: u64) {
        let mut pending = vec![(position, value)];
        while let Some((position, value)) = pending.pop() {
            // On a path that is never taken, conditions can contradict each other. Bounds must hold even so.
            if constants[position].is_some() || value > graph.max(self.profile.cone.values()[position]) {
                continue;
            }
            constants[position] = Some(value);
            let &[a, b] = self.profile.cone.args(position) else { continue };
            let (a, b) = (a as usize, b as usize);
            let is_logic = self.bits(a) == 1 && self.bits(b) == 1;
            match (self.op(position), value, constants[b]) {
                (Op::And, 1, _) | (Op::Or, 0, _) if is_logic => pending.extend([(a, value), (b, value)]),
                (Op::Xor, _, Some(other)) if is_logic => pending.push((a, value ^ other)),
                (Op::Equal, 1, Some(other)) => pending.push((a, other)),
                _ => {}
            }
        }
    }
}
