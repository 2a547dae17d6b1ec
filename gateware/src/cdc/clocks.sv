// A clock that changes at every step of a proof, and is high in the first.
module ticking (input clock);
    reg was_high = 0;
    always @($global_clock) was_high <= clock;
    always @* assume (clock != was_high);
endmodule
