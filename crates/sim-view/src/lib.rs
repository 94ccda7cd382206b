//! Schematics, cost estimates and plots of vsim designs.

mod plot;

pub use plot::Plot;
