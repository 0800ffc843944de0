#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match moquco::FrontFile::parse(bytes.into()) {
        Ok(file) => assert_eq!(
            (file.values.ncols(), file.values.nrows()),
            (file.objectives.len(), file.cuts.nrows())
        ),
        Err(error) => assert_ne!(error.kind(), moquco::ErrorKind::Internal),
    }
});
