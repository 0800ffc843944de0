#![no_main]

use moquco::Archive;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // With the right checksum, the fuzzer gets to what lies behind it.
    let mut bytes = bytes[..bytes.len().saturating_sub(4)].to_vec();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    let Ok(archive) = Archive::from_bytes(&bytes, None) else { return };
    let again = Archive::from_bytes(&archive.to_bytes().unwrap(), None).unwrap();
    assert_eq!(Archive::merge(&[&archive, &again]).unwrap().objectives(), archive.objectives());
    if archive.vertices() <= 1000 {
        let _ = archive.hypervolume(archive.reference_point());
        for (format, _) in moquco::FRONT_FORMATS {
            archive.write_to(&mut std::io::sink(), format).unwrap();
        }
    }
});
