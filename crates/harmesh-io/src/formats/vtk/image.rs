//! From image data to a grid.

use harmesh_mesh::{Storage, Vec3};
use harmesh_sdf::{Grid, Samples};
use nalgebra::Matrix3;
use vtkio::match_buf;
use vtkio::model::IOBuffer;

use super::extent::{Extent, Lattice, product};
use super::ghosts::{Ghosts, is_mark};
use super::model::{Array, Piece, reals, storage_of};
use crate::numbers::Scalar;
use crate::samples::narrowed;
use crate::{Error, ErrorKind, Input, Result, WarningKind};

pub(super) fn grid(lattice: &Lattice, pieces: Vec<Piece>, input: &mut Input) -> Result<Grid> {
    let first = pieces.first().ok_or_else(|| Error::malformed("the image has no data"))?;
    let (name, on_cells) = choose(first, input)?;
    let arrays = if on_cells { &first.cell_data } else { &first.point_data };
    let is_wide = |array: &Array| {
        let storage = storage_of(&array.data);
        array.name == name && storage.size() > 2 && storage != Storage::F32
    };
    let (whole, samples) = if arrays.iter().any(is_wide) {
        let (whole, values) = joined(lattice, pieces, &name, on_cells, doubles)?;
        (whole, narrowed(values.iter().copied(), input))
    } else {
        let (whole, values) = joined(lattice, pieces, &name, on_cells, singles)?;
        (whole, Samples::F32(values))
    };
    let steps = lattice.direction * Matrix3::from_diagonal(&lattice.spacing);
    let centre = |axis: usize| if on_cells && lattice.extent.nodes[axis] > 1 { 0.5 } else { 0.0 };
    let start = Vec3::from_fn(|axis, _| whole.first[axis] as f64 + centre(axis));
    let axes = [0, 1, 2].map(|axis| steps.column(axis).into());
    Ok(Grid::from_samples(whole.nodes, lattice.origin + steps * start, axes, samples)?)
}

/// The values of one array over all pieces, and the box that they fill.
fn joined<T: Copy + From<f32>>(
    lattice: &Lattice,
    pieces: Vec<Piece>,
    name: &str,
    on_cells: bool,
    samples: fn(IOBuffer) -> Vec<T>,
) -> Result<(Extent, Vec<T>)> {
    let sizes = |extent: &Extent| if on_cells { extent.cells() } else { extent.nodes };
    let mut blocks = Vec::new();
    for piece in pieces {
        let ghosts = Ghosts::of(&piece);
        let Piece { extent, point_data, cell_data, .. } = piece;
        let arrays = if on_cells { cell_data } else { point_data };
        let array = arrays.into_iter().find(|array| array.name == name && array.width == 1);
        let mut values = array.map(|array| samples(array.data)).unwrap_or_default();
        let (found, needed) = (values.len(), product(sizes(&extent)));
        if found != needed {
            let error =
                Error::malformed(format!("it has {found} values where {needed} are needed"));
            return Err(error.in_item(format!("array `{name}`")));
        }
        ghosts.blank(&mut values, on_cells);
        blocks.push((Extent { nodes: sizes(&extent), ..extent }, values));
    }
    // A file may hold one part of a larger image, and then that part is the grid.
    match blocks.len() {
        1 => Ok(blocks.remove(0)),
        _ => assemble(Extent { nodes: sizes(&lattice.extent), ..lattice.extent }, &blocks),
    }
}

/// The name of the array to read, and whether it is on cells.
fn choose(piece: &Piece, input: &mut Input) -> Result<(String, bool)> {
    let on_points = piece.point_data.iter().map(|array| (array, false));
    let all = on_points.chain(piece.cell_data.iter().map(|array| (array, true)));
    let all: Vec<_> = all.filter(|(array, _)| !is_mark(&array.name)).collect();
    let scalars: Vec<_> = all.iter().filter(|(array, _)| array.width == 1).collect();
    let list = |arrays: &[&(&Array, bool)]| {
        arrays.iter().map(|(array, _)| format!("`{}`", array.name)).collect::<Vec<_>>().join(", ")
    };
    let chosen = match (&input.options().array, scalars.first()) {
        (_, None) => return Err(Error::unsupported("the image has no array with one component")),
        (Some(name), _) => {
            scalars.iter().find(|(array, _)| array.name == *name).ok_or_else(|| {
                let cause =
                    format!("there is no scalar array `{name}`; there are {}", list(&scalars));
                Error::new(ErrorKind::BadOption, cause)
            })?
        }
        (None, Some(first)) => {
            let chosen = scalars.iter().find(|(array, _)| array.is_shown()).unwrap_or(first);
            if all.len() > 1 {
                let (name, all) = (&chosen.0.name, list(&all.iter().collect::<Vec<_>>()));
                input.warn(WarningKind::Assumed, format!("of the arrays {all}, `{name}` is read"));
            }
            chosen
        }
    };
    Ok((chosen.0.name.clone(), chosen.1))
}

#[allow(clippy::unnecessary_cast, reason = "the cast is needed for all types but one")]
fn singles(data: IOBuffer) -> Vec<f32> {
    match data {
        IOBuffer::F32(all) => all,
        other => match_buf!(other, all => all.into_iter().map(|value| value as f32).collect()),
    }
}

fn doubles(data: IOBuffer) -> Vec<f64> {
    if let IOBuffer::F64(all) = data { all } else { reals(&data) }
}

/// Copies each block to its place in `whole`.
fn assemble<T: Copy + From<f32>>(
    whole: Extent,
    blocks: &[(Extent, Vec<T>)],
) -> Result<(Extent, Vec<T>)> {
    let misfit = || Error::malformed("the pieces do not make up the image's whole extent");
    if blocks.iter().map(|(_, values)| values.len()).sum::<usize>() < product(whole.nodes) {
        return Err(misfit());
    }
    let mut all = vec![T::from(f32::NAN); product(whole.nodes)];
    for (extent, values) in blocks.iter().filter(|(_, values)| !values.is_empty()) {
        let offset = |axis: usize| {
            let offset = usize::try_from(extent.first[axis] - whole.first[axis]).ok();
            offset.filter(|at| at + extent.nodes[axis] <= whole.nodes[axis]).ok_or_else(misfit)
        };
        let [x, y, z] = [offset(0)?, offset(1)?, offset(2)?];
        for (row, values) in values.chunks(extent.nodes[0]).enumerate() {
            let (j, k) = (y + row % extent.nodes[1], z + row / extent.nodes[1]);
            let start = x + whole.nodes[0] * (j + whole.nodes[1] * k);
            all[start..start + values.len()].copy_from_slice(values);
        }
    }
    Ok((whole, all))
}

/// The spacing and direction that give a grid's steps.
pub(super) fn lattice_of(grid: &Grid) -> Lattice {
    let steps = grid.steps();
    Lattice {
        extent: Extent { first: [0; 3], nodes: grid.dimensions() },
        origin: grid.origin(),
        spacing: steps.map(|step| step.norm()).into(),
        direction: Matrix3::from_columns(&steps.map(|step| step.normalize())),
    }
}
