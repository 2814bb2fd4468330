#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| hindcast_fuzz::check_text(bytes));
