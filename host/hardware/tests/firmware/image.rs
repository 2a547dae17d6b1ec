//! The committed image against its source.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::s51::{self, output_of};

const SOURCE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../boards/firmware");

fn compile() -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let run = |program, arguments: &[&str]| {
        output_of(Command::new(program).args(arguments).current_dir(&folder))
    };
    run(
        "sdcc",
        &[
            "-mmcs51",
            "--std-c11",
            "--Werror",
            &format!("{SOURCE}/fx2.c"),
        ],
    );
    run("makebin", &["-p", "fx2.ihx", "fx2.bin"]);
    fs::read(folder.path().join("fx2.bin")).unwrap()
}

/// Such as `4.2.0 #13081 (Linux)`.
fn compiler_version() -> String {
    let banner = output_of(Command::new("sdcc").arg("--version"));
    let words = banner.lines().next().unwrap().split(' ');
    let version = words.skip_while(|word| !word.starts_with(|c: char| c.is_ascii_digit()));
    version.collect::<Vec<_>>().join(" ") + "\n"
}

#[test]
fn generated_firmware_is_current() {
    let [image, version] = ["fx2.bin", "sdcc-version"].map(|name| Path::new(SOURCE).join(name));
    let fresh = compile();
    if env::var_os("SPIKELINK_GENERATE").is_some() {
        fs::write(&image, &fresh).unwrap();
        fs::write(&version, compiler_version()).unwrap();
    }
    let committed = fs::read(image).unwrap();
    // Another sdcc makes other bytes, which must still do the same.
    let effects = |image| -> Vec<_> {
        let writes = s51::run(image).into_iter();
        writes.map(|write| (write.address, write.value)).collect()
    };
    assert_eq!(effects(&committed), effects(&fresh), "run `make firmware`");
    if fs::read_to_string(version).unwrap() == compiler_version() {
        assert!(committed == fresh, "run `make firmware`");
    }
}
