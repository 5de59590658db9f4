//! What the maps show.

use harmesh_bake::{AlphaMode, MapKind, Material, Source};
use harmesh_mesh::shapes::{icosphere, parametric};
use harmesh_mesh::{Mesh, Role, Vec3, Wrap};

use crate::viewer::points;
use crate::{baked, joined, labelled, map, square, turned_over, with};

const RED: [f64; 3] = [1.0, 0.0, 0.0];
const BLUE: [f64; 3] = [0.0, 0.0, 1.0];

/// The unit square under `material`, with the texture coordinates `uv`.
fn painted_square(material: Material, uv: impl Fn(Vec3) -> [f64; 2]) -> Source {
    let mesh = with(square(4, 0.0), Role::TexCoord, |_, p| uv(p));
    Source::new(labelled(mesh, Role::Material, |_, _| 0), vec![material])
}

#[test]
fn the_normal_map_shows_ripples_that_the_mesh_lacks() {
    let height = |x: f64, y: f64| 0.01 * (20.0 * x).sin() + 0.02 * (9.0 * y).cos();
    let ripples = parametric([100; 2], [false; 2], |x, y| Vec3::new(x, y, height(x, y))).unwrap();
    for point in points(&baked(&Source::new(ripples, Vec::new()), &square(2, 0.0), 256)) {
        let (x, y) = (point.place.x, point.place.y);
        let truth = Vec3::new(-0.2 * (20.0 * x).cos(), 0.18 * (9.0 * y).sin(), 1.0).normalize();
        assert!(point.normal().angle(&truth) < 0.03, "at {x}, {y}");
    }
}

#[test]
fn vertex_colours_go_on_across_the_borders_of_charts() {
    let color = |p: Vec3| p.normalize().map(|x| 0.5 + 0.4 * x);
    let source =
        Source::new(with::<3>(icosphere(4), Role::Color, |_, p| color(p).into()), Vec::new());
    for point in points(&baked(&source, &icosphere(2), 128)) {
        let off = point.levels(MapKind::BaseColor).xyz() - color(point.place) * 255.0;
        assert!(off.amax() < 2.0 && point.normal().angle(&point.place) < 0.03, "{off}");
    }
}

#[test]
fn each_side_of_a_thin_wall_keeps_its_colour_though_the_other_is_nearer() {
    let wall =
        |cells, top, bottom| joined(&square(cells, top), &turned_over(&square(cells, bottom)));
    let source =
        with(wall(4, 0.001, 0.0), Role::Color, |face, _| if face < 32 { RED } else { BLUE });
    for point in points(&baked(&Source::new(source, Vec::new()), &wall(1, -0.01, -0.011), 64)) {
        let truth = Vec3::from(if point.facing.z > 0.0 { RED } else { BLUE }) * 255.0;
        assert!((point.levels(MapKind::BaseColor).xyz() - truth).amax() < 0.5);
    }
}

#[test]
fn faces_that_the_source_wound_wrongly_are_baked_all_the_same() {
    let whole = square(4, 0.0);
    let turned =
        |(k, &[a, b, c]): (usize, &[u32; 3])| if k % 3 == 0 { [a, c, b] } else { [a, b, c] };
    let faces = whole.faces().iter().enumerate().map(turned).collect();
    let dirty = Mesh::new(whole.positions().to_vec(), faces).unwrap();
    let source = Source::new(with(dirty, Role::Color, |_, p| [0.6 + 0.3 * p.x; 3]), Vec::new());
    for point in points(&baked(&source, &square(1, 0.0), 64)) {
        let off = point.levels(MapKind::BaseColor).x - 255.0 * (0.6 + 0.3 * point.place.x);
        assert!(off.abs() < 3.0 && point.normal().z > 0.999, "{off}");
    }
}

#[test]
fn a_detail_that_the_mesh_dropped_is_painted_on_what_it_covered() {
    let button =
        parametric([2; 2], [false; 2], |x, y| Vec3::new(0.2 + 0.6 * x, 0.2 + 0.6 * y, 0.02));
    let both = joined(&square(1, 0.0), &button.unwrap());
    let source = with(both.clone(), Role::Color, |face, _| if face < 2 { BLUE } else { RED });
    let source = Source::new(source, Vec::new());
    for (mesh, red) in [(square(1, 0.0), 255.0), (both, 0.0)] {
        let result = baked(&source, &mesh, 128);
        let under = |p: Vec3| p.z == 0.0 && p.xy().add_scalar(-0.5).amax() < 0.25;
        let points: Vec<_> = points(&result).into_iter().filter(|it| under(it.place)).collect();
        assert!(points.len() > 8);
        assert!(points.iter().all(|it| (it.levels(MapKind::BaseColor).x - red).abs() < 0.5));
    }
}

#[test]
fn stripes_finer_than_a_texel_average_as_light_in_colours_and_as_numbers_in_data() {
    let (mut material, stripes) = (Material::default(), map(512, |x, _| [255 * (x % 2) as u8; 4]));
    material.emissive = [1.0; 3];
    for kind in [MapKind::BaseColor, MapKind::Emissive, MapKind::Roughness] {
        material.set_map(kind, stripes.clone());
    }
    let result = baked(&painted_square(material, |p| [p.x, p.y]), &square(1, 0.0), 64);
    for point in points(&result).iter().filter(|it| it.place.xy().add_scalar(-0.5).amax() < 0.45) {
        for (kind, level) in
            [(MapKind::BaseColor, 187.5), (MapKind::Emissive, 187.5), (MapKind::Roughness, 127.5)]
        {
            // A texel covers about nine stripes, and the odd one moves its mean by up to 7 levels.
            assert!((point.levels(kind).y - level).abs() < 8.0, "{kind:?} {}", point.levels(kind));
        }
    }
}

#[test]
fn the_source_s_own_normal_map_follows_its_image_when_that_is_mirrored_or_turned() {
    // The map leans 0.6 towards the image's right and 0.28 towards its top, at half strength.
    let mut material = Material::default();
    material.set_map(MapKind::Normal, map(2, |_, _| [204, 163, 223, 255]));
    material.normal_scale = 0.5;
    let (x, y) = (Vec3::x(), Vec3::y());
    for (right, up) in [(x, y), (-x, y), (y, -x)] {
        let source = painted_square(material.clone(), |p| [p.dot(&right), p.dot(&up)]);
        let truth = right * 0.3 + up * 0.14 + Vec3::z() * 0.749;
        for point in points(&baked(&source, &square(1, 0.0), 32)) {
            assert!(point.normal().angle(&truth) < 0.01, "{right} {up}");
        }
    }
}

#[test]
fn images_repeat_clamp_and_mirror_under_their_transform() {
    let triangle = |u: f64| 1.0 - (u.rem_euclid(2.0) - 1.0).abs();
    let wraps: [(Wrap, &dyn Fn(f64) -> f64); 3] = [
        (Wrap::Repeat, &|u| u.rem_euclid(1.0)),
        (Wrap::Clamp, &|u| u.clamp(0.0, 1.0)),
        (Wrap::Mirror, &triangle),
    ];
    for (wrap, wrapped) in wraps {
        let (mut material, mut ramp) =
            (Material::default(), map(256, |x, _| [0, 0, 0, x as u8]).unwrap());
        (ramp.wrap, ramp.channel, ramp.transform.m11, ramp.transform.m13) =
            ([wrap; 2], 3, 3.0, -1.2);
        material.set_map(MapKind::Occlusion, Some(ramp));
        for point in points(&baked(&painted_square(material, |p| [p.x, p.y]), &square(1, 0.0), 256))
        {
            let truth = 255.0 * wrapped(3.0 * point.place.x - 1.2);
            assert!((point.levels(MapKind::Occlusion).x - truth).abs() < 2.5, "{wrap:?}");
        }
    }
}

#[test]
fn a_cut_out_keeps_its_outline_and_takes_nothing_from_the_ground_under_it() {
    let (mut leaf, mut ground) = (Material::default(), Material::default());
    leaf.set_map(MapKind::BaseColor, map(256, |x, _| [0, 255, 0, x as u8]));
    (leaf.alpha_mode, ground.base_color) = (AlphaMode::Mask(0.25), [0.8, 0.2, 0.1, 1.0]);
    let pair = |top| {
        labelled(joined(&square(1, top), &square(1, 0.0)), Role::Material, |f, _| f as i64 / 2)
    };
    let source = with(pair(0.01), Role::TexCoord, |_, p| [0.01 + 0.98 * p.x, p.y]);
    let result = baked(&Source::new(source, vec![leaf, ground.clone()]), &pair(0.001), 128);
    assert_eq!(result.materials[0].alpha_mode, AlphaMode::Mask(0.5));
    assert_eq!(result.materials[1].base_color, ground.base_color);
    assert!(result.materials[1].map(MapKind::BaseColor).is_none());
    for point in points(&result).iter().filter(|point| point.face < 2) {
        let color = point.levels(MapKind::BaseColor);
        assert!(color.y > 254.0 && (color.w > 127.5) == (point.place.x > 0.25), "{color}");
    }
}

#[test]
fn materials_of_one_family_merge_and_only_their_differences_become_maps() {
    let (mut gold, mut other) = (Material::default(), Material::default());
    (gold.metallic, gold.roughness, other.family) = (1.0, 0.2, 1);
    let mesh = labelled(square(4, 0.0), Role::Material, |_, p| (2.0 * p.x) as i64);
    let source = Source::new(mesh.clone(), vec![Material::default(), gold, other.clone()]);
    let result = baked(&source, &square(1, 0.0), 64);
    assert_eq!(result.materials.len(), 1);
    for point in points(&result) {
        let truth = if point.place.x < 0.5 { [255.0, 0.0] } else { [51.0, 255.0] };
        let found =
            [point.levels(MapKind::Roughness).y.round(), point.levels(MapKind::Metallic).z.round()];
        assert_eq!((found, point.material.metallic, point.material.roughness), (truth, 1.0, 1.0));
        let unneeded = [MapKind::BaseColor, MapKind::Emissive, MapKind::Occlusion];
        assert!(unneeded.iter().all(|&kind| point.material.map(kind).is_none()));
    }
    let apart = Source::new(mesh, vec![Material::default(), other]);
    assert_eq!(apart.merged().map(|it| it.family).collect::<Vec<_>>(), [0, 1]);
}
