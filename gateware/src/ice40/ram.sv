// Goes inside a `Ram`, which is the only place from where its words can be seen.

(* anyconst *) reg [$bits(read_address) - 1:0] watched_address;
(* keep *) wire [$bits(read_data) - 1:0] watched_word = words[watched_address];

// The Verilog would give the old word, but the block RAM gives an undefined one.
(* keep *) wire collision = read && write && read_address == write_address;
