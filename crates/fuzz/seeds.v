// Small modules with many kinds of cell. Their Yosys netlists seed the fuzzing of the importer.
module arithmetic(input signed [2:0] a, input [1:0] b, output [3:0] q, output r);
    assign q = (a >>> b) + a * $signed(b) - a / 3'sd2;
    assign r = a < 1 || ^b;
endmodule

module registers(input clk, input rst, input [1:0] d, output reg [1:0] q = 1, output reg p);
    always @(posedge clk) if (rst) q <= 2; else case (d) 0: q <= ~q; 1: q <= {q[0], d[1]}; endcase
    always @(posedge clk or posedge rst) if (rst) p <= 0; else p <= q[d[0]];
endmodule

module memory(input clk, input write, input [1:0] address, input [1:0] d, output reg [1:0] q);
    reg [1:0] words [0:2];
    initial words[1] = 3;
    always @(posedge clk) begin
        if (write) words[address] <= d;
        q <= words[address];
    end
endmodule
