//! From cells of any kind to triangles and polylines.

use harmesh_mesh::{Domain, Polyline};

use super::facets::{each_facet, has_solids};
use super::ghosts::{Ghosts, is_mark};
use super::model::{Array, Dataset, Piece};
use super::shapes::Cell;
use crate::formats::solids::shapes::Order;
use crate::formats::solids::{Facet, Inside};
use crate::scene::{ActiveArray, Draft, Marks, Triangulator, Welder, curves_over, polyline};
use crate::{Error, Input, Result, Scene, WarningKind};

pub(super) fn scene(dataset: Dataset, input: &mut Input) -> Result<Scene> {
    let Dataset { pieces, field_data, space, .. } = dataset;
    let active_arrays = pieces.first().map(active_arrays).unwrap_or_default();
    pieces.iter().try_for_each(check)?;
    let has_solids = pieces.iter().any(has_solids);
    let has_blanks = pieces.iter().any(|piece| Ghosts::of(piece).hides_any_point());
    let names = point_names(&pieces);
    let inside = if has_solids { find_inside(&pieces, &names)? } else { Inside::default() };
    let is_split = pieces.len() > 1;
    let (mut all, mut lines) = (Draft::default(), Vec::new());
    for (piece, names) in pieces.into_iter().zip(&names) {
        let mut cutter = Cutter::default();
        for cell in own_cells(&piece) {
            let cut = cutter.add(&piece, cell, |facet| inside.hides(facet, names), input);
            cut.map_err(|error| error.in_item(format!("cell {cell}")))?;
        }
        let offset = all.positions.len() as u32;
        cutter.lines.iter_mut().flat_map(|line| &mut line.vertices).for_each(|v| *v += offset);
        if !cutter.lines.is_empty() && piece.point_data.len() + piece.cell_data.len() > 0 {
            input.warn(WarningKind::Dropped, "arrays are not kept on lines");
        }
        lines.append(&mut cutter.lines);
        all.append(cutter.finish(piece));
    }
    let curves = curves_over(&mut all, lines)?;
    let mut mesh = if is_split { all.welded() } else { all }.into_mesh()?;
    if has_solids {
        input.warn(WarningKind::Changed, "of the volume cells, only the boundary surface is read");
    }
    // A blanked point may lie anywhere, and must not count in the bounds.
    if has_solids || has_blanks {
        mesh = Draft::of_faces(&mesh, &Vec::from_iter(0..mesh.faces().len())).into_mesh()?;
    }
    let field_data = field_data.into_iter().map(|a| a.into_attribute(Domain::Vertex)).collect();
    let marks = Marks { space, active_arrays, ..Marks::default() };
    Ok(Scene { curves, field_data, marks, ..mesh.into() })
}

fn active_arrays(piece: &Piece) -> Vec<ActiveArray> {
    let on_points = piece.point_data.iter().map(|array| (array, false));
    let all = on_points.chain(piece.cell_data.iter().map(|array| (array, true)));
    let active = |(array, is_on_cells): (&Array, bool)| {
        Some(ActiveArray { name: array.name.clone(), is_on_cells, usage: array.usage? })
    };
    all.filter_map(active).collect()
}

fn check(piece: &Piece) -> Result<()> {
    piece.cells.check(piece.points.len())?;
    let points = (&piece.point_data, piece.points.len(), "points");
    for (arrays, count, what) in [points, (&piece.cell_data, piece.cells.types.len(), "cells")] {
        if let Some(array) = arrays.iter().find(|a| a.data.len() != count.saturating_mul(a.width)) {
            let rows = array.data.len() / array.width;
            let error = Error::malformed(format!("it has {rows} rows for {count} {what}"));
            return Err(error.in_item(format!("array `{}`", array.name)));
        }
    }
    Ok(())
}

/// The cells that are neither blanked nor copies from another piece.
fn own_cells(piece: &Piece) -> impl Iterator<Item = usize> {
    let ghosts = Ghosts::of(piece);
    (0..piece.cells.types.len()).filter(move |&cell| {
        let faces = piece.cells.faces.get(&cell);
        let is_hidden = |points: &[u32]| points.iter().any(|&p| ghosts.hides_point(p as usize));
        let is_blanked = faces.map_or_else(
            || is_hidden(piece.cells.points.get(cell)),
            |all| all.iter().any(is_hidden),
        );
        !(is_blanked || ghosts.hides_cell(cell) || ghosts.is_copy(cell))
    })
}

/// A number for each point of each piece. Pieces meet where their points coincide.
fn point_names(pieces: &[Piece]) -> Vec<Vec<u32>> {
    if let [only] = pieces {
        return vec![(0..only.points.len() as u32).collect()];
    }
    let mut welder = Welder::default();
    pieces.iter().map(|piece| piece.points.iter().map(|&p| welder.index(p)).collect()).collect()
}

fn find_inside(pieces: &[Piece], names: &[Vec<u32>]) -> Result<Inside> {
    let (mut inside, mut facet) = (Inside::default(), Facet::default());
    for (piece, names) in pieces.iter().zip(names) {
        for cell in own_cells(piece) {
            let added = each_facet(&mut facet, piece, cell, |facet| {
                inside.add(facet, names);
                Ok(())
            });
            added.map_err(|error| error.in_item(format!("cell {cell}")))?;
        }
    }
    Ok(inside)
}

/// The triangles and lines of one piece.
#[derive(Default)]
struct Cutter {
    faces: Vec<[u32; 3]>,
    /// The cell that each triangle is from.
    sources: Vec<usize>,
    lines: Vec<Polyline>,
    facet: Facet,
    triangulator: Triangulator,
    last_type: i64,
}

impl Cutter {
    fn add(
        &mut self,
        piece: &Piece,
        cell: usize,
        is_hidden: impl Fn(&Facet) -> bool,
        input: &mut Input,
    ) -> Result<()> {
        let (number, nodes) = (piece.cells.types[cell], piece.cells.points.get(cell));
        let unknown = || Error::unsupported(format!("cells of type {number} cannot be read"));
        let kind = Cell::of_type(number).ok_or_else(unknown)?;
        if std::mem::replace(&mut self.last_type, number) != number {
            warn_of(&kind, input);
        }
        match (kind, nodes) {
            (Cell::Curve, [first, last, between @ ..]) => {
                self.lines.push(polyline([&[*first], between, &[*last]].concat()));
            }
            (Cell::Line, _) | (Cell::Polygon, [_, _]) => self.lines.push(polyline(nodes.into())),
            (Cell::Strip, _) => {
                let triangles = self.triangulator.unroll(nodes);
                self.faces.extend(triangles.iter().map(|corners| corners.map(|k| nodes[k])));
            }
            _ => each_facet(&mut self.facet, piece, cell, |facet| {
                if is_hidden(facet) {
                    return Ok(());
                }
                // A quadratic facet is an ear at each corner around the polygon of its middles.
                let (corners, middles) = (&facet.corners, &facet.middles);
                let before = |i: usize| middles[(i + middles.len() - 1) % middles.len()];
                self.faces.extend((0..middles.len()).map(|i| [before(i), corners[i], middles[i]]));
                let rest = if middles.is_empty() { corners } else { middles };
                let triangles = self.triangulator.split(&piece.points, rest)?;
                self.faces.extend(triangles.iter().map(|corners| corners.map(|k| rest[k])));
                Ok(())
            })?,
        }
        self.sources.resize(self.faces.len(), cell);
        Ok(())
    }

    fn finish(self, piece: Piece) -> Draft {
        let on_points = piece.point_data.into_iter().map(|a| a.into_attribute(Domain::Vertex));
        let on_faces = |array: Array| {
            array.into_attribute(Domain::Face).gather(Domain::Face, self.sources.iter().copied())
        };
        let attributes = on_points.chain(piece.cell_data.into_iter().map(on_faces));
        // Ghost marks describe the pieces, which are no more.
        let attributes = attributes.filter(|attribute| !is_mark(&attribute.name)).collect();
        Draft { positions: piece.points, faces: self.faces, attributes }
    }
}

fn warn_of(kind: &Cell, input: &mut Input) {
    let message = match kind {
        Cell::Points => "vertex cells are not read",
        Cell::Fixed(_, Order::Biquadratic) => "nodes within the faces of curved cells are not used",
        Cell::Fixed(_, Order::Higher) => "of higher-order cells, only the corners are used",
        _ => return,
    };
    input.warn(WarningKind::Dropped, message);
}
