//! Smooth normals that stay sharp across creases.

use harmesh_mesh::{Across, Adjacency, Corner, Mesh, Vec3, area_vector};
use rayon::prelude::*;

/// Each corner's unit normal: the mean, weighted by angle, over the faces that it reaches around
/// its vertex without crossing a fold of more than `crease_degrees`.
pub(super) fn at_corners(mesh: &Mesh, adjacency: &Adjacency, crease_degrees: f64) -> Vec<[f32; 3]> {
    let faces = mesh.faces();
    let (normals, angles): (Vec<Vec3>, Vec<[f32; 3]>) = (0..faces.len())
        .into_par_iter()
        .with_min_len(1024)
        .map(|face| normal_and_angles(&mesh.triangle(face)))
        .unzip();
    let least_cosine = crease_degrees.to_radians().cos() - f64::EPSILON;
    let is_crease = |edge: Corner| {
        let Across::Face(twin) = adjacency.across(edge) else { return true };
        let cosine = normals[edge.face()].dot(&normals[twin.face()]);
        let same_winding = twin.vertex(faces) != edge.vertex(faces);
        (if same_winding { cosine } else { -cosine }) < least_cosine
    };
    let mut smooth = vec![[f32::NAN; 3]; 3 * faces.len()];
    let mut wedge = Vec::new();
    for corner in 0..smooth.len() {
        if !smooth[corner][0].is_nan() {
            continue;
        }
        wedge.clear();
        wedge.extend(adjacency.wedge(mesh, Corner(corner as u32), is_crease));
        let signed = |normal: Vec3, against: bool| if against { -normal } else { normal };
        let share = |&(at, against): &(Corner, bool)| {
            signed(normals[at.face()], against) * f64::from(angles.as_flattened()[at.index()])
        };
        let mean = wedge.iter().map(share).sum::<Vec3>().try_normalize(0.0).unwrap_or_default();
        for &(at, against) in &wedge {
            smooth[at.index()] = signed(mean, against).map(|x| x as f32).into();
        }
    }
    smooth
}

fn normal_and_angles(triangle: &[Vec3; 3]) -> (Vec3, [f32; 3]) {
    let doubled = 2.0 * area_vector(triangle);
    let sine = doubled.norm();
    if sine == 0.0 {
        return (Vec3::zeros(), [0.0; 3]);
    }
    let angle = |k: usize| {
        let cosine =
            (triangle[(k + 1) % 3] - triangle[k]).dot(&(triangle[(k + 2) % 3] - triangle[k]));
        std::f32::consts::FRAC_PI_2 - ((cosine / sine) as f32).atan()
    };
    (doubled / sine, [0, 1, 2].map(angle))
}
