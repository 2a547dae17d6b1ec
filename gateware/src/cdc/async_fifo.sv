// `AsyncFifo` under any traffic, from any state, once it has been reset.
//
// At every step the solver sets both clocks as it likes. That takes in every ratio and phase,
// coinciding edges, and clocks that stop. A pointer that is sampled as it changes reads as its old
// or its new value, because only one bit changes, and both are among those orders of edges.

localparam A = `ADDRESS_BITS;

function [A-1:0] gray(input [A-1:0] number);
    gray = number ^ (number >> 1);
endfunction

function [A-1:0] binary(input [A-1:0] code);
    integer i;
    for (i = 0; i < A; i = i + 1) binary[i] = ^(code >> i);
endfunction

module bench (
    input sink_clock, sink_reset, sink$valid,
    input [15:0] sink$data,
    input source_clock, source_reset, source$ready
);
    wire sink$ready, source$valid;
    wire [15:0] source$data;
    block fifo (.*);

    (* hierconn *) wire [A-1:0] \fifo.writer.now$q , \fifo.reader.now$q ;
    (* hierconn *) wire [A-1:0] \fifo.writer.one_ahead$q , \fifo.reader.one_ahead$q ;
    (* hierconn *) wire [A-1:0] \fifo.writer.two_ahead_binary$q , \fifo.reader.two_ahead_binary$q ;
    (* hierconn *) wire [A-1:0] \fifo.written.foreign , \fifo.freed.foreign ;
    (* hierconn *) wire [A-1:0] \fifo.written.unsettled$q , \fifo.freed.unsettled$q ;
    (* hierconn *) wire [A-1:0] \fifo.written.settled$q , \fifo.freed.settled$q ;
    (* hierconn *) wire [A-1:0] \fifo.ram.watched_address ;
    (* hierconn *) wire [15:0] \fifo.ram.watched_word ;
    (* hierconn *) wire \fifo.ram.collision ;

    wire sink_cleared, source_cleared, sink_flushed, source_flushed;
    wire checking = sink_flushed && source_flushed;
    wire [A:0] accepted, fetched, stored;

    (* anyconst *) reg watched_lap;
    in_order #(A) order (
        .checking, .watched({watched_lap, binary(\fifo.ram.watched_address )}),
        .sink_clock, .sink_reset,
        .sink_valid(sink$valid), .sink_ready(sink$ready), .sink_data(sink$data),
        .source_clock, .source_reset,
        .source_valid(source$valid), .source_ready(source$ready), .source_data(source$data),
        .accepted, .delivered(), .fetched, .stored, .in_ram(\fifo.ram.watched_word )
    );

    side writer (
        .clock(sink_clock), .reset(sink_reset), .checking,
        .cleared(sink_cleared), .other_cleared(source_cleared), .flushed(sink_flushed),
        .count(accepted), .limit(accepted[A-1:0] + 1'b1), .allowance(~stored[A-1:0]),
        .serving(sink$ready),
        .now(\fifo.writer.now$q ), .one_ahead(\fifo.writer.one_ahead$q ),
        .two_ahead_binary(\fifo.writer.two_ahead_binary$q ), .sent(\fifo.written.foreign ),
        .unsettled(\fifo.freed.unsettled$q ), .settled(\fifo.freed.settled$q )
    );
    side reader (
        .clock(source_clock), .reset(source_reset), .checking,
        .cleared(source_cleared), .other_cleared(sink_cleared), .flushed(source_flushed),
        .count(fetched), .limit(fetched[A-1:0]), .allowance(stored[A-1:0]),
        .serving(source$valid),
        .now(\fifo.reader.now$q ), .one_ahead(\fifo.reader.one_ahead$q ),
        .two_ahead_binary(\fifo.reader.two_ahead_binary$q ), .sent(\fifo.freed.foreign ),
        .unsettled(\fifo.written.unsettled$q ), .settled(\fifo.written.settled$q )
    );

    always @* begin
        no_ram_collision: assert (!checking || !\fifo.ram.collision );
`ifdef INVARIANTS
        if (source_cleared && !checking) assert (!source$valid);
`endif
    end
endmodule

// What the two sides have in common: a reset, a pointer, and a late view of the other's pointer.
module side (
    input clock, reset, checking,
    // It has had an edge in reset; so has the other side; it has had two more since then.
    output reg cleared = 0,
    input other_cleared,
    output flushed,
    // Words that have passed its port of the RAM.
    input [A:0] count,
    // It must stop when the other's pointer is `limit`, which in truth is `allowance` words away.
    input [A-1:0] limit, allowance,
    input serving,
    input [A-1:0] now, one_ahead, two_ahead_binary, sent, unsettled, settled
);
    reg running = 0;
    reg [1:0] flushing = 0;
    reg [2:0] kept_waiting = 0;
    reg [A-1:0] sent_before;
    always @(posedge clock) begin
        cleared <= 1;
        flushing <= {flushing[0], other_cleared};
        running <= !reset;
        kept_waiting <= !reset && allowance != 0 && !serving ? kept_waiting + 1 : 0;
        sent_before <= sent;
    end
    assign flushed = flushing[1];

    wire [A-1:0] changed = sent ^ sent_before;
    wire [A-1:0] seen_first = binary(unsettled) - limit;
    wire [A-1:0] seen = binary(settled) - limit;

    always @* begin
        // The resets start together and may end apart. A later one is this proof over again.
        assume (checking || reset);
        assume (!running || !reset);

        one_bit_at_a_time: assert (!running || (changed & (changed - 1'b1)) == 0);
        serves_promptly: assert (kept_waiting < 3 || serving);
`ifdef INVARIANTS
        assert (!flushing[1] || flushing[0]);
        assert (!flushing[0] || cleared && other_cleared);
        assert (!running || checking);
        if (cleared) begin
            assert (running || count == 0);
            assert (now == gray(count) && one_ahead == gray(count + 1));
            assert (two_ahead_binary == count[A-1:0] + A'(2));
        end
        if (checking) assert (seen <= seen_first && seen_first <= allowance);
        else assert ((!flushing[0] || unsettled == 0) && (!flushing[1] || settled == 0));
        if (kept_waiting > 0) assert (running && (serving || seen_first != 0));
        if (kept_waiting > 1) assert (serving || seen != 0);
`endif
`ifdef COVERS
        two_words_between_edges: cover (running && seen_first > seen + 1);
`endif
    end
endmodule
