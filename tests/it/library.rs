//! The facade, from a crate of the user's own.

use std::io::Write;

use harmesh::io::{
    self, Content, Format, Input, Kind, Output, ReadOptions, Registry, WriteOptions,
};
use harmesh::mesh::CancelToken;
use harmesh::mesh::shapes::{cube, icosphere};
use harmesh::sdf::FieldValue;
use harmesh::{
    Control, Goal, Mesh, RemeshError, RemeshOptions, Source, Target, Vec3, remesh, remesh_arrays,
};

use crate::desk::{Desk, assert_near};

/// A signature, then nine numbers for each triangle.
struct Soup;

impl Format for Soup {
    fn name(&self) -> &str {
        "Soup"
    }

    fn extensions(&self) -> &[&str] {
        &["soup"]
    }

    fn reads(&self) -> &[Kind] {
        &[Kind::Scene]
    }

    fn writes(&self) -> &[Kind] {
        &[Kind::Scene]
    }

    fn recognizes(&self, bytes: &[u8]) -> bool {
        bytes.starts_with(b"SOUP")
    }

    fn read(&self, input: &mut Input) -> io::Result<Content> {
        let text = input.text();
        let numbers: Result<Vec<f64>, _> =
            text.split_whitespace().skip(1).map(str::parse).collect();
        let numbers = numbers.map_err(io::Error::malformed)?;
        let faces = (0..numbers.len() as u32 / 9).map(|face| [0, 1, 2].map(|k| 3 * face + k));
        Ok(Mesh::new(numbers.chunks_exact(3).map(Vec3::from_row_slice).collect(), faces.collect())?
            .into())
    }

    fn write(&self, content: &Content, output: &mut Output) -> io::Result<()> {
        writeln!(output, "SOUP")?;
        for corner in content.scene()?.flattened()?.triangles().flatten() {
            writeln!(output, "{} {} {}", corner.x, corner.y, corner.z)?;
        }
        Ok(())
    }
}

#[test]
fn a_format_of_one_s_own_is_found_by_extension_and_by_content() {
    let (desk, mut registry) = (Desk::new(), Registry::new());
    registry.register(Soup);
    let convert = |from: &str, to: &str| {
        let loaded = registry.read(desk.path(from), &ReadOptions::default())?;
        registry.write(desk.path(to), &loaded.content, &WriteOptions::default())
    };
    desk.save("cube.obj", cube(2));
    convert("cube.obj", "cube.soup").unwrap();
    desk.write("nameless", desk.bytes("cube.soup"));
    convert("nameless", "cube.glb").unwrap();
    assert_near(desk.mesh("cube.glb").area(), 24.0, 1e-12);

    desk.write("bad.soup", "SOUP one");
    assert!(
        convert("bad.soup", "x.obj").unwrap_err().to_string().contains("bad.soup: invalid float")
    );
}

#[test]
fn plain_arrays_go_in_and_come_out() {
    let fine = cube(6);
    let positions: Vec<[f32; 3]> = fine.positions().iter().map(|p| p.cast().into()).collect();
    let options = RemeshOptions::new(Goal::Vertices(8));
    let result = remesh_arrays(&positions, fine.faces(), &options).unwrap();
    assert_eq!(result.faces.len(), 12);
    assert!(result.positions.as_flattened().iter().all(|x| (x.abs() - 1.0).abs() < 1e-9));
    assert!(result.error.hausdorff < 1e-6);
    assert!(matches!(
        remesh_arrays(&positions, &[[0, 1, 999]], &options),
        Err(RemeshError::Mesh(_))
    ));
}

struct Ball;

impl Target for Ball {
    fn field(&self, point: Vec3) -> FieldValue {
        FieldValue { value: point.norm_squared() - 4.0, gradient: 2.0 * point }
    }
}

#[test]
fn a_target_of_one_s_own_is_remeshed() {
    let options = RemeshOptions::new(Goal::Vertices(200));
    let ball = remesh(Source::Target(&Ball), &options, &Control::default()).unwrap().mesh;
    assert_near(ball.area(), 16.0 * std::f64::consts::PI, 0.01);
}

#[test]
fn the_progress_callback_can_cancel() {
    let token = CancelToken::default();
    let control =
        Control::default().cancelled_by(token.clone()).on_progress(move |_| token.cancel());
    let result = remesh(Source::Mesh(&icosphere(3)), &RemeshOptions::default(), &control);
    assert!(matches!(result, Err(RemeshError::Cancelled(_))));
}
