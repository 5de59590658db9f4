//! Lists of cells, from each of the ways in which files store them.

use std::ops::Range;

use foldhash::HashMap;
use vtkio::model::CellType;

use super::extent::{Extent, product};
use crate::{Error, Input, Result};

/// The sections of polygonal data in the order that cell data follows: their legacy and XML names.
pub(super) const SECTIONS: [(&str, &str, CellType); 4] = [
    ("vertices", "Verts", CellType::PolyVertex),
    ("lines", "Lines", CellType::PolyLine),
    ("polygons", "Polys", CellType::Polygon),
    ("triangle_strips", "Strips", CellType::TriangleStrip),
];

/// Lists of indices, end to end.
#[derive(Clone, Default)]
pub(super) struct Lists {
    ends: Vec<usize>,
    indices: Vec<u32>,
}

fn index(value: i64) -> Result<u32> {
    u32::try_from(value).map_err(|_| Error::malformed(format!("index {value} is out of range")))
}

impl Lists {
    /// Lists that end at `ends` in `indices`.
    pub(super) fn from_offsets(ends: &[i64], indices: &[i64]) -> Result<Self> {
        let last = ends.last().copied().unwrap_or(0);
        if !ends.is_sorted()
            || ends.first().is_some_and(|&end| end < 0)
            || last as u64 > indices.len() as u64
        {
            return Err(Error::malformed("the cell offsets do not match the connectivity"));
        }
        let indices = indices[..last as usize].iter().map(|&value| index(value));
        let ends = ends.iter().map(|&end| end as usize).collect();
        Ok(Self { ends, indices: indices.collect::<Result<_>>()? })
    }

    /// `count` lists that each start with their length.
    pub(super) fn from_counted<T: Copy + Into<i64>>(count: usize, mut rest: &[T]) -> Result<Self> {
        let mut lists = Self::default();
        for cell in 0..count {
            let split = rest.split_first().and_then(|(&length, after)| {
                after.split_at_checked(usize::try_from(length.into()).ok()?)
            });
            let short = || Error::malformed(format!("the list ends within cell {cell} of {count}"));
            let list;
            (list, rest) = split.ok_or_else(short)?;
            list.iter().try_for_each(|&i| index(i.into()).map(|i| lists.indices.push(i)))?;
            lists.ends.push(lists.indices.len());
        }
        Ok(lists)
    }

    pub(super) fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.indices.extend(list);
        self.ends.push(self.indices.len());
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    fn range(&self, list: usize) -> Range<usize> {
        list.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[list]
    }

    pub(super) fn get(&self, list: usize) -> &[u32] {
        &self.indices[self.range(list)]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).map(|list| self.get(list))
    }

    /// The faces of a polyhedron, from their number followed by each as a counted list.
    pub(super) fn from_face_stream<T: Copy + Into<i64>>(stream: &[T]) -> Result<Self> {
        let Some((&faces, rest)) = stream.split_first() else { return Ok(Self::default()) };
        Self::from_counted(index(faces.into())? as usize, rest)
    }
}

#[derive(Default)]
pub(super) struct Cells {
    /// VTK's number for each cell's type.
    pub(super) types: Vec<i64>,
    pub(super) points: Lists,
    /// The faces of the cells that are polyhedra.
    pub(super) faces: HashMap<usize, Lists>,
}

impl Cells {
    pub(super) fn extend(&mut self, kind: CellType, lists: &Lists) {
        lists.iter().for_each(|list| self.points.push(list.iter().copied()));
        self.types.resize(self.points.len(), kind as i64);
    }

    /// The cells between the nodes of a structured grid: lines, pixels or voxels.
    pub(super) fn structured(extent: &Extent, points: usize, input: &mut Input) -> Result<Self> {
        if product(extent.nodes) != points {
            let cause = format!("dimensions {:?} do not match the {points} points", extent.nodes);
            return Err(Error::malformed(cause));
        }
        let ([nx, ny, _], [cx, cy, _]) = (extent.nodes, extent.cells());
        let mut corners = vec![0];
        for (nodes, stride) in extent.nodes.into_iter().zip([1, nx, nx.saturating_mul(ny)]) {
            if nodes > 1 {
                corners.extend(corners.clone().iter().map(|corner| corner + stride));
            }
        }
        let count = product(extent.cells());
        input.reserve(count, 16 + 4 * corners.len())?;
        let mut lists = Lists::default();
        for cell in 0..count {
            let first = cell % cx + nx * (cell / cx % cy + ny * (cell / cx / cy));
            lists.push(corners.iter().map(|corner| (first + corner) as u32));
        }
        let kinds = [CellType::Vertex, CellType::Line, CellType::Pixel, CellType::Voxel];
        let types = vec![kinds[corners.len().ilog2() as usize] as i64; count];
        Ok(Self { types, points: lists, faces: HashMap::default() })
    }

    pub(super) fn check(&self, points: usize) -> Result<()> {
        let (cells, types) = (self.points.len(), self.types.len());
        if cells != types {
            return Err(Error::malformed(format!(
                "there are {cells} cells but {types} cell types"
            )));
        }
        for (cell, list) in self.points.iter().enumerate() {
            let list = self.faces.get(&cell).map_or(list, |faces| &faces.indices);
            if let Some(index) = list.iter().find(|&&index| index as usize >= points) {
                let cause = format!("point index {index} is out of range: there are {points}");
                return Err(Error::malformed(cause).in_item(format!("cell {cell}")));
            }
        }
        Ok(())
    }
}
