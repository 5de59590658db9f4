//! From any soup to a solid: its outer hull, with material added wherever that has no thickness.

use std::f64::consts::PI;

use harmesh_mesh::{Across, Adjacency, Bounds, Control, Vec3, area_vector};
use harmesh_spatial::{Hit, MeshIndex, Ray};
use rayon::prelude::*;

use crate::dilate::dilate;
use crate::error::Result;
use crate::hull::{Hull, hull};
use crate::mend::{Mender, single_step};
use crate::sides::Sides;
use crate::soup::{Soup, centroid, direction, frame, unit, width};
use crate::{SolidError, check};

/// Sheets take one round and contacts another. What those add seldom needs a third.
const MOST_ROUNDS: usize = 8;

/// The rim of a slab is two strips that meet at a right angle.
const BEVEL: f64 = 0.55 * PI;

/// The lengths that a solid is made with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scales {
    /// Gaps, edges and faces narrower than this are noise. It is well above the steps of single
    /// precision, and far below what is seen or printed.
    pub(crate) grain: f64,
    /// Half the thickness that a sheet gets.
    pub(crate) sheet: f64,
}

impl Scales {
    pub(crate) fn of(bounds: &Bounds) -> Result<Self> {
        let (diagonal, step) = (bounds.diagonal(), single_step(bounds));
        if step > 2e-4 * diagonal {
            return Err(SolidError::TooFar { step });
        }
        let grain = (1e-5 * diagonal).max(4.0 * step);
        Ok(Self { grain, sheet: (4e-4 * diagonal).max(2.0 * grain) })
    }
}

pub(crate) struct Union {
    /// A solid, in single precision.
    pub(crate) soup: Soup,
    /// The origins of the faces that were given a thickness.
    pub(crate) sheets: Vec<u32>,
    /// How far rounding and mending moved the surface at most.
    pub(crate) moved: f64,
}

pub(crate) fn unite(mut soup: Soup, scales: Scales, control: &Control) -> Result<Union> {
    let (mut sheets, mut moved, mut is_fused) = (Vec::new(), 0.0, false);
    for round in 1.. {
        let boundary = manifold_hull(soup, scales, &mut sheets, control)?;
        let mut mender = Mender::new(&boundary, None)?;
        mender.remove_slivers(scales.grain, control)?;
        // Cracks are looked for first, since untangling would prise them open.
        soup = mender.to_soup();
        if !std::mem::replace(&mut is_fused, true) && fuse_cracks(&mut soup, scales.grain)? {
            moved += mender.moved() + scales.grain;
            continue;
        }
        mender.round_and_untangle(4.0 * scales.grain, control)?;
        (soup, moved) = (mender.to_soup(), moved + mender.moved());
        match check(&soup.to_mesh()?) {
            Ok(()) => break,
            Err(fault) if round >= MOST_ROUNDS => return Err(fault.into()),
            Err(_) => {}
        }
    }
    Ok(Union { soup, sheets, moved })
}

/// Each round adds to the same soup, so no rounded vertex is ever cut again.
fn manifold_hull(
    mut soup: Soup,
    scales: Scales,
    sheets: &mut Vec<u32>,
    control: &Control,
) -> Result<Soup> {
    let mut round = 0;
    loop {
        control.report("unite", 1.0 - 0.5_f64.powi(round as i32))?;
        soup = soup.welded();
        let Hull { mut boundary, sheets: pieces } = hull(&soup, control)?;
        boundary.origins.iter_mut().for_each(|face| *face = soup.origins[*face as usize]);
        // Later, a piece without thickness is a sliver of what was added, and is left out.
        let thin = if round == 0 { thin_faces(&soup, &pieces, scales) } else { Soup::default() };
        let added = if thin.faces.is_empty() {
            solder(&boundary, scales.grain * (1.0 + round as f64 / 2.0))?
        } else {
            sheets.extend(&thin.origins);
            dilate(&thin, &Sides::of_soup(&thin), |_| true, scales.sheet, BEVEL)
        };
        round += 1;
        if added.faces.is_empty() || round == MOST_ROUNDS {
            let mesh = boundary.to_mesh()?;
            crate::check::check_manifold(&mesh, &Adjacency::of(&mesh))?;
            return Ok(boundary);
        }
        soup.append(&added);
    }
}

/// The faces of `soup` of which more than a sliver is among the `pieces` that have no thickness.
fn thin_faces(soup: &Soup, pieces: &Soup, scales: Scales) -> Soup {
    let mut bare = vec![(0.0, 0.0); soup.faces.len()];
    for (piece, &face) in pieces.origins.iter().enumerate() {
        let (triangle, (area, widest)) = (pieces.triangle(piece), &mut bare[face as usize]);
        (*area, *widest) = (*area + area_vector(&triangle).norm(), width(&triangle).max(*widest));
    }
    soup.filtered(|face| {
        let (triangle, (area, widest)) = (soup.triangle(face), bare[face]);
        let is_mostly_bare = 2.0 * area > area_vector(&triangle).norm();
        widest > scales.sheet || (is_mostly_bare && width(&triangle) > scales.grain / 16.0)
    })
}

/// Small solids around the edges and vertices at which `boundary` touches itself.
fn solder(boundary: &Soup, radius: f64) -> Result<Soup> {
    let mesh = boundary.to_mesh()?;
    let (adjacency, mut added) = (Adjacency::of(&mesh), Soup::default());
    let mut is_covered = vec![false; boundary.positions.len()];
    let mut cover = |ends: [u32; 2], face: usize| {
        if ends[0] != ends[1] || !is_covered[ends[0] as usize] {
            ends.iter().for_each(|&end| is_covered[end as usize] = true);
            let ends = ends.map(|end| boundary.positions[end as usize]);
            add_rod(&mut added, ends, radius, boundary.origins[face]);
        }
    };
    for edge in adjacency.edges().filter(|&edge| adjacency.across(edge) == Across::NonManifold) {
        cover(edge.edge(mesh.faces()), edge.face());
    }
    for vertex in
        (0..mesh.positions().len() as u32).filter(|&v| !adjacency.is_manifold_at(&mesh, v))
    {
        cover([vertex; 2], adjacency.corners_at(vertex)[0].face());
    }
    Ok(added)
}

/// A three-sided rod that reaches past both `ends`. Each has its own size and turn, so that none
/// lies flush with a face or with another.
fn add_rod(soup: &mut Soup, [from, to]: [Vec3; 2], radius: f64, origin: u32) {
    let whim = direction(soup.faces.len() as u32 / 8);
    let axis = (to - from).try_normalize(1e-3 * radius).unwrap_or(whim);
    let ([x, y], radius) = (frame(axis), radius * (2.0 + whim.z / 2.0));
    let [a, b, c, d, e, f] = std::array::from_fn(|k| {
        let (sin, cos) = (PI * (whim.x + 2.0 * k as f64 / 3.0)).sin_cos();
        let end = if k < 3 { from - radius * axis } else { to + radius * axis };
        soup.add_vertex(end + radius * (cos * x + sin * y))
    });
    let walls = [[a, b, e], [a, e, d], [b, c, f], [b, f, e], [c, a, d], [c, d, f]];
    [[a, c, b], [d, e, f]].into_iter().chain(walls).for_each(|face| soup.add_face(face, origin));
}

/// Fills cracks with slabs around their walls, as between parts that abut but for rounding. Tells
/// whether there were any.
fn fuse_cracks(solid: &mut Soup, grain: f64) -> Result<bool> {
    let mesh = solid.to_mesh()?;
    let index = MeshIndex::new(&mesh);
    let normal = |face: usize| unit(area_vector(&mesh.triangle(face)));
    let is_facing = |&face: &usize| {
        let corners = mesh.triangle(face);
        let (center, own) = (centroid(&corners), normal(face));
        let opposes = |hit: &Hit| normal(hit.face as usize).dot(&own) < -0.999;
        let across =
            |point| index.first_hit(&Ray::new(point, own), -grain / 1e3..grain / 2.0, opposes);
        let mut points =
            corners.map(|corner| center.lerp(&corner, 0.75)).into_iter().chain([center]);
        width(&corners) > 8.0 * grain && points.any(|point| across(point).is_some())
    };
    let walls: Vec<usize> = (0..solid.faces.len()).into_par_iter().filter(is_facing).collect();
    let mut is_wall = vec![false; solid.faces.len()];
    walls.iter().for_each(|&face| is_wall[face] = true);
    let bare = solid.filtered(|face| is_wall[face]);
    solid.append(&dilate(&bare, &Sides::of_soup(&bare), |_| true, grain, BEVEL));
    Ok(!walls.is_empty())
}
