//! The formats, through the public API, on small files that the tests write themselves.

mod files;
mod geotiff;
mod gltf;
mod gltf_builder;
mod gltf_poses;
mod gltf_writing;
mod handover;
mod materials;
mod medical;
mod medit;
mod obj;
mod ply_and_off;
mod polygons;
mod rasters;
mod registry;
mod round_trips;
mod shipping;
mod stl;
mod support;
mod text;
mod threads;
mod tiff_builder;
mod vtk_blanking;
mod vtk_cells;
mod vtk_dialects;
