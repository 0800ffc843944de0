#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| moquco_fuzz::read_problem(bytes, Some("matrix_market")));
