//! Verilates every model and links it in, behind the C interface of `model.h`.

mod catalogue;
mod shell;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use spikelink_gateware::ice40::SIMULATION_MACRO;

use crate::shell::Model;

const MODEL_H: &str = include_str!("model.h");

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=build");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let models = catalogue::models();
    fs::write(out.join("models.rs"), rust_index(&models)?)?;
    if cfg!(clippy) {
        return Ok(());
    }

    let include = verilator::find_verilator_root()
        .or_else(ask_verilator_for_its_root)
        .context(
            "Verilator 5 is not installed; on Debian, install the package verilator, \
             or build without the simulator with --no-default-features",
        )?
        .join("include");
    for model in &models {
        build_model(model, &out, &include)?;
    }
    library("runtime", &out, &include, "", |_| {
        let sources = ["verilated", "verilated_threads", "verilated_vcd_c"];
        Ok(sources
            .map(|name| include.join(name).with_extension("cpp"))
            .into())
    })?;
    let standard_library = match env::var("CARGO_CFG_TARGET_VENDOR")?.as_str() {
        "apple" => "c++",
        _ => "stdc++",
    };
    println!("cargo::rustc-link-lib={standard_library}");
    Ok(())
}

/// The crate asks `verilator_bin`, which some installations keep off the path.
fn ask_verilator_for_its_root() -> Option<PathBuf> {
    let mut verilator = Command::new("verilator");
    let output = verilator
        .args(["--getenv", "VERILATOR_ROOT"])
        .output()
        .ok()?;
    Some(String::from_utf8(output.stdout).ok()?.trim().into())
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

fn build_model(model: &Model, out: &Path, include: &Path) -> Result<()> {
    let (shell, interface) = (model.shell(), model.c_interface());
    let inputs = [&model.verilog, &shell, &interface, MODEL_H].concat();
    library(&model.name, out, include, &inputs, |folder| {
        fs::write(folder.join("top.v"), &model.verilog)?;
        fs::write(folder.join("bench.v"), &shell)?;
        fs::write(folder.join("model.h"), MODEL_H)?;
        fs::write(folder.join("interface.cpp"), &interface)?;
        verilate(&model.name, folder)?;

        // One unit for the code that runs every clock, so that it is all inlined together, and one
        // that is quick to compile for the rest.
        let mut hot = String::new();
        let mut cold = String::from("#pragma GCC optimize (\"O0\")\n");
        for entry in fs::read_dir(folder)? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            if name.ends_with(".cpp") {
                let is_cold = name.contains("__Slow") || name.contains("__Trace");
                writeln!(
                    if is_cold { &mut cold } else { &mut hot },
                    "#include \"{name}\""
                )?;
            }
        }
        let units = [("hot.cc", hot), ("cold.cc", cold)]
            .map(|(name, text)| fs::write(folder.join(name), text).map(|()| folder.join(name)));
        Ok(units.into_iter().collect::<Result<_, _>>()?)
    })
}

fn verilate(name: &str, folder: &Path) -> Result<()> {
    let output = Command::new("verilator")
        .args([
            "--cc",
            "bench.v",
            "top.v",
            "--top-module",
            "bench",
            "--Mdir",
            ".",
        ])
        .args([
            "--prefix",
            &format!("V{name}"),
            &format!("-D{SIMULATION_MACRO}"),
        ])
        .args([
            "-O3",
            "--x-assign",
            "fast",
            "--x-initial",
            "fast",
            "--trace",
        ])
        .args(["--default-language", "1364-2005", "--timescale", "1ps/1ps"])
        // Its data-flow pass shares terms between processes, which makes false loops.
        .arg("-fno-dfg")
        // rust-hdl has checked the widths, then written every literal with 32 bits.
        .args([
            "-Wno-WIDTH",
            "-Wno-fatal",
            "-Werror-LATCH",
            "-Werror-MULTIDRIVEN",
        ])
        .current_dir(folder)
        .output()
        .context("cannot start verilator")?;
    fs::write(folder.join("verilator.log"), &output.stderr)?;
    let log = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "verilator failed on {name}:\n{log}"
    );
    Ok(())
}

/// Links a static library, building it only if `inputs` or the tools have changed. Cargo reruns
/// this script after any change to the gateware, which seldom touches every model.
fn library(
    name: &str,
    out: &Path,
    include: &Path,
    inputs: &str,
    sources: impl FnOnce(&Path) -> Result<Vec<PathBuf>>,
) -> Result<()> {
    let folder = out.join(name);
    let stamp = folder.join("inputs.stamp");
    let tools = format!(
        "{:?}{}",
        verilator::verilator_version(),
        include_str!("main.rs")
    );
    let inputs = tools + inputs;
    if fs::read_to_string(&stamp).ok().as_ref() != Some(&inputs) {
        _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(&folder)?;
        cc::Build::new()
            .cpp(true)
            .std("c++17")
            .opt_level(3)
            .debug(false)
            .warnings(false)
            // Lets calls within the model be inlined although the code is position-independent.
            .flag("-fvisibility=hidden")
            .includes([include, &include.join("vltstd"), &folder])
            .files(sources(&folder)?)
            .out_dir(&folder)
            .cargo_metadata(false)
            .try_compile(name)?;
        fs::write(stamp, inputs)?;
    }
    println!("cargo::rustc-link-search=native={}", folder.display());
    println!("cargo::rustc-link-lib=static={name}");
    Ok(())
}
