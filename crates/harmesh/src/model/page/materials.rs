//! A scene's materials, as the page shows them.

use crate::io::{Map, MapKind, Scene};
use crate::report::{Material, NormalMap, Report};

/// `page` with the materials of the scene on the `left`, and of that of each frame on the `right`.
pub(in crate::model) fn with_materials(
    page: Report,
    left: Option<&Scene>,
    right: &[Option<&Scene>],
) -> Report {
    let scenes: Vec<_> = [left].into_iter().chain(right.iter().copied()).collect();
    let normal_maps: Vec<Vec<_>> = (scenes.iter())
        .map(|scene| scene.iter().flat_map(|scene| scene.materials()))
        .map(|all| all.map(|material| material.map(MapKind::Normal)).collect())
        .collect();
    let lists: Vec<_> = (scenes.iter().zip(&normal_maps))
        .map(|(scene, maps)| scene.map(|scene| materials(scene, maps)).unwrap_or_default())
        .collect();
    page.materials_by_frame(&lists[..1], &lists[1..])
}

fn materials<'a>(scene: &'a Scene, normal_maps: &'a [Option<Map>]) -> Vec<Material<'a>> {
    let all = scene.materials().iter().zip(scene.paints_without_images()).zip(normal_maps);
    all.map(|((material, paint), map)| {
        let mut shown = Material::new(paint, material.texture.as_ref().map(|it| &it.bytes[..]));
        // The page has only the first texture coordinates.
        shown.normal_map = map.as_ref().filter(|map| map.set == 0).map(|map| {
            let (mut shown, to) = (NormalMap::new(&map.image.bytes), map.transform);
            shown.placement = [[to.m11, to.m22], [to.m13, to.m23]];
            (shown.scale, shown.wrap) = (material.normal_scale, map.wrap);
            shown
        });
        shown
    })
    .collect()
}
