//! `cargo xtask data`: writes the reference files in data/.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use harmesh::Mesh;
use harmesh::io::{Content, Kind, ReadOptions, Registry, Terrain, WriteOptions};
use harmesh::sdf::HeightMap;

use crate::{shapes, shell};

pub(crate) fn run() -> Result<()> {
    let folder = shell::folder("data")?;
    for (name, content) in files()? {
        write(&folder.join(name), &content)?;
        println!("wrote data/{name}");
    }
    Ok(())
}

fn files() -> Result<[(&'static str, Content); 10]> {
    Ok([
        ("starfruit.ply", shapes::starfruit(5)?.into()),
        ("starfruit-coarse.obj", shapes::starfruit(3)?.into()),
        ("urchin.ply", shapes::urchin()?.into()),
        ("pulley.stl", shapes::pulley(72, 16)?.into()),
        ("assembly.obj", crate::figures::assembly()?.into()),
        ("sheet.obj", shapes::graph(24, shapes::hill_height)?.into()),
        ("spiral.obj", shapes::spiral(80)?.into()),
        ("hills.asc", Content::Terrain(Terrain::new(shapes::hills(129)?))),
        ("blobs.vti", shapes::blobs(40)?.into()),
        ("plum.vti", shapes::plum()?.into()),
    ])
}

/// Writes a file in the format that its name says; a height map, always as an ESRI grid.
pub(crate) fn write(path: &Path, content: &Content) -> Result<()> {
    match content {
        Content::Terrain(terrain) => std::fs::write(path, esri_grid(&terrain.map))?,
        _ => drop(Registry::new().write(path, content, &WriteOptions::default())?),
    }
    Ok(())
}

/// harmesh only reads height maps, so this is the one writer of them. Cells must be square.
fn esri_grid(map: &HeightMap) -> String {
    let ([columns, rows], [x, y], [cell, _]) = (map.dimensions(), map.origin(), map.cell_size());
    let line = |row: &[f64]| row.iter().map(f64::to_string).collect::<Vec<_>>().join(" ") + "\n";
    let body: String = map.heights().chunks(columns).rev().map(line).collect();
    format!("ncols {columns}\nnrows {rows}\nxllcenter {x}\nyllcenter {y}\ncellsize {cell}\n{body}")
}

/// Reads a file. A relative `path` starts in data/.
pub(crate) fn read(path: impl AsRef<Path>) -> Result<Content> {
    Ok(Registry::new()
        .read(shell::root().join("data").join(path), &ReadOptions::default())?
        .content)
}

/// Reads a file of triangles, as [`read`] does.
pub(crate) fn read_mesh(path: impl AsRef<Path>) -> Result<Mesh> {
    Ok(read(path)?.into_scene()?.into_flattened()?)
}

/// The files in `folder` whose extension names a format of meshes, in order.
pub(crate) fn meshes_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let registry = Registry::new();
    let entries = folder
        .canonicalize()
        .and_then(std::fs::read_dir)
        .with_context(|| folder.display().to_string())?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| {
        let format = path.extension().and_then(|extension| registry.find(extension.to_str()?));
        path.is_file() && format.is_some_and(|format| format.reads().contains(&Kind::Scene))
    });
    paths.sort();
    ensure!(!paths.is_empty(), "{} holds no mesh file", folder.display());
    Ok(paths)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One number that changes when the content does, but not with the last bits of a sine.
    fn fingerprint(content: &Content) -> f64 {
        match content {
            Content::Scene(scene) => {
                scene.mesh().area()
                    + scene.curves().positions().iter().map(|p| p.norm()).sum::<f64>()
            }
            Content::Grid(grid) => grid.values().iter().map(|&value| f64::from(value)).sum(),
            Content::Terrain(terrain) => terrain.map.heights().iter().sum(),
            _ => f64::NAN,
        }
    }

    #[test]
    fn the_committed_files_are_those_of_the_formulas() {
        for (name, content) in files().unwrap() {
            let ratio = fingerprint(&read(name).unwrap()) / fingerprint(&content);
            assert!((ratio - 1.0).abs() < 1e-6, "data/{name} is stale; run `cargo xtask data`");
        }
    }
}
