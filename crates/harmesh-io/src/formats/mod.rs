//! The built-in formats: a module and a cargo feature each.

#[cfg(feature = "asc")]
mod asc;
#[cfg(feature = "geotiff")]
mod geotiff;
#[cfg(feature = "gltf")]
pub(crate) mod gltf;
#[cfg(feature = "medit")]
mod medit;
#[cfg(feature = "metaimage")]
mod metaimage;
#[cfg(feature = "nifti")]
mod nifti;
#[cfg(feature = "npy")]
mod npy;
#[cfg(feature = "nrrd")]
mod nrrd;
#[cfg(feature = "obj")]
mod obj;
#[cfg(feature = "off")]
mod off;
#[cfg(feature = "ply")]
mod ply;
#[cfg(feature = "png")]
mod png;
#[cfg(any(feature = "medit", feature = "vtk"))]
mod solids;
#[cfg(feature = "stl")]
mod stl;
#[cfg(feature = "3mf")]
mod threemf;
#[cfg(any(feature = "metaimage", feature = "nifti", feature = "nrrd"))]
#[cfg_attr(not(feature = "all"), allow(unused_imports))]
mod volume;
#[cfg(feature = "vtk")]
mod vtk;

use crate::Registry;

#[cfg_attr(not(feature = "all"), allow(unused_variables))]
pub(crate) fn register_built_in(registry: &mut Registry) {
    #[cfg(feature = "gltf")]
    registry.register(gltf::Gltf { is_binary: false });
    #[cfg(feature = "gltf")]
    registry.register(gltf::Gltf { is_binary: true });
    #[cfg(feature = "obj")]
    registry.register(obj::Obj);
    #[cfg(feature = "stl")]
    registry.register(stl::Stl);
    #[cfg(feature = "ply")]
    registry.register(ply::Ply);
    #[cfg(feature = "off")]
    registry.register(off::Off);
    #[cfg(feature = "3mf")]
    registry.register(threemf::ThreeMf);
    #[cfg(feature = "medit")]
    registry.register(medit::Medit);
    #[cfg(feature = "vtk")]
    vtk::register(registry);
    #[cfg(feature = "nrrd")]
    registry.register(nrrd::Nrrd);
    #[cfg(feature = "nifti")]
    registry.register(nifti::Nifti);
    #[cfg(feature = "metaimage")]
    registry.register(metaimage::MetaImage);
    #[cfg(feature = "npy")]
    registry.register(npy::Npy);
    #[cfg(feature = "png")]
    registry.register(png::Png);
    #[cfg(feature = "geotiff")]
    registry.register(geotiff::GeoTiff);
    #[cfg(feature = "asc")]
    registry.register(asc::Asc);
}

/// The methods of `Format` that only state facts.
#[cfg_attr(not(feature = "all"), allow(unused_macros))]
macro_rules! describe_format {
    ($name:literal, $extensions:expr, reads [$($read:ident),*], writes [$($write:ident),*]) => {
        fn name(&self) -> &str {
            $name
        }

        fn extensions(&self) -> &[&str] {
            &$extensions
        }

        fn reads(&self) -> &[crate::Kind] {
            &[$(crate::Kind::$read),*]
        }

        fn writes(&self) -> &[crate::Kind] {
            &[$(crate::Kind::$write),*]
        }
    };
}
use describe_format;
