//! Schematics, cost estimates and plots of vsim designs.

mod copies;
mod cost;
mod plot;
mod schematic;

pub use cost::{Cost, InstanceCost, PartCost, Size, Step, TooLarge};
pub use plot::Plot;
pub use schematic::{Schematic, SchematicError};
