module encoder(input [3:0] d, output [3:0] c);
  assign c[0] = d[0] ^ d[1] ^ d[3];
  assign c[1] = ~(d[0] ^ d[2] ^ d[3]);
  assign c[2] = d[1] ^ d[2] ^ d[3];
  assign c[3] = d[0] ^ d[1] ^ d[2];
endmodule
