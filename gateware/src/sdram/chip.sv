// The rules of a W9816G6JH-7, from its data sheet and not from the controller's constants.
//
// They are stricter than the chip in one way: only one row may be open, not one in each bank.
// That leaves tRRD to tRC, and the longest tRAS to the refresh interval.
module sdram_chip #(parameter CLOCK_NS = 20) (
    input clk, cke, cs_n, ras_n, cas_n, we_n, ba,
    input [1:0] dqm,
    input [10:0] a,
    input fpga_drives,

    output read, write,
    // The word of a read is on the bus for the coming edge.
    output answering,
    output reg precharged = 0,
    output reg mode_set = 0,
    output reg open = 0,
    output reg [11:0] row = 0,
    output reg [3:0] refreshes = 0,
    output [13:0] since_power_up,
    output [9:0] since_refresh
);
    function integer clocks(input integer ns);
        clocks = (ns + CLOCK_NS - 1) / CLOCK_NS;
    endfunction

    localparam POWER_UP = clocks(200_000), REFRESH_INTERVAL = 15_600 / CLOCK_NS;
    localparam T_RCD = clocks(20), T_RAS = clocks(45), T_RP = clocks(18), T_RC = clocks(65);
    localparam T_WR = 2, T_RSC = 2, START_UP_REFRESHES = 8;

    wire [3:0] code = {cs_n, ras_n, cas_n, we_n};
    wire command = !cs_n && code != 4'b0111;
    wire activate = code == 4'b0011, precharge = code == 4'b0010;
    wire refresh = code == 4'b0001, set_mode = code == 4'b0000;
    assign read = code == 4'b0101, write = code == 4'b0100;

    wire [2:0] since_activate, since_precharge, since_write, since_mode;
    age #(14, 0) power_up_age (clk, 1'b0, since_power_up);
    age #(10) refresh_age (clk, refresh, since_refresh);
    age activate_age (clk, activate, since_activate);
    age precharge_age (clk, precharge, since_precharge);
    age write_age (clk, write, since_write);
    age mode_age (clk, set_mode, since_mode);

    reg [3:0] reads = 0;
    assign answering = reads[1];
    always @(posedge clk) begin
        reads <= {reads[2:0], read};
        if (activate) {open, row} <= {1'b1, ba, a};
        if (precharge) {open, precharged} <= 2'b01;
        if (set_mode) mode_set <= 1;
        if (refresh && refreshes < START_UP_REFRESHES) refreshes <= refreshes + 1;
    end

    // The pins as the coming edge will find them.
    always @* if (!clk) begin
        known_command: assert (cke && code != 4'b0110);
        power_up_pause: assert (since_power_up >= POWER_UP || !command && dqm == 2'b11);
        refresh_interval: assert (refreshes == 0 || since_refresh <= REFRESH_INTERVAL);
        no_contention: assert (!fpga_drives || reads[1:0] == 0);
        if (command) begin
            t_rc_after_refresh: assert (since_refresh >= T_RC);
            t_rsc: assert (since_mode >= T_RSC);
        end
        if (activate || refresh || set_mode) begin
            banks_idle: assert (precharged && !open);
            t_rp: assert (since_precharge >= T_RP);
            t_rc: assert (since_activate >= T_RC);
        end
        if (set_mode) latency_2_single_words: assert ({ba, a} == 12'h020);
        if (activate) started_up: assert (mode_set && refreshes == START_UP_REFRESHES);
        if (read || write) begin
            row_is_open: assert (open && ba == row[11]);
            t_rcd: assert (since_activate >= T_RCD);
            plain_access: assert (!a[10] && dqm == 0 && fpga_drives == write);
        end
        if (precharge) begin
            both_banks: assert (a[10]);
            t_ras: assert (since_activate >= T_RAS);
            write_recovery: assert (since_write >= T_WR);
        end
`ifdef COVERS
        shortest_t_rcd: cover (write && since_activate == T_RCD);
        shortest_t_ras: cover (precharge && since_activate == T_RAS);
        shortest_t_rp: cover (activate && since_precharge == T_RP);
        shortest_t_rc: cover (activate && since_activate == T_RC);
        shortest_write_recovery: cover (precharge && since_write == T_WR);
        shortest_turnaround: cover (write && reads[3]);
        refresh_after_a_burst: cover (refresh && since_write == T_WR + T_RP);
`endif
    end
endmodule

// How many clocks the coming edge is after the latest event. It stops at its highest value.
module age #(parameter BITS = 3, parameter START = -1) (
    input clock, happens,
    output reg [BITS-1:0] clocks = START
);
    always @(posedge clock) clocks <= happens ? 1 : clocks + !(&clocks);
endmodule
