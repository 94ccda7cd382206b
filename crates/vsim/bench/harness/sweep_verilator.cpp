// A sweep in Verilator: two evaluations a cycle, the fewest that show it an edge, and no reset between runs.
#include "Vtop.h"
#include "jobs.h"

template <class Top> bool is_right(const Top& top, const Block& block, u32 i) {
    if constexpr (Job::DIVIDES) return holds(top.q, block.first[i]) && holds(top.r, block.second[i]) && !top.div_by_zero;
    else return holds(top.p, block.first[i]);
}

int main(int argc, char** argv) {
    VerilatedContext context;
    context.threads(1);
    Vtop top(&context);
    top.rst = 0;
    u64 cycles = 0, failures = 0;
    each_run(argc, argv, [&](const Block& block, u32 i) {
        put(top.x, block.x[i]);
        put(top.y, block.y[i]);
        top.start = 1;
        do {
            top.clk = 0;
            top.eval();
            top.clk = 1;
            top.eval();
            top.start = 0;
            cycles++;
        } while (!top.done);
        failures += !is_right(top, block, i);
    });
    report(cycles, failures);
}
