//! From the source to about the right size, by collapsing edges in order of quadric error.
//!
//! Testing every collapse for crossings would cost more than all the rest, and most meshes never
//! cross. So the first attempt tests none, and later ones test where an earlier result crossed.

mod passes;
mod quadric;

use harmesh_measure::crossing_faces;
use harmesh_mesh::{Cancelled, Control};

use crate::draft::Draft;
use crate::guard::Guard;
use crate::options::Budget;
use crate::surface::Surface;
use passes::Decimator;
pub(crate) use quadric::Quadric;

/// Attempts that watch only the places that crossed before; the next one watches everything.
const HOPEFUL_ATTEMPTS: usize = 3;

/// A coarse mesh, and for each source vertex the vertex that it was merged into.
pub(crate) struct Decimated {
    pub(crate) draft: Draft,
    pub(crate) owners: Vec<u32>,
    /// The root mean square distance of its vertices from the planes that they stand for.
    pub(crate) error: f64,
}

/// When to stop collapsing.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stop {
    /// At the budget, or earlier if the topology allows no more.
    Budget(Budget),
    /// When the quadrics estimate this root mean square error around every remaining vertex.
    Error(f64),
}

/// Collapses edges. The `pinned` vertices stay, and no faces cross that did not in the source.
pub(crate) fn decimate(
    surface: &Surface<'_>,
    stop: Stop,
    pinned: &[u32],
    control: &Control,
) -> Result<Decimated, Cancelled> {
    let count = surface.mesh().positions().len();
    let (mut watched, mut tangled) = (vec![false; count], vec![false; count]);
    // A curve weighs as much as a strip of the result's faces along it.
    let curve_width = match stop {
        Stop::Budget(budget) => (surface.area / (2 * budget.vertices() + 1) as f64).sqrt(),
        Stop::Error(rms) => (rms * surface.area.sqrt()).sqrt(),
    };
    let mut attempt = 0;
    loop {
        let mut draft = Draft { mesh: surface.editable(), tangled: tangled.clone() };
        pinned.iter().for_each(|&vertex| draft.mesh.pin(vertex));
        let result =
            Decimator::new(draft, watched.clone(), surface, curve_width).run(stop, control)?;
        let faces: Vec<u32> = result.draft.mesh.faces().collect();
        let crossings = Guard::new(&result.draft).crossings(&result.draft, &faces);
        if crossings.is_empty() || attempt > HOPEFUL_ATTEMPTS {
            return Ok(result);
        }
        if attempt == 0 {
            tangled = tangled_vertices(surface);
        }
        attempt += 1;
        watched.iter_mut().for_each(|watched| *watched |= attempt > HOPEFUL_ATTEMPTS);
        watch_around(&result, crossings, attempt, &mut watched);
    }
}

fn tangled_vertices(surface: &Surface<'_>) -> Vec<bool> {
    let mesh = surface.mesh();
    let mut tangled = vec![false; mesh.positions().len()];
    for (face, _) in mesh.faces().iter().zip(crossing_faces(mesh)).filter(|(_, crossing)| *crossing)
    {
        face.iter().for_each(|&vertex| tangled[vertex as usize] = true);
    }
    tangled
}

/// Watches the source vertices that ended up within `rings` edges of the given faces.
fn watch_around(result: &Decimated, faces: Vec<u32>, rings: usize, watched: &mut [bool]) {
    let mesh = &result.draft.mesh;
    let mut near = vec![false; watched.len()];
    let mut front: Vec<u32> = faces.into_iter().flat_map(|face| mesh.face(face)).collect();
    for _ in 0..=rings {
        front.retain(|&vertex| !std::mem::replace(&mut near[vertex as usize], true));
        front = front.iter().flat_map(|&vertex| mesh.neighbors(vertex)).collect();
    }
    for (watched, &owner) in watched.iter_mut().zip(&result.owners) {
        *watched |= near[owner as usize];
    }
}
