// Writes through an index, in every form, and words whose bits are not numbered down to 0.
`define KNOWN(word) (^(word) === 1'bx ? 8'd0 : (word))
module top (input clk, rst, input [7:0] a, b, output reg [7:0] below, joined, output [7:0] y0, y1, y2, y3, y4, y5, y6, y7);
    wire signed [2:0] at = a[2:0];
    reg carry;
    always @* begin
        {below, joined} = {2{~b}};
        below[a[2:0] -: 4] = b;
        {carry, joined[a[5:3] +: 3]} = $signed(b[1:0]);
    end

    reg [7:0] twice = 0;
    reg spare;
    reg [8:1] offset [0:2];
    reg [0:7] reversed [1:2];
    reg [7:0] plain [0:2];
    integer i;
    initial for (i = 0; i < 3; i = i + 1) {offset[i], reversed[i % 2 + 1], plain[i]} = {3{i[7:0]}};
    always @(posedge clk) begin
        twice[a[3:0] -: 2] <= b;
        {spare, twice[7]} <= b[7:6];
        offset[a[7:6]][$signed({1'b0, a[2:0]}) - 1 +: 3] <= b;
        offset[b[1:0]][8:6] <= $signed(a[1:0]);
        reversed[a[4:3]][a[2:0] -: 3] <= ~b[0];
        plain[b[7:6]][a[2:0] -: 4] <= b;
    end
    assign y0 = twice, y1 = offset[b % 3], y2 = reversed[b[0] + 1], y3 = plain[b % 3];
    assign y4 = {offset[a % 3][4:1], reversed[1][b[1:0] +: 3], offset[0][b[2:0] + 1]};

    // The outputs of a task.
    task split; input [7:0] value; output [7:0] same, inverse;
        {same, inverse} = {value, ~value};
    endtask
    reg [7:0] given [0:3], seen = 0;
    initial {given[0], given[1], given[2], given[3]} = 0;
    always @(posedge clk) begin
        split(b, given[at], given[a[7:5]]);
        seen <= given[b[1:0]];
    end
    assign y5 = seen;

    // An array in another scope, whose bounds are known only there.
    genvar n;
    for (n = 0; n < 2; n = n + 1) begin : bank
        localparam LAST = 3 + n;
        reg [7:0] words [0:LAST];
        integer k;
        initial for (k = 0; k <= LAST; k = k + 1) words[k] = k + 1;
    end
    always @(posedge clk) bank[1].words[at] <= b;
    assign y6 = `KNOWN(bank[0].words[$signed(b[1:0])]), y7 = `KNOWN(bank[1].words[b[3:0]]);
endmodule
