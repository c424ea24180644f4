assign p[0] = ^(d & 8'h5B);
assign p[1] = ^(d & 8'h6D);
assign p[2] = ^(d & 8'h8E);
assign p[3] = ^(d & 8'hF0);
