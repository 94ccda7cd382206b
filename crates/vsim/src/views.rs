//! A design in other forms: its cost and its schematic.

use serde_json::{Map, Value, json};
use sim_lang::nearest;
use sim_view::{Cost, InstanceCost, PartCost, Schematic, SchematicError, Size};

use crate::{Error, Model, Result};

impl Model {
    /// The gates of each instance and part, and the critical path.
    pub fn cost(&self) -> Result<Cost> {
        Cost::of(&self.design().netlist).map_err(Error::new)
    }

    /// The same, as the JSON of `vsim stats`.
    pub fn stats(&self) -> Result<Value> {
        self.cost().map(|cost| as_json(&cost))
    }

    /// The block diagram of the instance at this path, or of the top if that is empty.
    pub fn schematic(&self, instance: &str) -> Result<Schematic> {
        let netlist = &self.design().netlist;
        Schematic::of(netlist, instance).map_err(|error| explained(&error, &Schematic::instances(netlist)))
    }
}

fn explained(error: &SchematicError, instances: &[String]) -> Error {
    Error::new(error).help(match error {
        SchematicError::NoInstance(path) if let Some(near) = nearest(path, instances.iter().map(String::as_str)) => {
            format!("did you mean `{near}`?")
        }
        SchematicError::NoInstance(_) if instances.is_empty() => {
            "this circuit has none; groups are drawn in place".into()
        }
        SchematicError::NoInstance(_) => format!("the instances are `{}`", instances.join("`, `")),
        _ => "move some of its parts into a file of their own, as an `Instance`".into(),
    })
}

fn as_json(cost: &Cost) -> Value {
    let path: Vec<Value> =
        cost.critical_path.iter().map(|it| json!({ "name": it.name, "levels": it.levels })).collect();
    let instances: Vec<Value> = cost.instances.iter().map(instance).collect();
    sized(json!({ "depth": cost.depth, "critical_path": path, "instances": instances }), cost.size)
}

fn instance(instance: &InstanceCost) -> Value {
    let mut components = Map::new();
    for part in instance.parts.iter().filter(|part| part.is_component()) {
        let count = components.entry(format!("{:?}", part.component)).or_insert(0.into());
        *count = json!(count.as_u64().unwrap_or(0) + part.copies as u64);
    }
    let part = |it: &PartCost| {
        sized(json!({ "name": it.name, "component": format!("{:?}", it.component), "copies": it.copies }), it.size)
    };
    let parts: Vec<Value> = instance.parts.iter().map(part).collect();
    let InstanceCost { path, circuit, copies, size, .. } = instance;
    sized(
        json!({ "path": path, "circuit": circuit, "copies": copies, "components": components, "parts": parts }),
        *size,
    )
}

fn sized(mut object: Value, Size { gates, register_bits, rom_bits, ram_bits, .. }: Size) -> Value {
    for (key, count) in
        [("register_bits", register_bits), ("rom_bits", rom_bits), ("ram_bits", ram_bits), ("gates", gates)]
    {
        object[key] = count.into();
    }
    object
}
