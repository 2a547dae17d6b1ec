//! Which connector pin each free ball of the FPGA reaches, from the vendor's pin tables.

use crate::Revision;

const V1: &str = "\
    M1=A2 L1=A3 J1=A5 J3=A6 G1=A8 G3=A9 E1=A11 D1=A12 C1=A14 B1=A15 D3=A17 \
    C3=A18 A1=A20 A2=A21 A3=A23 A4=A24 A5=A27 C5=A28 D5=A30 C4=A31 D4=A33 E4=A34 \
    F4=A36 F3=A37 H4=A39 G4=A40 H1=A42 H3=A43 K3=A45 K4=A46 N1=A48 P1=A49 A6=B2 \
    A7=B3 A10=B5 A11=B6 C9=B8 C10=B9 A12=B11 B14=B12 C14=B14 D14=B15 E14=B17 E12=B18 \
    F14=B20 G14=B21 H12=B23 J12=B24 H11=B27 G11=B28 G12=B30 F12=B31 F11=B33 E11=B34 D12=B36 \
    D11=B37 C12=B39 C11=B40 D10=B42 D9=B43 D7=B45 D6=B46 C7=B48 C6=B49 M3=C2 M4=C3 \
    L4=C5 L5=C6 M6=C8 M7=C9 L9=C11 P10=C39 P9=C40 L8=C42 L6=C43 P5=C45 P4=C46 \
    P3=C48 P2=C49";

const V2: &str = "\
    C1=A3 H3=A4 D3=A5 J1=A6 B1=A9 G3=A10 A1=A11 F3=A12 D4=A15 F4=A16 A2=A17 \
    E1=A18 C3=A21 E4=A22 A3=A23 D1=A24 C4=A27 H4=A28 A4=A29 G4=A30 C5=A33 D5=A34 \
    A5=A35 D6=A36 C6=A39 D7=A40 A6=A41 H1=A42 C7=A45 D9=A46 A7=A47 G1=A48 A10=A51 \
    D10=A52 C9=A53 D11=A54 A11=A57 E11=A58 C10=A59 F11=A60 A12=A63 G11=A64 C11=A65 H11=A66 \
    C12=A69 E12=A70 B14=A71 D14=A72 D12=A75 F12=A76 C14=A77 E14=A78 L1=B3 P2=B4 J3=B5 \
    L4=B6 M1=B9 P3=B10 K3=B11 M4=B12 N1=B15 P4=B16 P1=B17 M6=B18 M3=B21 P5=B22 \
    K4=B23 M7=B24 L5=B27 P9=B28 L6=B29 M12=B30 N14=B33 L9=B34 L12=B35 P10=B36 L8=B39 \
    G14=B41 F14=B42";

/// The connector pin, unless the ball is wired to something on the board.
pub fn pin(ball: &str, revision: Revision) -> Option<&'static str> {
    let table = match revision {
        Revision::V1 => V1,
        Revision::V2 => V2,
    };
    table
        .split(' ')
        .find_map(|entry| entry.strip_prefix(ball)?.strip_prefix('='))
}
