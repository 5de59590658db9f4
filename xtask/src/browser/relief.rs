//! A baked asset, and how its report must show it.

use anyhow::{Result, ensure};
use harmesh::mesh::shapes::icosphere;
use harmesh::mesh::{Attribute, Domain, Role, Values};
use harmesh::{Mesh, Vec3};

use super::page::Page;

/// A white ball with low, steep bumps: they show in the shading, and hardly in the outline.
pub(super) fn bumpy_ball() -> Result<Mesh> {
    let ball = icosphere(6);
    let raised = |p: &Vec3| p * (1.0 + 0.006 * p.map(|x| (40.0 * x).sin()).sum());
    let mut ball = ball.with_positions(ball.positions().iter().map(raised).collect())?;
    let white = Values::Real(vec![1.0; 3 * ball.positions().len()]);
    ball.add_attribute(Attribute::new("color", Role::Color, Domain::Vertex, 3, white))?;
    Ok(ball)
}

/// Under its own normal map each level is shaded like the source, and without it none is.
pub(super) fn normal_maps_and_bytes(page: &mut Page) -> Result<()> {
    let cells = page.row("bytes")?;
    let bytes: Vec<u64> = cells.iter().flat_map(|cell| cell.replace(',', "").parse()).collect();
    let is_smaller = matches!(bytes[..], [before, after] if 0 < after && after < before);
    ensure!(is_smaller, "the bytes before and after are {cells:?}");
    ensure!(page.text("#colorings")?.contains("Curvature per face"), "a colouring lacks its name");
    for level in [1, 2] {
        let (mapped, with) = (page.pictures()?, page.mismatch()?);
        let (plain, without) = (page.click("#relief")?, page.mismatch()?);
        ensure!(plain[0] == mapped[0], "the switch changed a mesh that has no normal map");
        ensure!(
            with < 0.6 * without,
            "level {level} is {with:.1} levels off with its normal map, and {without:.1} without"
        );
        ensure!(page.click("#relief")? == mapped, "the normal map did not return");
        page.click("#slider")?;
    }
    Ok(())
}
