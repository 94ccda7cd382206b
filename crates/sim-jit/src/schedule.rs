//! Scheduling: ordering operations, with trees of selects turned into branches.
//!
//! Selects on one condition form a *group*, which has a *region* for each of its two arms. An operation goes in the
//! innermost region that holds all of its uses, so it runs only if its value is wanted. A store whose value is a
//! select moves into the arms, and vanishes from an arm that keeps the old value.
//!
//! ```text
//! p = a * b                        p = a * b              used in both arms, so outside them
//! x <- c ? p + 1 : x      =>       if c { x <- p + 1; y <- p / d }
//! y <- c ? p / d : p               else { y <- p }
//! ```
//!
//! Why no value changes:
//!
//! - No operation has an effect or can fail, so leaving one out shows only if its value is used.
//! - Regions nest, and an operation is placed in the lowest common ancestor of its uses, before the item there that
//!   holds each use. So it dominates them. This is the "schedule late" of Click's global code motion.
//! - One branch can serve several selects only if none depends on another. A user is always lower than the group that
//!   it needs, so selects of one [height](Place::height) are independent.
//! - Stores now come before some loads, though all must see the old state. [`save_overwritten`] mends that afterwards.
//!   Writes to RAMs come last, after every read.

use rustc_hash::{FxHashMap, FxHashSet};
use sim_lower::{Graph, Op, Routine, Slot, Value};

use crate::step::{Loop, Step, save_overwritten};

/// Deeper selects stay selects. This bounds the recursion here and in everything that walks steps.
const DEPTH: usize = 64;

/// With no profile, a group is worth a branch if it weighs this much. Otherwise both arms run.
const BRANCH_WEIGHT: usize = 8;

/// What a branch weighs, and what it weighs more if it goes the less likely way.
const BRANCH: f32 = 1.5;
pub(crate) const SURPRISE: f32 = 16.0;

/// How often each of some bits was 1 in a profile.
pub(crate) type Odds = FxHashMap<Value, f32>;

/// The code of `routine` that needs no profile.
pub(crate) fn general(graph: &Graph, routine: &Routine) -> Loop {
    let (mut ready, odds) = (FxHashSet::default(), Odds::default());
    let mut body = Vec::new();
    if graph.max(routine.halt) > 0 {
        body = Scheduler { graph, ready: &ready, odds: &odds }.compute(routine.halt);
        ready.extend(body.iter().flat_map(Step::results));
        body.push(Step::Branch { condition: routine.halt, arms: [vec![Step::Halt], Vec::new()], joins: Vec::new() });
    }
    body.extend(Scheduler { graph, ready: &ready, odds: &odds }.commit(routine));
    Loop { entry: Vec::new(), body }
}

#[derive(Clone, Copy)]
pub(crate) struct Scheduler<'a> {
    pub graph: &'a Graph,
    /// The values that are computed already.
    pub ready: &'a FxHashSet<Value>,
    pub odds: &'a Odds,
}

impl Scheduler<'_> {
    /// Steps that compute `value`.
    pub fn compute(self, value: Value) -> Vec<Step> {
        Schedule::new(self, &[value]).steps(ROOT, &[(value, None)])
    }

    /// Steps that make the changes of `routine`, whether or not it halts.
    pub fn commit(self, routine: &Routine) -> Vec<Step> {
        let roots = &routine.roots()[1..];
        // What is written comes first. It is a few words, where it may be made of many slots that are about to change.
        let written = roots[routine.stores.len()..].iter().map(|&word| (word, None));
        let goals: Vec<Goal> = written.chain(routine.stores.iter().map(|&(slot, word)| (word, Some(slot)))).collect();
        let mut steps = Schedule::new(self, roots).steps(ROOT, &goals);
        steps.extend(routine.writes.iter().copied().map(Step::Write));
        save_overwritten(self.graph, &mut steps);
        steps
    }
}

/// A word to compute, and perhaps to store.
type Goal = (Value, Option<Slot>);

/// 0 for the routine as a whole, and then two for each group.
type Region = usize;
const ROOT: Region = 0;

/// What a region is made of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Operation(Value),
    Group(usize),
}

struct Place {
    region: Region,
    item: Item,
    /// The most groups that lie between it and the end of its region. Selects of one height cannot depend on each
    /// other, so they may share a group.
    height: usize,
    uses: usize,
    /// How many registers it takes to compute, if nothing is shared: the number of Sethi and Ullman.
    need: u32,
}

struct Group {
    condition: Value,
    region: Region,
    height: usize,
    depth: usize,
    selects: Vec<Value>,
    /// The words of its own region that are used anywhere inside it, last first.
    needs: Vec<Value>,
    /// Of the operations in each arm.
    weights: [usize; 2],
    /// What it weighs to do without a branch, by a conditional move for each select.
    moves: usize,
    /// How often the condition is 1.
    odds: Option<f32>,
}

impl Group {
    fn weight(&self) -> usize {
        self.weights[0] + self.weights[1] + self.moves
    }

    fn is_branch(&self) -> bool {
        let Some(yes) = self.odds else { return self.weight() >= BRANCH_WEIGHT };
        let skipped = yes * self.weights[1] as f32 + (1.0 - yes) * self.weights[0] as f32;
        skipped + self.moves as f32 > BRANCH + SURPRISE * yes.min(1.0 - yes)
    }
}

struct Schedule<'a> {
    graph: &'a Graph,
    places: FxHashMap<Value, Place>,
    groups: Vec<Group>,
    /// The selects that are stored in their arms.
    sunk: FxHashMap<Value, Slot>,
    visited: FxHashSet<Item>,
}

impl<'a> Schedule<'a> {
    fn new(Scheduler { graph, ready, odds }: Scheduler<'a>, roots: &[Value]) -> Self {
        let (places, sunk, visited) = Default::default();
        let mut schedule = Self { graph, places, groups: Vec::new(), sunk, visited };
        let mut keys: FxHashMap<(Region, Value, usize), usize> = FxHashMap::default();
        // Where each word is used: in a region, by an item or by the end of that region.
        let mut uses: FxHashMap<Value, Vec<(Region, Option<Item>)>> = FxHashMap::default();
        roots.iter().for_each(|&root| uses.entry(root).or_default().push((ROOT, None)));

        let is_free = |word: Value| graph[word].args.is_empty() || ready.contains(&word);
        let order = graph.cone(roots.iter().copied(), is_free);
        for &word in order.iter().rev() {
            let mut place = schedule.place(word, &uses.remove(&word).unwrap_or_default());
            let (Place { region, height, .. }, args) = (&place, &graph[word].args);
            let (region, height, depth) = (*region, *height, schedule.depth(*region));
            let mut used =
                |arg: Value, region: Region, by: Option<Item>| uses.entry(arg).or_default().push((region, by));
            if graph[word].op == Op::Select && depth < DEPTH {
                let group = *keys.entry((region, args[0], height)).or_insert_with(|| {
                    let (selects, needs) = (Vec::new(), Vec::new());
                    schedule.groups.push(Group {
                        condition: args[0],
                        region,
                        height,
                        depth,
                        selects,
                        needs,
                        weights: [0; 2],
                        moves: 0,
                        odds: odds.get(&args[0]).copied(),
                    });
                    schedule.groups.len() - 1
                });
                schedule.groups[group].selects.push(word);
                // An arm that is a slot mostly keeps the old value, and a branch then saves its load and its store.
                let holds = args[1..].iter().any(|&arm| matches!(graph[arm].op, Op::Load(_)));
                schedule.groups[group].moves += if holds { 4 } else { 2 };
                place.item = Item::Group(group);
                used(args[0], region, Some(place.item));
                used(args[1], 2 * group + 1, None);
                used(args[2], 2 * group + 2, None);
            } else {
                args.iter().for_each(|&arg| used(arg, region, Some(place.item)));
                schedule.charge(region, graph[word].op.weight());
            }
            schedule.places.insert(word, place);
        }
        for group in (0..schedule.groups.len()).rev() {
            schedule.charge(schedule.groups[group].region, schedule.groups[group].weight());
        }
        for &word in &order {
            let need =
                schedule.neediest_last(word).iter().rev().zip(0..).map(|(&arg, held)| schedule.need(arg) + held).max();
            schedule.places.entry(word).and_modify(|place| place.need = need.unwrap_or(0).max(1));
        }
        schedule
    }

    fn need(&self, word: Value) -> u32 {
        self.places.get(&word).map_or(0, |place| place.need)
    }

    /// The arguments of `word`, in the reverse of the order that holds the fewest values at once.
    fn neediest_last(&self, word: Value) -> Vec<Value> {
        let mut args: Vec<Value> = self.graph[word].args.iter().rev().copied().collect();
        args.sort_by_key(|&arg| self.need(arg));
        args
    }

    fn charge(&mut self, region: Region, weight: usize) {
        owner(region).into_iter().for_each(|group| self.groups[group].weights[(region - 1) % 2] += weight);
    }

    fn depth(&self, region: Region) -> usize {
        owner(region).map_or(0, |group| self.groups[group].depth + 1)
    }

    /// The region around `region`, and the item that it is there.
    fn outside(&self, region: Region) -> (Region, Option<Item>) {
        owner(region).map_or((ROOT, None), |group| (self.groups[group].region, Some(Item::Group(group))))
    }

    fn place(&mut self, word: Value, uses: &[(Region, Option<Item>)]) -> Place {
        let around = |mut a: Region, mut b: Region| {
            while a != b {
                let deeper = if self.depth(a) > self.depth(b) { &mut a } else { &mut b };
                *deeper = self.outside(*deeper).0;
            }
            a
        };
        let region = uses.iter().map(|&(region, _)| region).reduce(around).unwrap_or(ROOT);
        let mut height = 0;
        for &(mut inner, mut user) in uses {
            while inner != region {
                (inner, user) = self.outside(inner);
            }
            height = height.max(match user {
                None => 0,
                Some(Item::Operation(user)) => self.places[&user].height,
                Some(Item::Group(group)) => {
                    self.groups[group].needs.push(word);
                    self.groups[group].height + 1
                }
            });
        }
        Place { region, item: Item::Operation(word), height, uses: uses.len(), need: 1 }
    }

    fn steps(&mut self, region: Region, goals: &[Goal]) -> Vec<Step> {
        for &(word, slot) in goals {
            if let (Some(slot), Some(&Place { item: Item::Group(group), uses: 1, .. })) = (slot, self.places.get(&word))
                && self.groups[group].is_branch()
            {
                self.sunk.insert(word, slot);
            }
        }
        let mut steps = Vec::new();
        for &(word, slot) in goals {
            self.reach(word, region, &mut steps);
            let slot = slot.filter(|&slot| !self.sunk.contains_key(&word) && self.graph[word].op != Op::Load(slot));
            steps.extend(slot.map(|slot| Step::Store(slot, word)));
        }
        steps
    }

    /// Adds the steps of `region` that `goal` needs. Going depth first keeps few values alive at once.
    fn reach(&mut self, goal: Value, region: Region, steps: &mut Vec<Step>) {
        let (mut stack, mut next): (Vec<(Item, Vec<Value>)>, _) = (Vec::new(), Some(goal));
        loop {
            let item = next.and_then(|word| self.places.get(&word)).filter(|it| it.region == region).map(|it| it.item);
            let item = item.filter(|&item| self.visited.insert(item));
            stack.extend(item.map(|item| match item {
                Item::Operation(word) => (item, self.neediest_last(word)),
                Item::Group(group) => (item, std::mem::take(&mut self.groups[group].needs)),
            }));
            let Some((_, needs)) = stack.last_mut() else { return };
            next = needs.pop();
            match stack.pop_if(|_| next.is_none()) {
                Some((Item::Operation(word), _)) => steps.push(Step::Compute(word)),
                Some((Item::Group(group), _)) => self.group(group, steps),
                None => {}
            }
        }
    }

    fn group(&mut self, group: usize, steps: &mut Vec<Step>) {
        let mut selects = std::mem::take(&mut self.groups[group].selects);
        selects.reverse();
        let arms = [1, 2].map(|side| {
            let goal = |select: &Value| (self.graph[*select].args[side], self.sunk.get(select).copied());
            self.steps(2 * group + side, &selects.iter().map(goal).collect::<Vec<Goal>>())
        });
        if self.groups[group].is_branch() {
            selects.retain(|select| !self.sunk.contains_key(select));
            steps.push(Step::Branch { condition: self.groups[group].condition, arms, joins: selects });
        } else {
            steps.extend(arms.into_iter().flatten().chain(selects.into_iter().map(Step::Compute)));
        }
    }
}

/// The group that `region` is an arm of.
fn owner(region: Region) -> Option<usize> {
    Some(region.checked_sub(1)? / 2)
}
