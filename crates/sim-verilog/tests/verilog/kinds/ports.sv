// Ports that are no plain vector. Each output is its inputs in another order, so a piece in the wrong place shows.
package shapes;
    typedef enum logic [1:0] { LOW, MIDDLE, HIGH } level_t;
    typedef struct packed { level_t level; logic [2:0] count; } packed_t;
    typedef logic [2:0] row_t [3:1];
    typedef struct { packed_t pair [2], single; row_t row; } loose_t;
endpackage

module top import shapes::*; #(parameter int N = 2, parameter type item_t = loose_t) (
    input logic clk,
    input logic [3:0] up [N], down [N-1:0],
    input level_t level,
    input item_t items [2],
    output logic [3:0] grid [3:1][N],
    output item_t chosen,
    output level_t levels [2]
);
    always_ff @(posedge clk) foreach (grid[i, j]) grid[i][j] <= 4'(up[j] + i * down[j]);
    always_comb begin
        chosen = items[level[0]];
        chosen.row[1] = items[0].pair[1].count ^ items[1].row[3];
    end
    assign levels = '{level, items[1].single.level};
endmodule
