//! VTK's cell types and kinds of data set.

use harmesh_mesh::{Role, Values};

use crate::support::*;

const CUBE: &str = "0 0 0 1 0 0 1 1 0 0 1 0 0 0 1 1 0 1 1 1 1 0 1 1";

/// A legacy unstructured grid of `cells`, each a type and its points.
fn grid(points: &str, cells: &[(u8, &str)]) -> String {
    let length = |list: &str| list.split_whitespace().count();
    let lists: String =
        cells.iter().map(|(_, list)| format!("{} {list}\n", length(list))).collect();
    let types: String = cells.iter().map(|(kind, _)| format!("{kind}\n")).collect();
    format!(
        "# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {} float\n{points}\n\
         CELLS {count} {}\n{lists}CELL_TYPES {count}\n{types}",
        length(points) / 3,
        length(&lists),
        count = cells.len(),
    )
}

#[test]
fn solids_give_their_outward_boundary_however_they_are_numbered() {
    let solids = [
        (10, "0 1 3 4", 4, 1.0 / 6.0),
        (10, "0 3 1 4", 4, 1.0 / 6.0),
        (11, "0 1 3 2 4 5 7 6", 12, 1.0),
        (12, "0 1 2 3 4 5 6 7", 12, 1.0),
        (12, "0 1 3 3 4 5 7 7", 8, 0.5),
        (13, "0 3 1 4 7 5", 8, 0.5),
        (14, "0 1 2 3 6", 6, 1.0 / 3.0),
        (42, "4 3 0 1 3 3 0 1 4 3 1 3 4 3 0 3 4", 4, 1.0 / 6.0),
    ];
    for (kind, list, triangles, expected) in solids {
        let mesh = mesh("a.vtk", grid(CUBE, &[(kind, list)]));
        assert_eq!(mesh.faces().len(), triangles, "{list}");
        assert_close(volume(&mesh), expected);
    }
}

#[test]
fn inner_faces_vanish_and_a_flat_cell_stands_for_the_face_it_repeats() {
    let cells = [(13, "0 1 3 4 5 7"), (13, "1 2 3 5 6 7"), (5, "4 5 7")];
    let mesh = mesh(
        "a.vtk",
        grid(CUBE, &cells) + "CELL_DATA 3\nSCALARS tag int\nLOOKUP_TABLE default\n1 2 3\n",
    );
    assert_eq!((mesh.faces().len(), mesh.area()), (12, 6.0));
    let tags = [vec![1; 5], vec![2; 6], vec![3]].concat();
    assert_eq!(attribute(&mesh, Role::Field).values, Values::Integer(tags));
}

#[test]
fn flat_cells_of_each_kind() {
    let points = "0 0 0 2 0 0 0 2 0 1 0 0 1 1 0 0 1 0 2 2 0";
    for (kind, list, triangles, area) in [
        (6, "0 1 2 6", 2, 4.0),
        (8, "0 1 2 6", 2, 4.0),
        (7, "0 1 4 6 2", 3, 3.0),
        (22, "0 1 2 3 4 5", 4, 2.0),
    ] {
        let mesh = mesh("a.vtk", grid(points, &[(kind, list)]));
        assert_eq!((mesh.faces().len(), mesh.area()), (triangles, area));
        assert!(mesh.triangles().all(|triangle| harmesh_mesh::area_vector(&triangle).z > 0.0));
    }
}

#[test]
fn a_rectilinear_grid_gives_its_outside() {
    let axes = ["X", "Y", "Z"].map(|axis| format!("{axis}_COORDINATES 3 float\n0 1 3\n")).concat();
    let file = format!(
        "# vtk DataFile Version 3.0\nt\nASCII\nDATASET RECTILINEAR_GRID\nDIMENSIONS 3 3 3\n{axes}"
    );
    let mesh = mesh("a.vtk", file);
    assert_eq!((mesh.positions().len(), mesh.faces().len()), (26, 48));
    assert_close(volume(&mesh), 27.0);
}

fn piece(connectivity: &str, kind: u8, more: &[(&str, &str)]) -> String {
    let (end, kind) = (connectivity.split(' ').count().to_string(), kind.to_string());
    let arrays =
        [&[("connectivity", connectivity), ("offsets", &end), ("types", &kind)], more].concat();
    let array = |(name, text): (&str, &str)| {
        format!("<DataArray type='Int64' Name='{name}'>{text}</DataArray>")
    };
    format!(
        "<Piece NumberOfPoints='8' NumberOfCells='1'><Points><DataArray type='Float32' \
         NumberOfComponents='3'>{CUBE}</DataArray></Points><Cells>{}</Cells></Piece>",
        arrays.into_iter().map(array).collect::<String>()
    )
}

fn vtu(pieces: &str) -> String {
    format!(
        "<VTKFile type='UnstructuredGrid'><UnstructuredGrid>{pieces}</UnstructuredGrid></VTKFile>"
    )
}

#[test]
fn pieces_join_within_a_file_and_across_files() {
    let halves = [piece("0 1 3 4 5 7", 13, &[]), piece("1 2 3 5 6 7", 13, &[])];
    let list = b"<VTKFile type='PUnstructuredGrid'><PUnstructuredGrid><Piece Source='0.vtu'/>\
        <Piece Source='1.vtu'/></PUnstructuredGrid></VTKFile>";
    let [first, second] = halves.each_ref().map(|half| vtu(half));
    let folder = Folder::with(&[
        ("a.pvtu", list),
        ("0.vtu", first.as_bytes()),
        ("1.vtu", second.as_bytes()),
    ]);
    let joined = mesh("a.vtu", vtu(&halves.concat()));
    assert_eq!((joined.positions().len(), joined.area()), (8, 6.0));
    assert_eq!(folder.read("a.pvtu").unwrap().content.scene().unwrap().mesh(), &joined);
}

#[test]
fn polyhedra_in_both_xml_layouts() {
    let old = [("faces", "4 3 0 3 1 3 0 1 4 3 1 3 4 3 0 4 3"), ("faceoffsets", "17")];
    let new = [
        ("face_connectivity", "0 3 1 0 1 4 1 3 4 0 4 3"),
        ("face_offsets", "3 6 9 12"),
        ("polyhedron_to_faces", "0 1 2 3"),
        ("polyhedron_offsets", "4"),
    ];
    for arrays in [&old[..], &new] {
        assert_close(volume(&mesh("a.vtu", vtu(&piece("0 1 3 4", 42, arrays)))), 1.0 / 6.0);
    }
}

#[test]
fn bad_cells_are_refused() {
    refused("a.vtk", grid(CUBE, &[(5, "0 1 2"), (5, "0 1 8")]), &["cell 1", "index 8"]);
    refused("a.vtk", grid(CUBE, &[(12, "0 1 2")]), &["cell 0", "3 of its 8"]);
    refused("a.vtk", grid(CUBE, &[(99, "0 1 2")]), &["cell 0", "type 99"]);
    refused("a.vtk", grid("0 0 nan", &[(1, "0")]), &["point 0", "NaN"]);
    refused(
        "a.vtk",
        grid(CUBE, &[]).replace("POINTS 8", "POINTS 8000000000"),
        &["line 5", "cannot fit"],
    );
    refused("a.vtu", "<a>".repeat(5000), &["nested", "limit"]);
}
