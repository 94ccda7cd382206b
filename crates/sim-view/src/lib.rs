//! Schematics, cost estimates and plots of vsim designs.
