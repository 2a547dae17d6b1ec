// The rules of a CY7C68013A's slave FIFOs, with a host that sends and takes whenever it likes.
//
// Endpoint 6 has four buffers of 512 bytes, which commit themselves when full. Of endpoint 2 it
// matters only whether it is empty, and any byte may be its last.
module fx2_chip (
    input ifclk, slwr_n, slrd_n, sloe_n, pktend_n,
    input [1:0] fifoadr,
    input fpga_drives,
    input host_sends, host_takes,

    output reg has_data = 0,
    output has_room,
    output reg [8:0] filling = 0,
    output reg [2:0] committed = 0
);
    localparam BUFFERS = 4, ENDPOINT_2 = 0, ENDPOINT_6 = 2;

    wire write = !slwr_n, read = !slrd_n, end_packet = !pktend_n, drives = !sloe_n;
    wire commit = end_packet || write && &filling;
    assign has_room = committed < BUFFERS;

    reg drove = 0;
    reg [1:0] last_fifoadr = ENDPOINT_6;
    always @(posedge ifclk) begin
        {drove, last_fifoadr} <= {drives, fifoadr};
        has_data <= has_data && !read || host_sends;
        filling <= commit ? 0 : filling + write;
        committed <= committed + commit - (host_takes && committed != 0);
    end

    // The pins as the coming edge will find them.
    always @* if (!ifclk) begin
        no_write_when_full: assert (!write || has_room);
        no_packet_end_when_full: assert (!end_packet || has_room);
        no_read_when_empty: assert (!read || has_data);
        no_contention: assert (!fpga_drives || !drives && !drove);
        one_strobe_at_a_time: assert (write + read + end_packet <= 1);
        bus_is_driven: assert ((!write || fpga_drives) && (!read || drives && drove));
        // Its setup time is more than half a clock.
        if (write || read || end_packet) right_endpoint:
            assert (fifoadr == last_fifoadr && fifoadr == (read ? ENDPOINT_2 : ENDPOINT_6));
`ifdef COVERS
        last_byte_fills_it: cover (write && commit && committed == BUFFERS - 1);
        packet_end_fills_it: cover (end_packet && committed == BUFFERS - 1);
        empty_packet: cover (end_packet && filling == 0);
        read_while_full: cover (read && !has_room);
`endif
    end
endmodule
