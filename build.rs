//! Writes the C header to `OUT_DIR`. A test compares it with the committed `include/moquco.h`.

use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    if std::env::var("CARGO_CFG_TARGET_OS")? == "linux" {
        // Rust's runtime may leave a destructor with a host thread that ends after `dlclose`.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    }
    #[cfg(feature = "highs")]
    {
        println!("cargo::rerun-if-changed=src/mip/catch.cpp");
        cc::Build::new().cpp(true).std("c++14").file("src/mip/catch.cpp").try_compile("catch")?;
    }
    let out_dir = PathBuf::from(std::env::var("OUT_DIR")?);
    let generated = cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file("cbindgen.toml")?)
        .with_src("src/ffi/mod.rs")
        .generate();
    match generated {
        Ok(header) => drop(header.write_to_file(out_dir.join("moquco.h"))),
        // rustc explains a syntax error far better.
        Err(cbindgen::Error::ParseSyntaxError { .. }) => {}
        Err(other) => return Err(other.into()),
    }
    Ok(())
}
