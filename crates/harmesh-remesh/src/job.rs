//! What a schedule is given, and how the mesh that it leaves becomes a result.

use harmesh_measure::{Sampling, Topology, distances, distances_within};
use harmesh_mesh::{Control, Mesh};
use rayon::prelude::*;

use crate::engine::WorkingMesh;
use crate::reference::Reference;
use crate::{Effort, RemeshError, RemeshOptions, RemeshWarning, Remeshed, Removed};

/// What a schedule leaves.
pub(crate) struct Meshed {
    pub(crate) mesh: WorkingMesh,
    pub(crate) warnings: Vec<RemeshWarning>,
    /// Its largest distance from the reference, if that is known.
    pub(crate) largest: Option<f64>,
}

impl From<WorkingMesh> for Meshed {
    fn from(mesh: WorkingMesh) -> Self {
        Self { mesh, warnings: Vec::new(), largest: None }
    }
}

/// A source that is ready for remeshing, and what is asked of it.
pub(crate) struct Job<'a> {
    pub(crate) reference: &'a Reference<'a>,
    pub(crate) options: &'a RemeshOptions,
    pub(crate) control: &'a Control,
}

impl Job<'_> {
    /// Gives the mesh the source's attributes, and measures it.
    pub(crate) fn finish(
        &self,
        Meshed { mesh, warnings, largest }: Meshed,
    ) -> Result<Remeshed, RemeshError> {
        let Self { reference, options, control } = *self;
        let mesh = self.with_attributes(&mesh)?;
        let is_hurried = options.effort == Effort::Fast && !options.has_tolerance();
        let sampling = if is_hurried { Sampling::Glance } else { Sampling::Quick };
        let measure = || match (reference.field, largest) {
            (None, Some(largest)) => distances_within(&mesh, &reference.target, largest, control),
            (field, _) => distances(&mesh, field.unwrap_or(&reference.target), sampling, control),
        };
        let count = || reference.is_free.then(|| removed(reference.mesh(), &mesh));
        let (error, removed) = rayon::join(measure, count);
        let (error, removed) = (error?, removed.unwrap_or_default());
        let mesh = reference.backs.restore(mesh)?;
        Ok(Remeshed { mesh, error, tolerance: None, repairs: reference.repairs, removed, warnings })
    }

    fn with_attributes(&self, working: &WorkingMesh) -> Result<Mesh, RemeshError> {
        let (reference, mesh) = (self.reference, working.to_mesh()?);
        if reference.mesh().attributes().is_empty() {
            return Ok(mesh);
        }
        let under = |face| reference.under(&working.triangle(face), working.origin(face), 0.0).face;
        let origins: Vec<u32> =
            working.faces().collect::<Vec<_>>().into_par_iter().map(under).collect();
        let mut viewing = reference.appearance.viewing();
        // Fitting coordinates to the images themselves is the dearest step, and gains the least.
        if self.options.effort == Effort::Fast {
            viewing.paints = &[];
        }
        Ok(reference.target.fit_onto(&mesh, &origins, viewing)?)
    }
}

fn removed(source: &Mesh, result: &Mesh) -> Removed {
    let counts = |mesh| {
        let Topology { components, boundary_loops, euler_characteristic, .. } = Topology::of(mesh);
        let handles = (2 * components as i64 - boundary_loops as i64 - euler_characteristic) / 2;
        [components, boundary_loops, handles.max(0) as usize]
    };
    let (before, after) = rayon::join(|| counts(source), || counts(result));
    let [parts, holes, handles] = [0, 1, 2].map(|k| before[k].saturating_sub(after[k]));
    Removed { parts, holes, handles }
}
