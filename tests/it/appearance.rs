//! A reduced glTF asset looks like its source.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use harmesh::measure::{Sampling, distances};
use harmesh::mesh::shapes::icosphere;
use harmesh::mesh::{Domain, Role, Values, area_vector};
use harmesh::sdf::MeshTarget;
use harmesh::{Control, Goal, Mesh, Model, RemeshOptions, Vec3};
use serde_json::{Value, json};

use crate::desk::Desk;

/// A glTF file of one mesh, while it is put together.
struct Asset {
    json: Value,
    bytes: Vec<u8>,
    desk: Desk,
}

impl Asset {
    fn of(mesh: &Mesh) -> Self {
        let json = json!({
            "asset": { "version": "2.0" }, "accessors": [], "bufferViews": [],
            "nodes": [{ "mesh": 0 }], "meshes": [{ "primitives": [{}] }],
        });
        let mut asset = Self { json, bytes: Vec::new(), desk: Desk::new() };
        let indices = mesh.faces().as_flattened().iter().flat_map(|index| index.to_le_bytes());
        asset.primitive()["indices"] =
            asset.accessor("SCALAR", 5125, 3 * mesh.faces().len(), indices.collect());
        asset.with("POSITION", mesh.positions().iter().map(|&p| <[f64; 3]>::from(p)))
    }

    fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    fn accessor(&mut self, kind: &str, component: u32, count: usize, bytes: Vec<u8>) -> Value {
        let views = self.json["bufferViews"].as_array_mut().unwrap();
        let index = views.len();
        views.push(
            json!({ "buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len() }),
        );
        let accessor = json!({ "bufferView": index, "type": kind, "componentType": component, "count": count });
        self.json["accessors"].as_array_mut().unwrap().push(accessor);
        self.bytes.extend(bytes);
        index.into()
    }

    fn floats<const N: usize>(&mut self, rows: impl IntoIterator<Item = [f64; N]>) -> Value {
        let bytes: Vec<u8> =
            rows.into_iter().flatten().flat_map(|x| (x as f32).to_le_bytes()).collect();
        let kind = match N {
            1 => "SCALAR".into(),
            16 => "MAT4".into(),
            _ => format!("VEC{N}"),
        };
        self.accessor(&kind, 5126, bytes.len() / 4 / N, bytes)
    }

    fn with<const N: usize>(
        mut self,
        semantic: &str,
        rows: impl IntoIterator<Item = [f64; N]>,
    ) -> Self {
        self.primitive()["attributes"][semantic] = self.floats(rows);
        self
    }

    fn open(&mut self) -> Model {
        self.json["buffers"] = json!([{ "uri": "in.bin", "byteLength": self.bytes.len() }]);
        self.desk.write("in.bin", &self.bytes);
        self.desk.write("in.gltf", self.json.to_string());
        Model::open(self.desk.path("in.gltf")).unwrap()
    }

    /// The result, as it reads back from a file.
    fn remeshed(&mut self, goal: Goal, appearance: f64) -> Model {
        let mut options = RemeshOptions::new(goal);
        options.appearance = appearance;
        self.open().remesh(&options).unwrap().save(self.desk.path("out.gltf")).unwrap();
        Model::open(self.desk.path("out.gltf")).unwrap()
    }
}

fn mesh_of(model: &Model) -> Mesh {
    model.scene().unwrap().flattened().unwrap().into_owned()
}

/// A rectangle of cells, bent by `place`, which takes coordinates from 0 to 1.
fn grid([columns, rows]: [u32; 2], place: impl Fn(f64, f64) -> Vec3) -> Mesh {
    let n = columns + 1;
    let at = |k| place(f64::from(k % n) / f64::from(columns), f64::from(k / n) / f64::from(rows));
    let cells = (0..rows).flat_map(|j| (0..columns).map(move |i| j * n + i));
    let faces = cells.flat_map(|a| [[a, a + 1, a + n + 1], [a, a + n + 1, a + n]]);
    Mesh::new((0..n * (rows + 1)).map(at).collect(), faces.collect()).unwrap()
}

/// The first three columns of an attribute at the corners of each face.
fn at_corners(mesh: &Mesh, role: Role) -> Vec<[Vec3; 3]> {
    let attribute = mesh.attributes().iter().find(|attribute| attribute.role == role).unwrap();
    let Values::Real(values) = &attribute.values else { panic!("not real numbers") };
    let at = |corner: usize| {
        let vertex = mesh.faces().as_flattened()[corner] as usize;
        let row = if attribute.domain == Domain::Vertex { vertex } else { corner };
        Vec3::from_fn(
            |k, _| if k < attribute.width { values[row * attribute.width + k] } else { 0.0 },
        )
    };
    (0..mesh.faces().len()).map(|face| [0, 1, 2].map(|k| at(3 * face + k))).collect()
}

/// The root mean square, over the area, of `miss` for a point and an attribute's value there.
fn rms(mesh: &Mesh, role: Role, miss: impl Fn(Vec3, Vec3) -> f64) -> f64 {
    let mut sum = 0.0;
    for (face, values) in mesh.triangles().zip(at_corners(mesh, role)) {
        for (i, j) in (0..8).flat_map(|i| (0..8 - i).map(move |j| (i, j))) {
            let [u, v] = [i, j].map(|step| (f64::from(step) + 1.0 / 3.0) / 8.0);
            let blend = |[a, b, c]: [Vec3; 3]| a + (b - a) * u + (c - a) * v;
            sum += area_vector(&face).norm() / 36.0 * miss(blend(face), blend(values)).powi(2);
        }
    }
    (sum / mesh.area()).sqrt()
}

fn hausdorff(mesh: &Mesh, source: &Mesh) -> f64 {
    distances(mesh, &MeshTarget::new(source), Sampling::Quick, &Control::default())
        .unwrap()
        .hausdorff
}

#[test]
fn paint_keeps_its_outline_under_a_budget_and_a_tolerance() {
    let ball = icosphere(4);
    let is_white = |p: &Vec3| (3.0 * p.x).sin() + (2.0 * p.y + p.z).sin() > 0.3;
    let colors = ball.positions().iter().map(|p| [if is_white(p) { 1.0 } else { 0.0 }; 3]);
    let mut asset = Asset::of(&ball).with("COLOR_0", colors);
    let source = mesh_of(&asset.open());
    let (target, painted) = (MeshTarget::new(&source), at_corners(&source, Role::Color));
    let miss = |point, color: Vec3| {
        let under = target.closest(point, None).unwrap();
        color.x - (0..3).map(|k| painted[under.face as usize][k].x * under.weights[k]).sum::<f64>()
    };
    for goal in [Goal::Faces(600), Goal::Tolerance(0.01)] {
        let [blind, seeing] = [0.0, 1.0].map(|weight| mesh_of(&asset.remeshed(goal, weight)));
        let errors = [&blind, &seeing].map(|mesh| rms(mesh, Role::Color, miss));
        assert!(errors[1] < 0.75 * errors[0], "{goal:?}: {errors:?}");
        assert!(goal == Goal::Faces(600) || hausdorff(&seeing, &source) <= 0.010_01);
    }
}

#[test]
fn a_texture_slides_least_where_its_image_has_detail() {
    let sheet = grid([40, 40], |x, y| Vec3::new(x, y, 0.0));
    let uv = |p: Vec3| [p.x + 0.03 * (TAU * p.y).sin(), p.y + 0.03 * (2.0 * TAU * p.x).sin()];
    let mut asset = Asset::of(&sheet).with("TEXCOORD_0", sheet.positions().iter().map(|&p| uv(p)));
    let checks =
        |k: u32| if k % 128 < 64 && (k / 8 + k / 128 / 8).is_multiple_of(2) { 0 } else { 255 };
    let mut encoder =
        png::Encoder::new(std::fs::File::create(asset.desk.path("half.png")).unwrap(), 128, 128);
    encoder.set_color(png::ColorType::Grayscale);
    encoder
        .write_header()
        .unwrap()
        .write_image_data(&(0..128 * 128).map(checks).collect::<Vec<u8>>())
        .unwrap();
    asset.json["images"] = json!([{ "uri": "half.png" }]);
    asset.json["textures"] = json!([{ "source": 0 }]);
    asset.json["materials"] =
        json!([{ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }]);
    asset.primitive()["material"] = 0.into();
    let mesh = mesh_of(&asset.remeshed(Goal::Faces(200), 1.0));
    let [detailed, even] = [0.05..0.45, 0.55..0.95].map(|side| {
        let slide = |p: Vec3, found: Vec3| (found.x - uv(p)[0]).hypot(1.0 - found.y - uv(p)[1]);
        rms(
            &mesh,
            Role::TexCoord,
            |p, found| if side.contains(&p.x) { slide(p, found) } else { 0.0 },
        )
    });
    assert!(detailed < 0.6 * even, "{detailed} and {even}");
}

/// A straight tube, whose upper half an animation turns by a right angle.
fn arm() -> Asset {
    let around = |u: f64| (TAU * u.fract()).sin_cos();
    let tube =
        grid([12, 60], |u, v| Vec3::new(0.15 * around(u).0, 2.0 * v - 1.0, 0.15 * around(u).1));
    let upper = tube.positions().iter().map(|p| (p.y / 0.4 + 0.5).clamp(0.0, 1.0));
    let mut asset =
        Asset::of(&tube).with("WEIGHTS_0", upper.map(|share| [1.0 - share, share, 0.0, 0.0]));
    let count = tube.positions().len();
    asset.primitive()["attributes"]["JOINTS_0"] =
        asset.accessor("VEC4", 5121, count, [0, 1, 0, 0].repeat(count));
    asset.json["nodes"] = json!([{ "mesh": 0, "skin": 0 }, { "children": [2] }, {}]);
    asset.json["skins"] = json!([{ "joints": [1, 2] }]);
    let turns = [[0.0, 0.0, 0.0, 1.0], [0.0, 0.0, FRAC_1_SQRT_2, FRAC_1_SQRT_2]];
    let sampler = json!({ "input": asset.floats([[0.0], [1.0]]), "output": asset.floats(turns) });
    let channel = json!({ "sampler": 0, "target": { "node": 2, "path": "rotation" } });
    asset.json["animations"] = json!([{ "samplers": [sampler], "channels": [channel] }]);
    asset
}

fn first_pose(model: &Model) -> Mesh {
    let scene = model.scene().unwrap();
    scene.mesh().with_positions(scene.poses().remove(0)).unwrap()
}

#[test]
fn a_straight_arm_keeps_the_rings_that_its_elbow_needs() {
    let mut asset = arm();
    let bent = first_pose(&asset.open());
    assert!(bent.bounds().min.x < -0.99);
    for goal in [Goal::Faces(240), Goal::Tolerance(0.005)] {
        let [blind, seeing] =
            [0.0, 1.0].map(|weight| hausdorff(&first_pose(&asset.remeshed(goal, weight)), &bent));
        assert!(
            seeing < 0.02 && blind > 0.02f64.max(2.5 * seeing),
            "{goal:?}: {blind} and {seeing}"
        );
    }
    let weights = at_corners(&mesh_of(&asset.remeshed(Goal::Faces(100), 1.0)), Role::Weights);
    assert!(
        weights.as_flattened().iter().all(|row| (row.sum() - 1.0).abs() < 1e-6 && row.min() >= 0.0)
    );
}

#[test]
fn a_flat_sheet_keeps_the_vertices_that_its_morph_target_needs() {
    let sheet = grid([30, 30], |x, y| Vec3::new(x, y, 0.0));
    let bump =
        |p: &Vec3| [0.0, 0.0, 0.2 * (-40.0 * (p - Vec3::new(0.3, 0.6, 0.0)).norm_squared()).exp()];
    let mut asset = Asset::of(&sheet);
    asset.primitive()["targets"] =
        json!([{ "POSITION": asset.floats(sheet.positions().iter().map(bump)) }]);
    let raised = first_pose(&asset.open());
    assert!(hausdorff(&first_pose(&asset.remeshed(Goal::Faces(200), 1.0)), &raised) < 0.02);
}

#[test]
fn flat_shading_stays_flat() {
    let ball = icosphere(2);
    let faces =
        (0..ball.faces().len() as u32).map(|face| [0, 1, 2].map(|k| 3 * face + k)).collect();
    let soup = Mesh::new(ball.triangles().flatten().collect(), faces).unwrap();
    let normals =
        ball.triangles().flat_map(|face| [<[f64; 3]>::from(area_vector(&face).normalize()); 3]);
    let mesh = mesh_of(&Asset::of(&soup).with("NORMAL", normals).remeshed(Goal::Ratio(0.3), 1.0));
    for (face, normals) in mesh.triangles().zip(at_corners(&mesh, Role::Normal)) {
        assert!(normals.iter().all(|normal| normal.angle(&area_vector(&face)) < 1f64.to_radians()));
    }
}

#[test]
fn a_flat_front_is_not_streaked_by_its_rounded_edges() {
    let height = |x: f64| -20.0 * (x.abs() - 0.95).max(0.0).powi(2);
    let slope = |x: f64| -40.0 * (x.abs() - 0.95).max(0.0) * x.signum();
    let plate = grid([200, 6], |u, y| Vec3::new(2.0 * u - 1.0, y, height(2.0 * u - 1.0)));
    let normals = plate
        .positions()
        .iter()
        .map(|p| <[f64; 3]>::from(Vec3::new(-slope(p.x), 0.0, 1.0).normalize()));
    let mesh = mesh_of(&Asset::of(&plate).with("NORMAL", normals).remeshed(Goal::Faces(10), 1.0));
    let tilt =
        rms(
            &mesh,
            Role::Normal,
            |p, normal| if p.x.abs() < 0.9 { normal.angle(&Vec3::z()) } else { 0.0 },
        );
    assert!(tilt < 2f64.to_radians(), "{tilt}");
}

#[test]
fn a_tolerance_holds_for_the_largest_instance() {
    let mut asset = Asset::of(&icosphere(3));
    asset.json["nodes"] = json!([
        { "mesh": 0, "scale": [0.2, 0.2, 0.2] },
        { "mesh": 0, "scale": [5, 1, 1], "translation": [9, 0, 0] },
        { "mesh": 0, "scale": [1, 1, -4], "translation": [0, 9, 0] },
    ]);
    let (source, mesh) =
        (mesh_of(&asset.open()), mesh_of(&asset.remeshed(Goal::Tolerance(0.1), 1.0)));
    assert!(hausdorff(&mesh, &source) <= 0.1001 && 2 * mesh.faces().len() < source.faces().len());
}

/// The stored faces of two copies of a ball, shown by `nodes`, after a budget is shared between them.
fn shares(nodes: Value) -> [u64; 2] {
    let ball = icosphere(3);
    let mut asset =
        Asset::of(&ball).with("NORMAL", ball.positions().iter().map(|&p| <[f64; 3]>::from(p)));
    asset.json["meshes"] = json!([asset.json["meshes"][0], asset.json["meshes"][0]]);
    asset.json["nodes"] = nodes;
    asset.remeshed(Goal::Faces(600), 1.0);
    let json: Value = serde_json::from_slice(&asset.desk.bytes("out.gltf")).unwrap();
    [0, 1].map(|mesh| {
        let indices = json["meshes"][mesh]["primitives"][0]["indices"].as_u64().unwrap();
        json["accessors"][indices as usize]["count"].as_u64().unwrap() / 3
    })
}

#[test]
fn a_budget_goes_to_what_is_shown_often_and_not_to_what_is_hidden() {
    let row = (0..9).map(|k| json!({ "mesh": k.min(1), "translation": [9 * k, k * k, 0] }));
    // The error falls with the square of the faces, so eight times the weight gets twice as many.
    let [once, often] = shares(row.collect());
    assert!((1.6..2.5).contains(&(often as f64 / once as f64)), "{once} and {often}");
    let [outer, inner] = shares(json!([{ "mesh": 0 }, { "mesh": 1, "scale": [0.8, 0.8, 0.8] }]));
    assert!(outer > 2 * inner, "{outer} and {inner}");
}

#[test]
fn a_bare_shape_is_the_same_at_any_weight() {
    let mut asset = Asset::of(&icosphere(3));
    let [blind, seeing] =
        [0.0, 1.0].map(|weight| mesh_of(&asset.remeshed(Goal::Faces(200), weight)));
    assert_eq!((blind.positions(), blind.faces()), (seeing.positions(), seeing.faces()));
}
