// Makes the FX2 a pair of FIFOs between USB and the FPGA: commands on endpoint 2, the stream on
// endpoint 6. The chip's own USB core keeps answering control requests, so there are no descriptors
// here, and the CPU has nothing to do once the registers are set.
//
// The FPGA counts the bytes of each IN packet, looks at FLAGB only between packets, and cannot be
// told that the FIFO was reset. It may be writing when this starts, so:
//
// 1. FLAGB is made to say "full", whatever the FIFO holds.
// 2. Within a millisecond the FPGA fills or ends its packet, and waits with a count of zero.
// 3. The FIFO is reset, which makes its count zero too.
// 4. One write gives FLAGB its meaning back.

#include "registers.h"

#define PACKET_BYTES 512

// A write takes 1.5 * (48 MHz / IFCLK + 1) cycles to reach the FIFOs' clock domain, which is four
// with the FPGA's 35 MHz and with the 30 MHz that the chip starts on.
#define SET(target, value)              \
    do {                                \
        target = (uint8_t)(value);      \
        __asm__("nop\nnop\nnop\nnop");  \
    } while (0)

// The FPGA takes a low FLAGB for "full". Endpoint 2 is empty as soon as the FPGA has read it, and
// stays so while the host is refused.
static void hold_fpga(void) {
    SET(FIFORESET, NAK_ALL);
    SET(FIFOPINPOLAR, ALL_ACTIVE_LOW);
    SET(PINFLAGSAB, FLAGA(EP2_EMPTY) | FLAGB(EP2_EMPTY));
    SET(PORTACFG, 0); // No chip select.
    SET(IFCONFIG, SLAVE_FIFO);
}

// At least 2 ms.
static void await_end_of_packet(void) {
    for (volatile uint16_t turns = 4000; turns; turns--) {
    }
}

static void lay_out_endpoints(void) {
    SET(EP2CFG, VALID | BULK | TWO_BUFFERS);
    SET(EP4CFG, BULK);
    SET(EP6CFG, VALID | IN | BULK | FOUR_BUFFERS);
    SET(EP8CFG, IN | BULK); // Endpoint 6 has its memory.
    SET(EP6AUTOINLENH, PACKET_BYTES >> 8);
    SET(EP6AUTOINLENL, PACKET_BYTES & 0xFF);
}

// A FIFO is reset in manual mode, and an earlier run will have left it in automatic mode.
static void restart_fifos(void) {
    SET(EP2FIFOCFG, MANUAL);
    SET(EP4FIFOCFG, MANUAL);
    SET(EP6FIFOCFG, MANUAL);
    SET(EP8FIFOCFG, MANUAL);
    SET(FIFORESET, NAK_ALL | 2);
    SET(FIFORESET, NAK_ALL | 6);
    // With DYN_OUT, each OUT buffer has to be handed to the host once.
    SET(OUTPKTEND, SKIP | 2);
    SET(OUTPKTEND, SKIP | 2);
    SET(EP2FIFOCFG, AUTOOUT);
    SET(EP6FIFOCFG, AUTOIN | ZEROLENIN);
}

// The host has just selected the alternate setting, so it starts again from DATA0.
static void reset_toggle(uint8_t endpoint) {
    SET(TOGCTL, endpoint);
    SET(TOGCTL, endpoint | TOGGLE_RESET);
}

void main(void) {
    SET(CPUCS, CPU_48_MHZ);
    SET(REVCTL, DYN_OUT | ENH_PKT);
    hold_fpga();
    await_end_of_packet();
    lay_out_endpoints();
    restart_fifos();
    reset_toggle(2);
    reset_toggle(TOGGLE_IN | 6);
    SET(PINFLAGSAB, FLAGA(EP2_EMPTY) | FLAGB(EP6_FULL));
    SET(FIFORESET, 0);
    for (;;) {
    }
}
