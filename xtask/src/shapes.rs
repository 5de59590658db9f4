//! The reference shapes, from formulas. All are about one unit in size, with z up.

use std::f64::consts::TAU;
use std::sync::Arc;

use anyhow::Result;
use harmesh::io::{Image, Material, Scene};
use harmesh::mesh::shapes::{icosphere, parametric, torus};
use harmesh::mesh::{Attribute, Curves, Domain, Polyline, Role, Values, area_vector};
use harmesh::sdf::{Grid, HeightMap};
use harmesh::{Mesh, Vec3};

/// Smooth and closed, with five twisted ridges: a stand-in for a scan.
pub(crate) fn starfruit(subdivisions: u32) -> Result<Mesh> {
    let sphere = icosphere(subdivisions);
    let place = |p: &Vec3| {
        let lobe = (5.0 * (p.y.atan2(p.x) + 0.6 * p.z)).cos();
        // The power sharpens the ridges, and the last factor fades them out towards the poles.
        let ridge = ((1.0 + lobe) / 2.0).powi(2) * (1.0 - p.z * p.z);
        (p.xy() * (0.55 + 0.36 * ridge)).push(p.z)
    };
    Ok(sphere.with_positions(sphere.positions().iter().map(place).collect())?)
}

/// A sea urchin's shell, with pale knobs on five bands of colour: a stand-in for a painted scan.
pub(crate) fn urchin() -> Result<Mesh> {
    const KNOBS: u32 = 170;
    // Turning by the golden angle from one to the next spreads them evenly.
    let knob = |k: u32| {
        let (z, angle) = (1.0 - f64::from(2 * k + 1) / f64::from(KNOBS), f64::from(k) * 2.399_963);
        (Vec3::new(angle.cos(), angle.sin(), 0.0).xy() * (1.0 - z * z).sqrt()).push(z)
    };
    let (sphere, knobs) = (icosphere(5), (0..KNOBS).map(knob).collect::<Vec<_>>());
    let (mut positions, mut colors) = (Vec::new(), Vec::new());
    for p in sphere.positions() {
        let knob: f64 = knobs.iter().map(|at| (-(p - at).norm_squared() / 0.006).exp()).sum();
        let band = (5.0 * p.y.atan2(p.x)).cos() * (1.0 - p.z * p.z).sqrt();
        positions.push(Vec3::new(p.x, p.y, 0.72 * p.z) * (1.0 + 0.05 * band + 0.035 * knob));
        let (plum, sand) = (Vec3::new(0.5, 0.24, 0.5), Vec3::new(0.86, 0.56, 0.36));
        let ground = plum.lerp(&sand, 0.5 - 0.5 * (5.0 * band).tanh());
        colors.extend(&ground.lerp(&Vec3::new(0.96, 0.93, 0.85), knob.min(1.0).powi(2)));
    }
    let mut shell = sphere.with_positions(positions)?;
    let colors = Attribute::new("color", Role::Color, Domain::Vertex, 3, Values::Real(colors));
    shell.add_attribute(colors)?;
    Ok(shell)
}

/// A fluted tube along a trefoil knot, of about so many `triangles`.
pub(crate) fn knot(triangles: usize) -> Result<Mesh> {
    let around = (triangles as f64 / 16.0).sqrt().round() as u16;
    let spine = |t: f64| {
        let radius = 2.0 + (3.0 * t).cos();
        Vec3::new(radius * (2.0 * t).cos(), radius * (2.0 * t).sin(), (3.0 * t).sin()) / 3.0
    };
    Ok(parametric([8 * around, around], [true, true], |u, v| {
        let (t, angle) = (TAU * u, TAU * v);
        let along = (spine(t + 1e-4) - spine(t - 1e-4)).normalize();
        let side = along.cross(&Vec3::z()).normalize();
        let radius = 0.15 + 0.025 * (3.0 * angle + 6.0 * t).cos();
        spine(t) + (side * angle.cos() + side.cross(&along) * angle.sin()) * radius
    })?)
}

/// The [`knot`] with normals, colours and a chequered texture that has seams: a stand-in for an asset.
pub(crate) fn painted(triangles: usize) -> Result<Scene> {
    let mut mesh = knot(triangles)?;
    let mut normals = vec![Vec3::zeros(); mesh.positions().len()];
    for (face, triangle) in mesh.faces().iter().zip(mesh.triangles()) {
        face.iter().for_each(|&vertex| normals[vertex as usize] += area_vector(&triangle));
    }
    let normals = normals.iter().flat_map(|sum| <[f64; 3]>::from(sum.normalize())).collect();
    let colors = mesh.positions().iter().flatten().map(|x| 0.7 + 0.3 * (6.0 * x).sin()).collect();

    let around = (mesh.positions().len() as u32 / 8).isqrt();
    let cells = [8 * around, around];
    let uv = |face: &[u32; 3]| {
        let nodes = face.map(|vertex| [vertex % cells[0], vertex / cells[0]]);
        let unwrapped = |node: [u32; 2], axis: usize| {
            let wraps = node[axis] == 0 && nodes.iter().any(|other| other[axis] > 1);
            if wraps { 1.0 } else { f64::from(node[axis]) / f64::from(cells[axis]) }
        };
        nodes.map(|node| [unwrapped(node, 0), unwrapped(node, 1)])
    };
    let uvs = mesh.faces().iter().flat_map(uv).flatten().collect();
    for (name, role, domain, width, values) in [
        ("normal", Role::Normal, Domain::Vertex, 3, Values::Real(normals)),
        ("color", Role::Color, Domain::Vertex, 3, Values::Real(colors)),
        ("uv", Role::TexCoord, Domain::Corner, 2, Values::Real(uvs)),
    ] {
        mesh.add_attribute(Attribute::new(name, role, domain, width, values))?;
    }
    chequered(mesh)
}

/// Two knots that pass through each other, with about so many `triangles` in all.
pub(crate) fn two_knots(triangles: usize) -> Result<Mesh> {
    let (mut positions, mut faces, _) = knot(triangles / 2)?.into_parts();
    let count = positions.len() as u32;
    positions.extend(Vec::from_iter(positions.iter().map(|p| 0.9 * p.yzx())));
    faces.extend(Vec::from_iter(faces.iter().map(|face| face.map(|vertex| vertex + count))));
    Ok(Mesh::new(positions, faces)?)
}

/// So many textured rings of 64 faces that pass through each other: a stand-in for a whole scene.
pub(crate) fn chain_mail(rings: u32) -> Result<Scene> {
    let (ring, side) = (torus(0.7, 0.15, [8, 4])?, rings.isqrt());
    let (mut positions, mut faces, mut normals, mut uvs) = (vec![], vec![], vec![], vec![]);
    for k in 0..rings {
        let (x, y, turn) = (f64::from(k % side), f64::from(k / side), f64::from(k));
        let place = |p: &Vec3| {
            let leant = Vec3::new(p.x, p.y, p.z + 0.3 * (p.x * turn.cos() + p.y * turn.sin()));
            (leant * (1.0 + 0.3 * (1.7 * turn).sin()) + Vec3::new(x, y, 0.0)) / f64::from(side)
        };
        faces.extend(ring.faces().iter().map(|face| face.map(|v| v + positions.len() as u32)));
        positions.extend(ring.positions().iter().map(place));
        for p in ring.positions() {
            normals.extend((p - p.xy().normalize().push(0.0) * 0.7).normalize().iter());
            uvs.extend(p.xy().iter().map(|x| 0.5 + x / 2.0));
        }
    }
    let mut mesh = Mesh::new(positions, faces)?;
    for (name, role, domain, width, values) in [
        ("normal", Role::Normal, Domain::Vertex, 3, Values::Real(normals)),
        ("uv", Role::TexCoord, Domain::Vertex, 2, Values::Real(uvs)),
    ] {
        mesh.add_attribute(Attribute::new(name, role, domain, width, values))?;
    }
    chequered(mesh)
}

/// `mesh` with one material, whose image is a chequerboard.
fn chequered(mut mesh: Mesh) -> Result<Scene> {
    let labels = Values::Integer(vec![0; mesh.faces().len()]);
    mesh.add_attribute(Attribute::new("material", Role::Material, Domain::Face, 1, labels))?;
    let mut material = Material::new("chequered");
    material.texture = Some(Arc::new(Image::new("chequered.png", chequered_png()?)));
    let mut scene = Scene::from(mesh);
    scene.set_materials(vec![material]);
    Ok(scene)
}

fn chequered_png() -> Result<Vec<u8>> {
    let grey = |at: u32| if (at % 512 / 8 + at / 512 / 64).is_multiple_of(2) { 60 } else { 230 };
    let (pixels, mut bytes): (Vec<u8>, _) = ((0..512 * 512).map(grey).collect(), Vec::new());
    png::Encoder::new(&mut bytes, 512, 512).write_header()?.write_image_data(&pixels)?;
    Ok(bytes)
}

/// Three oval cams as CAD programs cut them up: walls of slivers, a top that is one fan around its
/// middle, and a bottom that is one fan around a vertex of its rim.
pub(crate) fn cams(segments: u32) -> Result<Mesh> {
    let (mut positions, mut faces) = (Vec::new(), Vec::new());
    for (width, bottom) in [(1.0, -0.7), (0.7, -0.2), (0.4, 0.3)] {
        let first = positions.len() as u32;
        for z in [bottom, bottom + 0.4] {
            let angles = (0..segments).map(|k| TAU * f64::from(k) / f64::from(segments));
            positions
                .extend(angles.map(|angle| Vec3::new(width * angle.cos(), 0.7 * angle.sin(), z)));
        }
        positions.push(Vec3::new(0.0, 0.0, bottom + 0.4));
        for k in 0..segments {
            let [a, b] = [k, (k + 1) % segments].map(|k| first + k);
            let [c, d] = [b + segments, a + segments];
            faces.extend([[a, b, c], [a, c, d], [d, c, first + 2 * segments]]);
            faces.extend((a != first && b != first).then_some([first, b, a]));
        }
    }
    Ok(Mesh::new(positions, faces)?)
}

/// A turned part with flats, creases and a round groove: a stand-in for a CAD export.
pub(crate) fn pulley(segments: u16, groove_steps: u16) -> Result<Mesh> {
    let half = [[0.2, 0.4], [0.4, 0.4], [0.45, 0.08], [0.7, 0.08], [0.7, 0.25], [1.0, 0.25]];
    let groove = (0..=groove_steps).map(|step| {
        let angle = TAU / 2.0 * f64::from(step) / f64::from(groove_steps);
        [1.0 - 0.17 * angle.sin(), -0.17 * angle.cos()]
    });
    let lower = half.into_iter().map(|[radius, z]| [radius, -z]);
    let profile: Vec<[f64; 2]> = lower.chain(groove).chain(half.into_iter().rev()).collect();
    Ok(parametric([segments, profile.len() as u16], [true, true], |u, v| {
        let [radius, z] = profile[(v * profile.len() as f64).round() as usize];
        Vec3::new(radius * (TAU * u).cos(), radius * (TAU * u).sin(), z)
    })?)
}

/// A regular grid over the square from -1 to 1, lifted by `height`.
pub(crate) fn graph(cells: u16, height: impl Fn(f64, f64) -> f64) -> Result<Mesh> {
    Ok(parametric([cells; 2], [false; 2], |u, v| {
        let (x, y) = (2.0 * u - 1.0, 2.0 * v - 1.0);
        Vec3::new(x, y, height(x, y))
    })?)
}

/// Ridges at several scales and a winding scarp, over the square from -1 to 1.
pub(crate) fn hill_height(x: f64, y: f64) -> f64 {
    let octave = |k: i32| {
        let ((sin, cos), waves) = ((2.4 * f64::from(k)).sin_cos(), 2.2 * 1.9_f64.powi(k));
        let (u, v) = (waves * (cos * x + sin * y), waves * (cos * y - sin * x));
        (u + 1.3 * v.sin() + f64::from(k)).sin() * 0.4_f64.powi(k)
    };
    0.13 * (0..5).map(octave).sum::<f64>() + 0.07 * (14.0 * (y - 0.4 * (3.0 * x).sin())).tanh()
}

/// [`hill_height`] as a terrain 2 km wide, in metres to the centimetre.
pub(crate) fn hills(pixels: usize) -> Result<HeightMap> {
    let step = 2.0 / (pixels - 1) as f64;
    let height = |at: usize| {
        hill_height((at % pixels) as f64 * step - 1.0, (at / pixels) as f64 * step - 1.0)
    };
    let heights = (0..pixels * pixels).map(|at| (1e5 * (0.5 + height(at))).round() / 100.0);
    Ok(HeightMap::new([pixels; 2], [0.0; 2], [1000.0 * step; 2], heights.collect())?)
}

/// A density, as a scanner gives: six blobs that merge into a ring at level 50, and one apart.
pub(crate) fn blobs(nodes: usize) -> Result<Grid> {
    let ring = (0..6).map(|k| {
        let angle = TAU * f64::from(k) / 6.0;
        (Vec3::new(0.52 * angle.cos(), 0.52 * angle.sin(), 0.16 * (3.0 * angle).cos() - 0.2), 0.3)
    });
    let blobs: Vec<(Vec3, f64)> = ring.chain([(Vec3::new(0.0, 0.0, 0.6), 0.25)]).collect();
    let step = 2.0 / (nodes - 1) as f64;
    let density = |at: usize| {
        let node = [at % nodes, at / nodes % nodes, at / nodes / nodes];
        let point = Vec3::from(node.map(|index| index as f64 * step - 1.0));
        let share =
            |(center, size): &(Vec3, f64)| (-(point - center).norm_squared() / (size * size)).exp();
        // Rounding makes the far field plain zeros, which keeps the file small.
        ((1e4 * blobs.iter().map(share).sum::<f64>()).round() / 100.0) as f32
    };
    let steps = [Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| axis * step);
    Ok(Grid::new([nodes; 3], Vec3::repeat(-1.0), steps, (0..nodes.pow(3)).map(density).collect())?)
}

/// [`blobs`] as a segmentation: 1 inside, and 0 outside.
pub(crate) fn mask(nodes: usize) -> Result<Grid> {
    let blobs = blobs(nodes)?;
    let inside = blobs.values().iter().map(|&density| f32::from(density > 50.0)).collect();
    Ok(Grid::new(blobs.dimensions(), blobs.origin(), blobs.steps(), inside)?)
}

/// An open spiral that tightens as it climbs, with its vertices evenly spaced in height.
pub(crate) fn spiral(vertices: u32) -> Result<Curves> {
    let place = |vertex: u32| {
        let t = f64::from(vertex) / f64::from(vertices - 1);
        let (angle, radius) = (3.0 * TAU * t * t.sqrt(), 1.0 - 0.8 * t);
        Vec3::new(radius * angle.cos(), radius * angle.sin(), t)
    };
    let line = Polyline { vertices: (0..vertices).collect(), closed: false };
    Ok(Curves::new((0..vertices).map(place).collect(), vec![line])?)
}

/// A label map in slices twice as thick as its pixels: flesh (1) with a stone (2) and a stalk (3).
pub(crate) fn plum() -> Result<Grid> {
    let label = |n: i32| {
        let [x, y, z] = [n % 28 - 14, n / 28 % 28 - 14, 2 * (n / (28 * 28)) - 15];
        match x * x + y * y {
            _ if 5 * x * x + 3 * y * y + 2 * z * z < 110 => 2.0,
            across if 4 * across + 3 * z * z < 560 => 1.0,
            across if across < 5 && (0..20).contains(&z) => 3.0,
            _ => 0.0,
        }
    };
    let steps = [Vec3::x(), Vec3::y(), 2.0 * Vec3::z()];
    Ok(Grid::new([28, 28, 19], Vec3::zeros(), steps, (0..28 * 28 * 19).map(label).collect())?)
}
