//! Samples of a field on a regular lattice in space.

use std::sync::OnceLock;

use harmesh_mesh::Vec3;
use nalgebra::Matrix3;

use crate::Samples;

/// The least volume that a grid's unit directions span. Much less may be only the rounding of a flat
/// cell's, and no scan is sheared nearly so far.
const FLATTEST: f64 = 1e-9;

/// Samples that do not make a grid or a height map.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GridError {
    /// The number of samples is not the product of the dimensions.
    #[error("dimensions {dimensions:?} do not match the {found} samples given")]
    WrongLength {
        /// The samples along each axis.
        dimensions: Vec<usize>,
        /// How many samples there are.
        found: usize,
    },
    /// The origin or the steps are not finite, or the steps do not span the space.
    #[error("the grid's origin and spacing must be finite, and its cells must not be flat")]
    BadPlacement,
}

pub(crate) fn check_length(dimensions: &[usize], found: usize) -> Result<(), GridError> {
    let expected = dimensions.iter().try_fold(1usize, |product, &n| product.checked_mul(n));
    if expected != Some(found) || found == 0 {
        return Err(GridError::WrongLength { dimensions: dimensions.to_vec(), found });
    }
    Ok(())
}

/// The least and greatest finite values.
pub(crate) fn finite_range(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    (values.filter(|value| value.is_finite()).map(|value| [value; 2]))
        .reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}

/// A volume: one sample at each node of a lattice.
#[derive(Clone, Debug)]
pub struct Grid {
    dimensions: [usize; 3],
    origin: Vec3,
    steps: Matrix3<f64>,
    /// Never empty. Only a segmentation whose segments overlap has several.
    layers: Vec<Samples>,
    segments: Vec<Segment>,
    is_in_patient_space: bool,
    /// What [`values`](Self::values) lends, if the samples are held in another form.
    singles: OnceLock<Vec<f32>>,
}

/// What a segmentation's file says of one of its labels.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Segment {
    /// The layer that holds it.
    pub layer: usize,
    /// Its value in that layer.
    pub label: i64,
    /// Its name.
    pub name: Option<String>,
    /// Red, green and blue in sRGB, from 0 to 1.
    pub color: Option<[f64; 3]>,
}

impl Grid {
    /// Node (i, j, k) is at `origin + i * steps[0] + j * steps[1] + k * steps[2]`, and i runs
    /// fastest in `values`.
    pub fn new(
        dimensions: [usize; 3],
        origin: Vec3,
        steps: [Vec3; 3],
        values: Vec<f32>,
    ) -> Result<Self, GridError> {
        Self::from_samples(dimensions, origin, steps, Samples::F32(values))
    }

    /// Like [`new`](Self::new), for samples of any type.
    pub fn from_samples(
        dimensions: [usize; 3],
        origin: Vec3,
        steps: [Vec3; 3],
        samples: Samples,
    ) -> Result<Self, GridError> {
        check_length(&dimensions, samples.len())?;
        // A step whose square underflows or overflows cannot be normalised, and fails this test too.
        let spanned = Matrix3::from_columns(&steps.map(|step| step.normalize())).determinant();
        let is_solid = (FLATTEST..2.0).contains(&spanned.abs());
        let steps = Matrix3::from_columns(&steps);
        if !is_solid || !steps.determinant().is_normal() || !origin.iter().all(|x| x.is_finite()) {
            return Err(GridError::BadPlacement);
        }
        let (segments, singles) = Default::default();
        let (layers, is_in_patient_space) = (vec![samples], false);
        Ok(Self { dimensions, origin, steps, layers, segments, is_in_patient_space, singles })
    }

    /// Adds a layer of labels, which may overlap those of the other layers. 0 is no label.
    pub fn with_layer(mut self, samples: Samples) -> Result<Self, GridError> {
        check_length(&self.dimensions, samples.len())?;
        self.layers.push(samples);
        Ok(Self { singles: OnceLock::new(), ..self })
    }

    /// Names and colours the labels. A grid with segments is a label map, whatever it looks like.
    pub fn with_segments(self, segments: Vec<Segment>) -> Self {
        Self { segments, ..self }
    }

    /// Declares that the grid is placed as a scan is: in millimetres, with x to the patient's left,
    /// y to the back and z to the head.
    pub fn in_patient_space(self) -> Self {
        Self { is_in_patient_space: true, ..self }
    }

    /// Whether it was declared to be [`in_patient_space`](Self::in_patient_space).
    pub fn is_in_patient_space(&self) -> bool {
        self.is_in_patient_space
    }

    /// The nodes along each axis.
    pub fn dimensions(&self) -> [usize; 3] {
        self.dimensions
    }

    /// Where the first node is.
    pub fn origin(&self) -> Vec3 {
        self.origin
    }

    /// The step from a node to the next along each axis.
    pub fn steps(&self) -> [Vec3; 3] {
        [0, 1, 2].map(|axis| self.steps.column(axis).into())
    }

    /// The samples, with the first axis running fastest. Of several layers, each node has the first
    /// label that is not 0. Unless the grid is one layer of `f32`, the first call makes a copy.
    pub fn values(&self) -> &[f32] {
        if let [Samples::F32(all)] = &self.layers[..] {
            return all;
        }
        self.singles.get_or_init(|| {
            let mut all = self.layers[0].to_singles();
            for layer in &self.layers[1..] {
                let free = all.iter_mut().enumerate().filter(|(_, value)| **value == 0.0);
                free.for_each(|(index, value)| *value = layer.get(index) as f32);
            }
            all
        })
    }

    /// The samples as they are held: one layer, unless segments overlap.
    pub fn layers(&self) -> &[Samples] {
        &self.layers
    }

    /// What is known of the labels.
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// The least and greatest finite samples.
    pub fn range(&self) -> Option<[f64; 2]> {
        finite_range(self.layers.iter().filter_map(Samples::range).flatten())
    }

    /// How many samples are NaN or infinite.
    pub fn missing(&self) -> usize {
        let count = |layer: &Samples| match layer {
            Samples::F32(all) => all.iter().filter(|value| !value.is_finite()).count(),
            _ => 0,
        };
        self.layers.iter().map(count).sum()
    }

    /// The same lattice with a single layer, as [`values`](Self::values) merges them.
    pub(crate) fn merged(self) -> Self {
        let layers = match self.layers.len() {
            1 => self.layers,
            _ => vec![Samples::F32(self.values().to_vec())],
        };
        Self { layers, singles: OnceLock::new(), ..self }
    }

    /// The first layer.
    #[inline]
    pub(crate) fn samples(&self) -> &Samples {
        &self.layers[0]
    }

    pub(crate) fn samples_mut(&mut self) -> &mut Samples {
        self.singles.take();
        &mut self.layers[0]
    }

    /// Where a node's sample is in its layer.
    #[inline]
    pub(crate) fn index(&self, [i, j, k]: [usize; 3]) -> usize {
        (k * self.dimensions[1] + j) * self.dimensions[0] + i
    }

    /// Where a node, whole or not, is in space.
    pub(crate) fn position(&self, node: [f64; 3]) -> Vec3 {
        self.origin + self.steps * Vec3::from(node)
    }
}

/// Grids are equal if their numbers are, in whichever type they hold them.
impl PartialEq for Grid {
    fn eq(&self, other: &Self) -> bool {
        let same = |(a, b): (&Samples, &Samples)| (0..a.len()).all(|n| a.get(n) == b.get(n));
        (self.dimensions, self.origin, self.steps) == (other.dimensions, other.origin, other.steps)
            && (self.layers.len(), &self.segments) == (other.layers.len(), &other.segments)
            && self.layers.iter().zip(&other.layers).all(same)
    }
}
