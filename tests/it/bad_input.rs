//! What is refused gets one line that names the cause, and leaves no file.

use crate::desk::Desk;

#[test]
fn a_broken_file_is_named_with_the_place_and_the_cause() {
    let desk = Desk::new();
    let huge = "ply\nformat binary_little_endian 1.0\nelement vertex 4000000000\n\
                property float x\nproperty float y\nproperty float z\nend_header\n";
    let cycle = r#"{"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}],
                    "nodes": [{"children": [1]}, {"children": [0]}]}"#;
    let files: [(&str, &[u8], &[&str]); 9] = [
        ("empty.obj", b"", &["empty"]),
        ("nan.obj", b"v 0 0 0\nv 1 nan 0\nv 0 1 0\nf 1 2 3\n", &["line 2"]),
        ("index.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 7\n", &["line 4", "7"]),
        ("points.obj", b"v 0 0 0\nv 1 0 0\n", &["no faces"]),
        ("cut.ply", &desk.bytes("data/starfruit.ply")[..300_000], &[]),
        ("cut.stl", &desk.bytes("data/pulley.stl")[..10_007], &[]),
        ("huge.ply", huge.as_bytes(), &["4000000000"]),
        ("cycle.gltf", cycle.as_bytes(), &["node"]),
        ("letter.txt", b"Dear reader", &["known format"]),
    ];
    for (name, bytes, cause) in files {
        desk.write(name, bytes);
        let commands = [
            "remesh @ out.obj",
            "adapt @ out.obj",
            "convert @ out.obj",
            "info @",
            "compare data/sheet.obj @",
        ];
        for command in commands {
            desk.refuses(
                &format!("harmesh {}", command.replace('@', name)),
                1,
                &[&[name], cause].concat(),
            );
        }
    }
    desk.refuses("harmesh info missing.obj", 1, &["missing.obj", "No such file"]);
    desk.refuses("harmesh remesh 'x^2 + y^2 - z' out.obj", 1, &["`sdf:`"]);
    desk.refuses("harmesh info data", 1, &["data", "directory"]);
}

#[test]
fn options_out_of_range_are_wrong_usage_before_any_file_is_opened() {
    let desk = Desk::new();
    let remesh = "vertices=0 vertices=-5 vertices=99999999999 faces=0 ratio=0 ratio=nan tolerance=-1 \
                  tolerance=0% tolerance=inf min-angle=70 alpha=2 effort=most threads=0 level=nan \
                  bounds=1,0 bounds=1,2,3 z-scale=0 cell-size=-1 to=doc from=doc";
    let adapt =
        "alpha=-0.1 alpha=nan step=0 iterations=-1 boundary-weight=-1 crease=200 crease=no flow=up";
    for (command, options) in [("remesh", remesh), ("adapt", adapt), ("convert", "resolution=1")] {
        for option in options.split(' ') {
            let word = option.split(['=', '-']).next().unwrap();
            desk.refuses(&format!("harmesh {command} missing.obj out.obj --{option}"), 2, &[word]);
        }
    }
}

#[test]
fn a_command_line_that_cannot_work_says_what_to_do() {
    let desk = Desk::new();
    for (line, advice) in [
        ("remesh a.obj", "--out-dir"),
        ("remesh a.obj data", "--out-dir"),
        ("remesh a.obj b.obj c.obj", "--out-dir"),
        ("remesh a.obj b.obj --vertices 9 --ratio 0.5", "cannot be used with"),
        ("remesh a.obj b.obj --vertices 10k", "plain digits"),
        ("remesh a.obj b.obj --tolerance 0,1", "a point for decimals"),
        ("convert a.obj -", "--to"),
        ("convert a.obj - --to obj --json", "--json"),
        ("convert a.obj a.stl --out-dir d --to ply", "both"),
        ("compare - -", "only one"),
        ("remesh a.obj b.obj --report a.obj", ".html"),
        ("remesh a.obj b.obj --out-dir d --report r.html", "one by one"),
        ("remesh 'sdf:x + * y' b.obj", "`x + ▶* y`: column 5"),
    ] {
        desk.refuses(&format!("harmesh {line}"), 2, &[advice]);
    }
}

#[test]
fn the_destination_is_checked_before_the_input_is_read() {
    let desk = Desk::new();
    desk.refuses("harmesh remesh missing.obj out.doc", 1, &["out.doc", "glb"]);
    desk.refuses("harmesh adapt missing.obj out.vti", 1, &["out.vti", "mesh"]);
    desk.refuses("harmesh remesh missing.obj nowhere/out.obj", 1, &["nowhere"]);
    desk.refuses("harmesh remesh missing.obj out.obj --report nowhere/r.html", 1, &["nowhere"]);
}

#[test]
fn what_cannot_be_meshed_says_why() {
    let desk = Desk::new();
    desk.refuses(
        "harmesh remesh data/pulley.stl out.obj --vertices 4",
        1,
        &["pulley.stl", "the smallest is"],
    );
    desk.refuses("harmesh remesh 'sdf:x^2 + 1' out.obj", 1, &["no surface"]);
    desk.refuses(
        "harmesh adapt data/sheet.obj out.obj --target 'sdf:x^2 + 1'",
        1,
        &["sheet.obj: vertex ", "cannot be projected", "no zero crossing"],
    );
    desk.refuses("harmesh adapt data/hills.asc out.obj", 1, &["hills.asc", "harmesh remesh"]);
}
