//! `--error-arrays`: error and curvature as attributes, for ParaView.

use anyhow::Result;
use harmesh::mesh::{Attribute, Domain, Role, Storage, Values};
use harmesh::report::sample_weights;
use harmesh::solver::{AdaptOptions, face_metrics};
use harmesh::{Mesh, Target};
use rayon::prelude::*;

use crate::console::Console;
use crate::probe::{signed_error, signed_errors};

/// A face's error is the largest on this lattice, which has the middles of its edges and its centre.
const ORDER: usize = 6;

/// `mesh` with its signed error from `target` and the curvatures of `target` under its faces.
pub(crate) fn with_error_arrays(
    mesh: Mesh,
    target: &dyn Target,
    console: &Console,
) -> Result<Mesh> {
    console.begin("arrays");
    let at_vertices =
        mesh.positions().par_iter().map(|&point| signed_error(target, point)).collect();
    let largest = |samples: &[f64]| {
        let known = samples.iter().copied().filter(|error| error.is_finite());
        known.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(f64::NAN)
    };
    let on_faces = signed_errors(target, &mesh, ORDER)
        .chunks(sample_weights(ORDER).len())
        .map(largest)
        .collect();
    let shapes = face_metrics(&mesh, target, &AdaptOptions::default())?;
    let curvature = |k: usize| shapes.iter().map(|shape| shape.curvatures[k]).collect();
    let arrays = [
        ("vertex_error", Domain::Vertex, at_vertices),
        ("face_error", Domain::Face, on_faces),
        ("max_curvature", Domain::Face, curvature(0)),
        ("min_curvature", Domain::Face, curvature(1)),
    ];

    let (positions, faces, mut attributes) = mesh.into_parts();
    for (name, domain, values) in arrays {
        if attributes.extract_if(.., |attribute| attribute.name == name).count() > 0 {
            console.warn(format!("--error-arrays replaces the input's array `{name}`"));
        }
        attributes.push(
            Attribute::new(name, Role::Field, domain, 1, Values::Real(values))
                .stored_as(Storage::F32),
        );
    }
    let mut mesh = Mesh::new(positions, faces)?;
    attributes.into_iter().try_for_each(|attribute| mesh.add_attribute(attribute))?;
    Ok(mesh)
}
