//! Baking, from file to file.

use std::fmt::Write;
use std::sync::Arc;

use harmesh::io::{AlphaMode, Limits, MapKind, Material, Scene};
use harmesh::mesh::shapes::icosphere;
use harmesh::mesh::{Domain, Paint, Role, Texture, Values};
use harmesh::{Control, Model, Preparation, Request, Size, Vec3};

use crate::desk::Desk;

/// Writes `ball.obj`, with the materials of `library` and that of `material` on each face. Every face
/// is an island of its own in the texture.
fn write_ball(desk: &Desk, library: &str, material: impl Fn(Vec3) -> &'static str) {
    let (ball, mut text) = (icosphere(3), String::from("mtllib ball.mtl\n"));
    ball.positions().iter().for_each(|p| writeln!(text, "v {} {} {}", p.x, p.y, p.z).unwrap());
    for (k, (face, [p, q, r])) in (1..).zip(ball.faces().iter().zip(ball.triangles())) {
        let ([a, b, c], name) = (face.map(|vertex| vertex + 1), material((p + q + r) / 3.0));
        let u = f64::from(k) / 1281.0;
        writeln!(text, "vt {u} 0.5\nusemtl {name}\nf {a}/{k} {b}/{k} {c}/{k}").unwrap();
    }
    std::fs::write(desk.path("ball.obj"), text).unwrap();
    std::fs::write(desk.path("ball.mtl"), library).unwrap();
}

fn baked(model: &Model, faces: usize) -> Model {
    let mut preparation = Preparation::default();
    preparation.bake = Some(128);
    let prepared = model.prepare_with(&preparation, &Control::default()).unwrap();
    prepared.meet(&Request::new(Size::Faces(faces))).unwrap().model
}

fn reopened(model: &Model, desk: &Desk, name: &str) -> Scene {
    model.save(desk.path(name)).unwrap();
    Model::open(desk.path(name)).unwrap().scene().unwrap().clone()
}

/// The mean of an attribute's first three columns over each face.
fn means(scene: &Scene, role: Role) -> Vec<Vec3> {
    let attribute = scene.mesh().attributes().iter().find(|a| a.role == role).unwrap();
    let Values::Real(values) = &attribute.values else { panic!("{role:?} is not real") };
    let row = |(corner, &vertex): (usize, &u32)| {
        let row = if attribute.domain == Domain::Vertex { vertex as usize } else { corner };
        Vec3::from_fn(
            |k, _| if k < attribute.width { values[row * attribute.width + k] } else { 0.0 },
        )
    };
    let rows: Vec<_> = scene.mesh().faces().as_flattened().iter().enumerate().map(row).collect();
    rows.chunks(3).map(|corners| corners.iter().sum::<Vec3>() / 3.0).collect()
}

/// The middle of each face, and what the first material's map holds there.
fn shown(scene: &Scene, kind: MapKind) -> Vec<(Vec3, Vec3)> {
    let pixels = scene.materials()[0].map(kind).unwrap().image.decode(&Limits::default()).unwrap();
    assert_eq!(pixels.size(), [128; 2]);
    let mut paint = Paint::default();
    paint.texture = Texture::new(128, pixels.into_texels()).map(Arc::new);
    let middles = scene.mesh().triangles().map(|[a, b, c]| (a + b + c) / 3.0);
    middles
        .zip(means(scene, Role::TexCoord))
        .map(|(p, uv)| (p, paint.at(uv.xy()).xyz().cast()))
        .collect()
}

#[test]
fn a_checkered_ball_becomes_one_material_in_gltf_and_in_obj() {
    let (desk, is_red) = (Desk::new(), |p: Vec3| p.x * p.y * p.z > 0.0);
    let library = "newmtl red\nKd 1 0 0\nnewmtl blue\nKd 0 0 1\n";
    write_ball(&desk, library, |p| if is_red(p) { "red" } else { "blue" });
    let source = Model::open(desk.path("ball.obj")).unwrap();
    source.save(desk.path("primitives.glb")).unwrap();
    for source in [source, Model::open(desk.path("primitives.glb")).unwrap()] {
        let result = baked(&source, 100);
        for name in ["out.glb", "out.obj"] {
            let scene = reopened(&result, &desk, name);
            let counts =
                (scene.materials().len(), scene.group_names().len().max(1), scene.images().len());
            assert_eq!(counts, (1, 1, 2), "{name}");
            let mut clear = shown(&scene, MapKind::BaseColor);
            clear.retain(|(p, _)| p.abs().min() > 0.2);
            assert!(clear.len() > 20);
            for (p, color) in clear {
                assert!(
                    (color - if is_red(p) { Vec3::x() } else { Vec3::z() }).amax() < 0.1,
                    "{name}"
                );
            }
        }
    }
}

#[test]
fn glass_stays_apart_and_an_image_that_cannot_be_read_is_warned_of() {
    let desk = Desk::new();
    std::fs::write(desk.path("broken.png"), b"\x89PNG and no more").unwrap();
    let library =
        "newmtl glass\nKd 1 1 1\nd 0.25\nnewmtl wood\nKd 0.5 0.3 0.1\nmap_Kd broken.png\n";
    write_ball(&desk, library, |p| if p.z > 0.0 { "glass" } else { "wood" });
    let result = baked(&Model::open(desk.path("ball.obj")).unwrap(), 200);
    assert!(result.warnings().iter().any(|it| it.message.contains("broken.png")));
    let scene = reopened(&result, &desk, "out.glb");
    let looks = |it: &Material| (it.name.clone(), it.alpha_mode, it.base_color);
    let mut found: Vec<_> = scene.materials().iter().map(looks).collect();
    found.sort_by_key(|it| it.0.clone());
    assert_eq!(found[0], ("glass".into(), AlphaMode::Blend, [1.0, 1.0, 1.0, 0.25]));
    assert_eq!(found[1], ("wood".into(), AlphaMode::Opaque, [0.5, 0.3, 0.1, 1.0]));
}

#[test]
fn a_formula_s_own_normals_reach_the_file() {
    let desk = Desk::new();
    let scene =
        reopened(&baked(&Model::open("height:0.03*sin(12*x)").unwrap(), 2), &desk, "out.glb");
    let frames = means(&scene, Role::Normal).into_iter().zip(means(&scene, Role::Tangent));
    for ((p, levels), (normal, tangent)) in shown(&scene, MapKind::Normal).into_iter().zip(frames) {
        let bump = (levels * 2.0).add_scalar(-1.0);
        let seen = tangent * bump.x + normal.cross(&tangent) * bump.y + normal * bump.z;
        assert!(seen.angle(&Vec3::new(-0.36 * (12.0 * p.x).cos(), 0.0, 1.0)) < 0.04, "{p} {seen}");
    }
}

#[test]
fn an_absurd_size_is_refused_before_the_source_is_read() {
    let done = Desk::new().try_run("harmesh remesh missing.obj out.glb --faces 100 --bake 1000000");
    assert!(done.status != Some(0) && done.stderr.contains("16 to 16384"), "{done:?}");
}
