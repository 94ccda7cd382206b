//! Plots, schematics and cost estimates, through the library.

mod plots;
