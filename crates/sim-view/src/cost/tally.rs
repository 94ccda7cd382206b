//! Adding up the parts of each instance.

use rustc_hash::FxHashMap;
use sim_core::{Component, Netlist, ScopeKind};

use super::{InstanceCost, PartCost, Size};
use crate::copies::shared_name;

/// Given the size of each part.
pub(super) fn instances(netlist: &Netlist, sizes: &[Size]) -> Vec<InstanceCost> {
    // Each instance with the way to it: the positions here of those around it, and its own.
    let mut instances: Vec<(Vec<usize>, InstanceCost)> = Vec::new();
    let (mut known, mut homes) = (FxHashMap::default(), Vec::<usize>::new());
    for (id, scope) in netlist.scopes() {
        let around = scope.parent.map(|parent| homes[parent.index()]);
        let ScopeKind::Instance { circuit } = &scope.kind else {
            homes.extend(around);
            continue;
        };
        let path = shared_name(&netlist.path(id, ""));
        let home = *known.entry((around, path.clone(), circuit)).or_insert_with(|| {
            let mut way = around.map_or(Vec::new(), |around| instances[around].0.clone());
            let (circuit, level, size) = (circuit.clone(), way.len(), Size::default());
            way.push(instances.len());
            instances.push((way, InstanceCost { path, circuit, level, copies: 0, size, parts: Vec::new() }));
            instances.len() - 1
        });
        instances[home].1.copies += 1;
        homes.push(home);
    }

    let mut known = FxHashMap::default();
    for ((_, part), &size) in netlist.parts().zip(sizes) {
        let home = homes[part.scope.index()];
        instances[home].0.clone().into_iter().for_each(|around| instances[around].1.size += size);
        let instance = &mut instances[home].1;
        let path = shared_name(&netlist.path(part.scope, &part.name));
        let name = path.strip_prefix(&instance.path).unwrap_or(&path).trim_start_matches('.').to_owned();
        let index = *known.entry((home, name.clone(), part.component)).or_insert_with(|| {
            instance.parts.push(PartCost { name, component: part.component, copies: 0, size: Size::default() });
            instance.parts.len() - 1
        });
        instance.parts[index].copies += 1;
        instance.parts[index].size += size;
    }
    instances.sort_by(|(a, _), (b, _)| a.cmp(b));
    let mut instances: Vec<InstanceCost> = instances.into_iter().map(|(_, instance)| instance).collect();
    instances.iter_mut().for_each(|it| it.parts.retain(|part| part.is_component() || part.size != Size::default()));
    instances
}

impl PartCost {
    /// Whether it is a component, as opposed to a port or an expression.
    pub fn is_component(&self) -> bool {
        !matches!(self.component, Component::Input | Component::Logic | Component::Monitor | Component::Instance)
    }
}
