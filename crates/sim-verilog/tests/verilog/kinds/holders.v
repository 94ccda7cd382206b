// Two more ways to hold the enable of a clock gate.
module top (input clk, input [7:0] a, b, output reg [7:0] y0 = 0, output reg [7:0] y1 = 0);
    wire held = clk ? held : a[0];
    wire anded = held && clk;
    always @(posedge anded) y0 <= y0 + b;

    reg wanted = 0, off;
    always @(posedge clk) wanted <= a[1];
    always @* if (clk) off = !wanted;
    wire ored = clk | off;
    always @(posedge ored) y1 <= y1 + 1;
endmodule
