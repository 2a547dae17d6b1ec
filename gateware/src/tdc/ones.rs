use rust_hdl::prelude::*;

/// Counts the ones in a word, five clocks late.
///
/// Each stage holds a row of counts side by side in one register, and adds neighbours in pairs.
/// The masks keep only the bits that a count can reach, so synthesis builds an adder tree, while a
/// simulator does a few operations on whole words.
#[derive(Default, LogicBlock)]
pub struct OnesCounter {
    pub clock: Signal<In, Clock>,
    pub word: Signal<In, Bits<56>>,
    pub ones: Signal<Out, Bits<7>>,
    per_4: DFF<Bits<64>>,
    per_8: DFF<Bits<64>>,
    per_16: DFF<Bits<64>>,
    per_32: DFF<Bits<64>>,
    total: DFF<Bits<6>>,
    odd_pairs: Signal<Local, Bits<64>>,
    full_pairs: Signal<Local, Bits<64>>,
}

impl Logic for OnesCounter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, per_4, per_8, per_16, per_32, total);
        self.ones.next = bit_cast::<7, 6>(self.total.q.val());

        // Written as gates, each bit of a count of four takes one LUT; adders would take three.
        self.odd_pairs.next = bit_cast::<64, 56>(self.word.val() ^ (self.word.val() >> 1));
        self.full_pairs.next = bit_cast::<64, 56>(self.word.val() & (self.word.val() >> 1));
        self.per_4.d.next = ((self.odd_pairs.val() ^ (self.odd_pairs.val() >> 2))
            & 0x1111_1111_1111_1111_u64)
            | (((self.full_pairs.val()
                ^ (self.full_pairs.val() >> 2)
                ^ (self.odd_pairs.val() & (self.odd_pairs.val() >> 2)))
                & 0x1111_1111_1111_1111_u64)
                << 1)
            | ((self.full_pairs.val() & (self.full_pairs.val() >> 2) & 0x1111_1111_1111_1111_u64)
                << 2);

        self.per_8.d.next = (self.per_4.q.val() & 0x0707_0707_0707_0707_u64)
            + ((self.per_4.q.val() >> 4) & 0x0707_0707_0707_0707_u64);
        self.per_16.d.next = (self.per_8.q.val() & 0x000f_000f_000f_000f_u64)
            + ((self.per_8.q.val() >> 8) & 0x000f_000f_000f_000f_u64);
        self.per_32.d.next = (self.per_16.q.val() & 0x0000_001f_0000_001f_u64)
            + ((self.per_16.q.val() >> 16) & 0x0000_001f_0000_001f_u64);
        self.total.d.next =
            self.per_32.q.val().get_bits::<6>(0) + self.per_32.q.val().get_bits::<6>(32);
    }
}
