// `Fx2Bridge` at its pins, from power-up, under any traffic and any host.
module bench (
    input clock, to_host$valid, from_host$ready, host_sends, host_takes,
    input [7:0] to_host$data
);
    ticking ticking (.clock);

    wire pins$ifclk, pins$slwr_n, pins$slrd_n, pins$sloe_n, pins$pktend_n, pins$flaga, pins$flagb;
    wire [1:0] pins$fifoadr;
    // While the FPGA does not drive it, the solver does.
    wire [7:0] pins$fd;
    wire to_host$ready, from_host$valid;
    wire [7:0] from_host$data;
    block bridge (.*);

    (* hierconn *) wire \bridge.phy.data_pads.sim_driving ;
    (* hierconn *) wire [8:0] \bridge.packet_bytes$q ;
    wire [8:0] filling;
    wire [2:0] committed;
    fx2_chip chip (
        .ifclk(pins$ifclk), .slwr_n(pins$slwr_n), .slrd_n(pins$slrd_n), .sloe_n(pins$sloe_n),
        .pktend_n(pins$pktend_n), .fifoadr(pins$fifoadr), .has_data(pins$flaga),
        .has_room(pins$flagb), .fpga_drives(\bridge.phy.data_pads.sim_driving ), .*
    );

    reg taken = 0, stalled = 0;
    reg [7:0] last_taken, last_offered;
    always @(posedge clock) begin
        {taken, last_taken} <= {to_host$valid && to_host$ready, to_host$data};
        {stalled, last_offered} <= {from_host$valid && !from_host$ready, from_host$data};
    end

    // The byte that SLRD removes was on the bus two edges ago, if SLOE was low an edge before that.
    reg [2:0] showing = 0;
    reg [15:0] shown;
    always @(posedge pins$ifclk) begin
        showing <= {showing[1:0], !pins$sloe_n && pins$slrd_n};
        shown <= {shown[7:0], pins$fd};
    end

    always @* begin
        each_byte_written_once: assert (taken == !pins$slwr_n && (!taken || pins$fd == last_taken));
        each_byte_read_once: assert (from_host$valid == (stalled || !pins$slrd_n));
        offer_stands: assert (!stalled || pins$slrd_n && from_host$data == last_offered);
        if (clock && !pins$slrd_n)
            right_byte_read: assert (&showing && from_host$data == shown[15:8]);
`ifdef INVARIANTS
        // In the second half of a clock, the chip has seen all that the bridge has done.
        if (!clock) assert (\bridge.packet_bytes$q == filling);
        if (!clock) assert (committed < 4 || committed == 4 && filling == 0);
`endif
`ifdef COVERS
        byte_comes_in: cover (from_host$valid && from_host$data == 8'h5a);
`endif
    end
endmodule
