//! The statements of a material library that name a map, such as `map_Kd -s 2 2 1 wall.png`.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector2};

use crate::scene::scale_and_offset;
use crate::text::Scanner;
use crate::{Image, Map, MapKind, Material, Wrap};

/// What each kind of map is called. Blender knows normals only as `map_Bump`, and other programs
/// take that for heights unless there is a `norm`, so both are written.
const KEYWORDS: [(MapKind, &str); 7] = [
    (MapKind::BaseColor, "map_Kd"),
    (MapKind::Opacity, "map_d"),
    (MapKind::Normal, "map_Bump"),
    (MapKind::Normal, "norm"),
    (MapKind::Roughness, "map_Pr"),
    (MapKind::Metallic, "map_Pm"),
    (MapKind::Emissive, "map_Ke"),
];

/// The kind of map that a statement with this keyword, in lower case, gives.
pub(super) fn kind(keyword: &str, image: &Image) -> Option<MapKind> {
    if matches!(keyword, "bump" | "map_bump") {
        return image.is_normal_map().then_some(MapKind::Normal);
    }
    KEYWORDS.iter().find(|(_, name)| name.eq_ignore_ascii_case(keyword)).map(|(kind, _)| *kind)
}

/// The map of a `statement` that has lost its file's name.
pub(super) fn read(kind: MapKind, statement: &str, image: Arc<Image>) -> Map {
    let [scale, offset] = [("-s", 1.0), ("-o", 0.0)].map(|(option, default)| {
        let mut pair = Vector2::repeat(default);
        pair.iter_mut().zip(numbers(statement, option)).for_each(|(slot, number)| *slot = number);
        pair
    });
    let named = ["r", "g", "b", "m"].iter().position(|c| after(statement, "-imfchan").accept(c));
    let is_clamped = after(statement, "-clamp").accept("on");
    Map {
        channel: named.unwrap_or(if kind == MapKind::Opacity && image.has_alpha() { 3 } else { 0 }),
        transform: Matrix3::new_translation(&offset) * Matrix3::new_nonuniform_scaling(&scale),
        wrap: [if is_clamped { Wrap::Clamp } else { Wrap::Repeat }; 2],
        statement: statement.into(),
        ..Map::new(image)
    }
}

pub(super) fn normal_scale(statement: &str) -> f64 {
    numbers(statement, "-bm").next().unwrap_or(1.0)
}

fn numbers(statement: &str, option: &str) -> impl Iterator<Item = f64> {
    let mut scanner = after(statement, option);
    std::iter::from_fn(move || scanner.real().ok().filter(|x| x.is_finite()))
}

fn after<'a>(statement: &'a str, option: &str) -> Scanner<'a> {
    let mut scanner = Scanner::new(statement.as_bytes());
    while scanner.word().is_some_and(|word| word != option.as_bytes()) {}
    scanner
}

/// Whether the map still is what the statement that it was read from says.
pub(super) fn is_as_read(kind: MapKind, map: &Map, material: &Material) -> bool {
    let is_scaled_alike =
        kind != MapKind::Normal || normal_scale(&map.statement) == material.normal_scale;
    let again = read(kind, &map.statement, map.image.clone());
    !map.statement.is_empty() && again.lies_like(map) && is_scaled_alike
}

/// The statements for a map, up to its file's name; none if a library has no such kind.
pub(super) fn statements(kind: MapKind, map: &Map, material: &Material) -> Vec<String> {
    if is_as_read(kind, map, material) {
        return vec![map.statement.clone()];
    }
    let [[su, sv], [ou, ov]] = scale_and_offset(&map.transform);
    let slope = material.normal_scale;
    let options = [
        (kind == MapKind::Normal && slope != 1.0, format!(" -bm {slope}")),
        ([su, sv] != [1.0; 2], format!(" -s {su} {sv} 1")),
        ([ou, ov] != [0.0; 2], format!(" -o {ou} {ov} 0")),
        (map.wrap == [Wrap::Clamp; 2], " -clamp on".into()),
    ];
    let options: String = options.into_iter().filter(|(is, _)| *is).map(|(_, text)| text).collect();
    let keywords = KEYWORDS.iter().filter(|(other, _)| *other == kind);
    keywords.map(|(_, keyword)| format!("{keyword}{options}")).collect()
}
