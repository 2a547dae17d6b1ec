// The registers of the CY7C68013A that the firmware writes, named as in its reference manual.

#include <stdint.h>

#define REGISTER(address) (*(volatile __xdata uint8_t *)(address))

#define CPUCS         REGISTER(0xE600)
#define IFCONFIG      REGISTER(0xE601)
#define PINFLAGSAB    REGISTER(0xE602)
#define FIFORESET     REGISTER(0xE604)
#define FIFOPINPOLAR  REGISTER(0xE609)
#define REVCTL        REGISTER(0xE60B)
#define EP2CFG        REGISTER(0xE612)
#define EP4CFG        REGISTER(0xE613)
#define EP6CFG        REGISTER(0xE614)
#define EP8CFG        REGISTER(0xE615)
#define EP2FIFOCFG    REGISTER(0xE618)
#define EP4FIFOCFG    REGISTER(0xE619)
#define EP6FIFOCFG    REGISTER(0xE61A)
#define EP8FIFOCFG    REGISTER(0xE61B)
#define EP6AUTOINLENH REGISTER(0xE624)
#define EP6AUTOINLENL REGISTER(0xE625)
#define OUTPKTEND     REGISTER(0xE649)
#define PORTACFG      REGISTER(0xE670)
#define TOGCTL        REGISTER(0xE683)

// CPUCS
#define CPU_48_MHZ 0x10

// IFCONFIG. With the other bits clear, the bus is synchronous to the rising edge of an outside clock.
#define SLAVE_FIFO 0x03

// PINFLAGSAB
#define FLAGA(source) (source)
#define FLAGB(source) ((source) << 4)
#define EP2_EMPTY 0x8
#define EP6_FULL  0xE

// FIFORESET
#define NAK_ALL 0x80

// FIFOPINPOLAR
#define ALL_ACTIVE_LOW 0x00

// REVCTL
#define DYN_OUT 0x02
#define ENH_PKT 0x01

// EPxCFG. With the other bits clear, an endpoint is OUT and its buffers hold 512 bytes.
#define VALID        0x80
#define IN           0x40
#define BULK         0x20
#define TWO_BUFFERS  0x02
#define FOUR_BUFFERS 0x00

// EPxFIFOCFG. With bit 0 clear in all four, the bus is 8 bits wide.
#define MANUAL    0x00
#define AUTOOUT   0x10
#define AUTOIN    0x08
#define ZEROLENIN 0x04

// OUTPKTEND
#define SKIP 0x80

// TOGCTL
#define TOGGLE_IN    0x10
#define TOGGLE_RESET 0x20
