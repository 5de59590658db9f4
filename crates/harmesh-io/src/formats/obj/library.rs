//! Reading material libraries (.mtl).

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{maps, names};
use crate::scene::Statement;
use crate::text::{self, Print, Scanner};
use crate::{Image, Input, MapKind, Material, Result, WarningKind};

/// The materials of every library that can be read.
pub(super) fn read(libraries: &[String], input: &mut Input) -> Vec<Material> {
    let (mut materials, mut seen) = (Vec::new(), HashSet::default());
    let mut images = HashMap::default();
    for name in libraries.iter().flat_map(|line| file_names(line)) {
        let bytes = seen.insert(name).then(|| input.optional_companion("a material library", name));
        let Some(Some(bytes)) = bytes else { continue };
        let folder = &name[..name.rfind(['/', '\\']).map_or(0, |slash| slash + 1)];
        let mut library = Library { input, folder, images: &mut images };
        if let Err(error) = library.parse(&text::narrow(&bytes), &mut materials) {
            let message = format!("the rest of a library is left out: {}", error.in_file(name));
            input.warn(WarningKind::Dropped, message);
        }
    }
    materials.iter_mut().for_each(settle);
    materials
}

/// Settles what depends on several statements.
fn settle(material: &mut Material) {
    // Maya writes `Kd 0 0 0` where a map gives the colour. Nobody means to multiply a map by zero.
    for (kind, _) in material.maps().collect::<Vec<_>>() {
        let factor = match kind {
            MapKind::BaseColor => &mut material.base_color[..3],
            MapKind::Emissive => &mut material.emissive,
            MapKind::Roughness => std::slice::from_mut(&mut material.roughness),
            MapKind::Metallic => std::slice::from_mut(&mut material.metallic),
            _ => continue,
        };
        if factor.iter().all(|&x| x == 0.0) {
            factor.fill(1.0);
        }
    }
    // Blender names the colour's image again, and means its alpha.
    if let Some(mut opacity) = material.map(MapKind::Opacity)
        && material.texture.as_ref().is_some_and(|base| Arc::ptr_eq(base, &opacity.image))
    {
        opacity.channel = 3;
        material.set_map(MapKind::Opacity, Some(opacity));
    }
    material.alpha_mode = material.shown_alpha_mode();
}

/// A `mtllib` line has several names, or one with spaces in it.
fn file_names(line: &str) -> Vec<&str> {
    let is_library = |word: &str| word.to_ascii_lowercase().ends_with(".mtl");
    if line.split_whitespace().all(is_library) {
        line.split_whitespace().collect()
    } else {
        vec![line.trim_matches('"')]
    }
}

struct Library<'a, 'b> {
    input: &'a mut Input<'b>,
    folder: &'a str,
    images: &'a mut HashMap<String, Arc<Image>>,
}

impl Library<'_, '_> {
    fn parse(&mut self, text: &[u8], materials: &mut Vec<Material>) -> Result<()> {
        let mut scanner = Scanner::with_comments(text);
        // The colour statements of the last material, spelled as tobj needs them.
        let mut colors = Vec::new();
        let first = materials.len();
        while let Some(word) = scanner.token() {
            let keyword = text::string(word);
            match (&*keyword.to_ascii_lowercase(), materials[first..].last_mut()) {
                ("newmtl", _) => {
                    materials.push(Material::new(names::name(&mut scanner)));
                    colors = b"newmtl m\n".to_vec();
                }
                (lower @ ("kd" | "d" | "tr"), Some(material)) => {
                    respell(lower, &mut scanner, &mut colors)?;
                    material.base_color = base_color(&colors).unwrap_or(material.base_color);
                }
                (_, Some(material)) => self.keep(&keyword, &mut scanner, material),
                (_, None) => {}
            }
            scanner.next_line();
        }
        Ok(())
    }

    fn keep(&mut self, keyword: &str, scanner: &mut Scanner, material: &mut Material) {
        let lower = keyword.to_ascii_lowercase();
        let is_map = lower.starts_with("map_")
            || ["bump", "disp", "decal", "refl", "norm"].contains(&lower.as_str());
        let rest = names::file(scanner);
        let (options, file) = if is_map { split_options(&rest) } else { (names::bare(&rest), "") };
        let image = (!file.is_empty()).then(|| self.image(file));
        let text = format!("{keyword} {options}").trim_end().to_owned();
        let kind = image.as_ref().and_then(|image| maps::kind(&lower, image));
        if let Some((kind, image)) = kind.zip(image.clone()) {
            let mut map = maps::read(kind, &text, image);
            if kind == MapKind::Normal {
                material.normal_scale = maps::normal_scale(&text);
                // Named under both of its keywords, it is written so too.
                material.map(kind).inspect(|_| map.statement.clear());
            }
            return material.set_map(kind, Some(map));
        }
        let mut numbers = Scanner::new(options.as_bytes());
        let numbers: Vec<_> =
            std::iter::from_fn(|| numbers.real().ok().filter(|x| x.is_finite())).take(3).collect();
        match (&*lower, &numbers[..]) {
            ("ke", &[red, green, blue]) => material.emissive = [red, green, blue],
            ("ke", &[grey]) => material.emissive = [grey; 3],
            ("pm", &[metallic]) => material.metallic = metallic,
            // Without `Pr 1`, which is no more than the default, a viewer would go by `Ns`.
            ("pr", &[roughness]) if roughness != 1.0 => material.roughness = roughness,
            _ if is_map && image.is_none() => {}
            _ => material.statements.push(Statement { text, image }),
        }
    }

    fn image(&mut self, file: &str) -> Arc<Image> {
        let is_absolute = file.starts_with(['/', '\\']) || file.contains(':');
        let path = if is_absolute { file.into() } else { format!("{}{file}", self.folder) };
        let image = self.images.entry(path).or_insert_with_key(|path| {
            // Exporters write paths on the author's machine, and ship the image beside the model.
            let beside = path.rsplit(['/', '\\']).next().unwrap_or_default();
            let found = self.input.companion(path).or_else(|_| self.input.companion(beside)).ok();
            let bytes = found.or_else(|| self.input.optional_companion("a texture", path));
            Arc::new(Image::new(path, bytes.unwrap_or_default()))
        });
        Arc::clone(image)
    }
}

/// Writes a colour statement with plain numbers, and grey in three channels.
fn respell(keyword: &str, scanner: &mut Scanner, to: &mut Vec<u8>) -> Result<()> {
    if scanner.accept("spectral") {
        return Ok(());
    }
    let _ = scanner.accept("xyz") || scanner.accept("-halo");
    let mut values = [scanner.real()?; 3];
    if keyword == "kd" && scanner.skip_blanks() {
        (values[1], values[2]) = (scanner.real()?, scanner.real()?);
    }
    match keyword {
        "kd" => to.reals("Kd", &values)?,
        "d" => to.reals("d", &values[..1])?,
        _ => to.reals("Tr", &values[..1])?,
    }
    Ok(to.end_line()?)
}

fn base_color(mut statements: &[u8]) -> Option<[f64; 4]> {
    let material = tobj::load_mtl_buf(&mut statements).ok()?.0.pop()?;
    let [red, green, blue] = material.diffuse.unwrap_or([1.0; 3]);
    // Writers disagree on the sense of `Tr`, but none means an invisible surface by `Tr 1`.
    let clear = material.unknown_param.get("Tr").and_then(|value| value.parse::<f64>().ok());
    let opacity = material.dissolve.or(clear.filter(|&t| t < 1.0).map(|t| 1.0 - t));
    Some([red, green, blue, opacity.unwrap_or(1.0)])
}

/// Parts options such as `-s 2 2 1 -clamp on` from the file name, which may have spaces.
fn split_options(line: &str) -> (&str, &str) {
    let (mut rest, mut owed) = (line, 0);
    while let Some((word, after)) = rest.split_once(char::is_whitespace) {
        owed = match word {
            "-o" | "-s" | "-t" => 3,
            "-mm" => 2,
            "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-clamp" | "-colorspace"
            | "-imfchan" | "-texres" | "-type" => -1,
            _ if owed < 0 => 0,
            _ if owed > 0 && Scanner::new(word.as_bytes()).real().is_ok() => owed - 1,
            _ => break,
        };
        rest = after.trim_start();
    }
    (line[..line.len() - rest.len()].trim_end(), rest.trim_matches('"'))
}

/// The number of each name's material, or -1 for none. A name that no library has gets a new one.
pub(super) fn number_materials(
    used: &[String],
    materials: &mut Vec<Material>,
    input: &mut Input,
) -> Vec<i64> {
    let defined: HashMap<_, _> = materials.iter().map(|m| m.name.clone()).zip(0..).collect();
    // What looked like part of a name may have been a comment, on one side only.
    let bare: HashMap<_, _> =
        materials.iter().map(|m| names::bare(&m.name).to_owned()).zip(0..).collect();
    let without_comment = |name: &String| defined.get(names::bare(name)).or(bare.get(name));
    let number = |name: &String| match defined.get(name).or_else(|| without_comment(name)) {
        Some(&number) => number,
        None if name.is_empty() || name == NO_MATERIAL => -1,
        None => {
            if !defined.is_empty() {
                input.warn(WarningKind::Assumed, format!("material `{name}` is in no library"));
            }
            materials.push(Material::new(name));
            materials.len() as i64 - 1
        }
    };
    used.iter().map(number).collect()
}

/// What `usemtl` says to end a material, as Blender does.
pub(super) const NO_MATERIAL: &str = "(null)";
