// `Fifo` under any traffic, with resets at any time.
module bench (
    input clock, reset, sink$valid, source$ready,
    input [15:0] sink$data
);
    localparam A = `ADDRESS_BITS;

    ticking ticking (.clock);

    wire sink$ready, source$valid;
    wire [15:0] source$data;
    wire [A-1:0] level;
    block fifo (.*);

    (* hierconn *) wire [A-1:0] \fifo.write_address$q , \fifo.read_address$q ;
    (* hierconn *) wire [A-1:0] \fifo.ram.watched_address ;
    (* hierconn *) wire [15:0] \fifo.ram.watched_word ;
    (* hierconn *) wire \fifo.ram.collision ;

    (* anyconst *) reg watched_lap;
    wire [A:0] accepted, fetched, stored;
    in_order #(A) order (
        .checking(1'b1), .watched({watched_lap, \fifo.ram.watched_address }),
        .sink_clock(clock), .sink_reset(reset),
        .sink_valid(sink$valid), .sink_ready(sink$ready), .sink_data(sink$data),
        .source_clock(clock), .source_reset(reset),
        .source_valid(source$valid), .source_ready(source$ready), .source_data(source$data),
        .accepted, .delivered(), .fetched, .stored, .in_ram(\fifo.ram.watched_word )
    );

    reg had_a_word = 0;
    always @(posedge clock) had_a_word <= stored != 0 && !reset;

    always @* begin
        no_ram_collision: assert (!\fifo.ram.collision );
        true_level: assert (level == stored);
        takes_while_room: assert (sink$ready == (stored < (1 << A) - 1));
        offers_promptly: assert (!had_a_word || source$valid);
`ifdef INVARIANTS
        assert (\fifo.write_address$q == accepted[A-1:0]);
        assert (\fifo.read_address$q == fetched[A-1:0]);
`endif
`ifdef COVERS
        reset_while_full: cover (reset && !sink$ready);
`endif
    end
endmodule
