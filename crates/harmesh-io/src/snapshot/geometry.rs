//! The types of other crates. Their constructors check them again.

use harmesh_mesh::{Attribute, Curves, Domain, Mesh, Polyline, Role, Storage, Values};
use nalgebra::SMatrix;

use super::values::pack_all;
use super::{Pack, Packer, Unpacker, packed};

packed!(
    enum Domain {
        Vertex,
        Corner,
        Face,
    }
);
packed!(enum Role { Normal, Tangent, TexCoord, Color, Material, Group, Joints, Weights, Morph, Field } else "Field");
packed!(enum Storage { I8, U8, I16, U16, I32, U32, I64, U64, F32, F64 } else "F64");
packed!(
    enum Values {
        Real(all),
        Integer(all),
    }
);
packed!(struct Polyline { vertices, closed });

impl<const ROWS: usize, const COLUMNS: usize> Pack for SMatrix<f64, ROWS, COLUMNS> {
    fn pack(&self, to: &mut Packer) {
        self.as_slice().iter().for_each(|number| number.pack(to));
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        let mut matrix = Self::zeros();
        for number in matrix.as_mut_slice() {
            *number = f64::unpack(from)?;
        }
        Some(matrix)
    }
}

impl Pack for Attribute {
    fn pack(&self, to: &mut Packer) {
        self.name.pack(to);
        ((self.role, self.domain), (self.width, self.storage)).pack(to);
        self.values.pack(to);
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        let name = String::unpack(from)?;
        let ((role, domain), (width, storage)) = Pack::unpack(from)?;
        Some(Self::new(name, role, domain, width, Pack::unpack(from)?).stored_as(storage))
    }
}

impl Pack for Mesh {
    fn pack(&self, to: &mut Packer) {
        pack_all(self.positions(), to);
        pack_all(self.faces(), to);
        pack_all(self.attributes(), to);
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        let mut mesh = Self::new(Pack::unpack(from)?, Pack::unpack(from)?).ok()?;
        Vec::unpack(from)?.into_iter().try_for_each(|a| mesh.add_attribute(a)).ok()?;
        Some(mesh)
    }
}

impl Pack for Curves {
    fn pack(&self, to: &mut Packer) {
        pack_all(self.positions(), to);
        pack_all(self.lines(), to);
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        Self::new(Pack::unpack(from)?, Pack::unpack(from)?).ok()
    }
}

#[cfg(feature = "grids")]
mod grids {
    use harmesh_sdf::{Grid, HeightMap, Samples, Segment};

    use super::*;

    packed!(enum Samples { U8(all), I16(all), U16(all), I32(all), F32(all) } else "unknown");
    packed!(struct crate::Terrain { map, metres_per_degree });

    impl Pack for Segment {
        fn pack(&self, to: &mut Packer) {
            ((self.layer, self.label), (self.name.clone(), self.color)).pack(to);
        }

        fn unpack(from: &mut Unpacker) -> Option<Self> {
            let mut segment = Self::default();
            ((segment.layer, segment.label), (segment.name, segment.color)) = Pack::unpack(from)?;
            Some(segment)
        }
    }

    impl Pack for Grid {
        fn pack(&self, to: &mut Packer) {
            ((self.dimensions(), self.is_in_patient_space()), (self.origin(), self.steps()))
                .pack(to);
            pack_all(self.layers(), to);
            pack_all(self.segments(), to);
        }

        fn unpack(from: &mut Unpacker) -> Option<Self> {
            let ((dimensions, is_of_patient), (origin, steps)) = Pack::unpack(from)?;
            let mut layers = Vec::unpack(from)?.into_iter();
            let first = Self::from_samples(dimensions, origin, steps, layers.next()?).ok()?;
            let grid = layers.try_fold(first, Self::with_layer).ok()?;
            let grid = grid.with_segments(Pack::unpack(from)?);
            Some(if is_of_patient { grid.in_patient_space() } else { grid })
        }
    }

    impl Pack for HeightMap {
        fn pack(&self, to: &mut Packer) {
            (self.dimensions(), (self.origin(), self.cell_size())).pack(to);
            pack_all(self.heights(), to);
        }

        fn unpack(from: &mut Unpacker) -> Option<Self> {
            let (dimensions, (origin, cell_size)) = Pack::unpack(from)?;
            Self::new(dimensions, origin, cell_size, Pack::unpack(from)?).ok()
        }
    }
}
