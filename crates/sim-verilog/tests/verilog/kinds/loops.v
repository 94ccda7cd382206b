// Loops that change their own counter, resets in unusual forms, and what an old Yosys misreads or stops at.
module top (input clk, rst, input [7:0] a, b, output reg [7:0] first, steps, inverted, named, labels, output [7:0] cast, far);
    integer i, j;
    always @* begin
        {first, steps} = 8 << 8;
        for (i = 0; i < 8; i = i + 1) if (a[i]) begin first = i; i = 8; end
        for (j = 0; j < 8; j = j + 1) begin steps = steps + 1; if (b[j]) j = j + 1; end
    end

    wire rst_n = !rst, set = a[0];
    always @(posedge clk or negedge rst_n) if (rst_n) inverted <= inverted + b; else inverted <= 3;
    always @(posedge clk or posedge set or posedge rst) begin : block
        integer k;
        if (rst) for (k = 0; k < 8; k = k + 1) named[k] <= k[0];
        else if (set) named <= 8'hff;
        else named <= named + b;
    end

    localparam WIDTH = 2;
    always @*
        case (a[3:0])
            {{(WIDTH + 1){1'bx}}, 1'b1}: labels = 1;
            {b[0], 3'b0x0}: labels = 2;
            default: labels = b;
        endcase
    assign far = a >> (WIDTH - 3) | b << (WIDTH - 1);
    upper u ($signed(b), cast);
endmodule

module upper (input signed [7:0] d, output [7:0] q);
    assign q = d >>> 4;
endmodule
