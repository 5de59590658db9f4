#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| harmesh_fuzz::read_and_write("3mf", bytes));
