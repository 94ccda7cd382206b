//! A routine as a list of kernels, and the columns that they work on.

use sim_lower::Slot;

use super::kernels::Kernel;
use crate::lane::Size;
use crate::scalar::Scalar;

/// A column that has no place in memory yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Column {
    pub home: Home,
    pub size: Size,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Home {
    /// It lasts as long as its run.
    Slot(Slot),
    /// It lasts until its last use in one program. Those with one number and size take turns in one place.
    Scratch(usize),
}

/// What a step does.
pub(super) enum Work {
    /// Fills one output from at most three inputs.
    Kernel(Kernel),
    Scalar(Scalar),
}

pub(super) struct Step {
    pub work: Work,
    pub outputs: Vec<Column>,
    pub inputs: Vec<Column>,
}

/// Numbers the scratch columns again so that few are left, since all that fits the cache runs faster.
pub(super) fn reuse_scratch(steps: &mut [Step], count: usize) {
    let (mut numbers, mut free, mut made) = (vec![None; count], [const { Vec::new() }; 9], [0; 9]);
    // Going backwards, a column comes to life at its last use and ends at the step that fills it.
    for step in steps.iter_mut().rev() {
        let mut ended = Vec::new();
        let (outputs, inputs) =
            (step.outputs.iter_mut().map(|it| (it, true)), step.inputs.iter_mut().map(|it| (it, false)));
        for (column, is_output) in outputs.chain(inputs) {
            let Home::Scratch(old) = column.home else { continue };
            let new = *numbers[old].get_or_insert_with(|| {
                free[column.size].pop().unwrap_or_else(|| {
                    made[column.size] += 1;
                    made[column.size] - 1
                })
            });
            column.home = Home::Scratch(new);
            ended.extend(is_output.then_some((column.size, new)));
        }
        ended.into_iter().for_each(|(size, number)| free[size].push(number));
    }
}
