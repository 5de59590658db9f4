//! What every reader's fuzz target does with its input.

use harmesh_io::{Compression, Content, Image, Limits, ReadOptions, Registry, WriteOptions};

/// Reads `bytes` as `format`. Whatever reads is written again, and what we write must read.
pub fn read_and_write(format: &str, bytes: &[u8]) {
    let registry = Registry::new();
    let mut options = ReadOptions::default();
    options.format = Some(format.into());
    // Scaled down to the fuzzer's memory cap, as the defaults are to a workstation's.
    options.limits.bytes = 32 << 20;
    options.limits.triangles = 100_000;
    options.limits.instances = 10_000;
    for known in registry.formats() {
        known.recognizes(bytes);
    }
    match registry.read_bytes(bytes, "input", &options) {
        Ok(loaded) => write_again(&registry, loaded.content, format, bytes.len()),
        Err(error) => assert!(!error.to_string().contains('\n')),
    }
}

/// Decodes `bytes` as a material's image. What decodes has the size that its header gave.
pub fn decode_image(bytes: &[u8]) {
    let (image, mut limits) = (Image::new("input", bytes.into()), Limits::default());
    limits.bytes = 32 << 20;
    match image.decode(&limits) {
        Ok(pixels) => assert_eq!(Some(pixels.size()), image.size()),
        Err(error) => assert!(!error.to_string().contains('\n')),
    }
}

fn write_again(registry: &Registry, mut content: Content, format: &str, choice: usize) {
    let outputs: &[&str] = match &mut content {
        Content::Scene(scene) => {
            let mesh = scene.take_mesh();
            scene.set_mesh(mesh).expect("a scene takes its own mesh back");
            &[format, "3mf", "glb", "mesh", "obj", "off", "ply", "stl", "vtk", "vtp"]
        }
        Content::Grid(_) => &["vti", "vtk"],
        _ => return,
    };
    let name = format!("output.{}", outputs[choice / 2 % outputs.len()]);
    let mut options = WriteOptions::default();
    options.ascii = choice.is_multiple_of(2);
    if name.ends_with("glb") {
        options.compress =
            [None, Some(Compression::Meshopt), Some(Compression::Draco)][choice / 64 % 3];
    }
    let content = Content::from_snapshot(&content.to_snapshot()).expect("a snapshot reads back");
    let mut written = Vec::new();
    if registry.write_to(&mut written, &name, &content, &options).is_ok()
        && let Err(error) = registry.read_bytes(&written, &name, &ReadOptions::default())
    {
        panic!("our own output does not read: {error}");
    }
}
