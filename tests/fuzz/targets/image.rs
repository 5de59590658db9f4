#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| harmesh_fuzz::decode_image(bytes));
