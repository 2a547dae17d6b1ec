//! Verilates every model of the catalogue and links it in.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

use anyhow::Result;
use spikelink_sim_builder::{Compiler, Model, catalogue};

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let models = catalogue::models();
    fs::write(out.join("models.rs"), rust_index(&models)?)?;
    if cfg!(clippy) {
        return Ok(());
    }

    Compiler::new(&out)?.link(&models)?;
    let standard_library = match env::var("CARGO_CFG_TARGET_VENDOR")?.as_str() {
        "apple" => "c++",
        _ => "stdc++",
    };
    println!("cargo::rustc-link-lib={standard_library}");
    Ok(())
}

fn rust_index(models: &[Model]) -> Result<String> {
    let mut externs = String::new();
    let mut entries = String::new();
    for Model { name, .. } in models {
        writeln!(externs, "safe static {name}_api: Api;")?;
        write!(entries, "({name:?}, &{name}_api), ")?;
    }
    Ok(format!(
        "unsafe extern \"C\" {{\n{externs}}}\nstatic MODELS: &[(&str, &Api)] = &[{entries}];\n"
    ))
}
