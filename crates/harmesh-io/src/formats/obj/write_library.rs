//! Writing a material library, and its images.

use std::io::Write;
use std::sync::Arc;

use super::maps;
use crate::text::{self, Print};
use crate::{AlphaMode, Image, Map, MapKind, Material, Output, Result, Wrap};

/// Writes the library and its images beside the OBJ file, and returns the library's name.
pub(super) fn write(
    materials: &[Material],
    names: &[String],
    output: &mut Output,
) -> Result<Option<String>> {
    let mut writer = Writer { output, text: Vec::new(), copies: Vec::new(), lost: Vec::new() };
    for (material, name) in materials.iter().zip(names) {
        writeln!(writer.text, "newmtl {name}")?;
        writer.material(material)?;
        writer.text.write_all(b"\n\n")?;
    }
    let Writer { output, text, lost, .. } = writer;
    Ok(output.companion(".mtl", text).inspect(|_| output.warn_all_dropped(lost)))
}

struct Writer<'a, 'b> {
    output: &'a mut Output<'b>,
    text: Vec<u8>,
    /// Each image or single channel that has been written, with its file's name.
    copies: Vec<(Arc<Image>, Option<usize>, String)>,
    lost: Vec<String>,
}

impl Writer<'_, '_> {
    fn material(&mut self, material: &Material) -> Result<()> {
        self.text.reals("Kd", &material.base_color[..3])?;
        self.text.reals("\nd", &material.base_color[3..])?;
        let mut written = Vec::new();
        for (keyword, values, default) in [
            ("Ke", &material.emissive[..], 0.0),
            ("Pr", &[material.roughness], 1.0),
            ("Pm", &[material.metallic], 0.0),
        ] {
            if values.iter().any(|&value| value != default) {
                self.text.reals(&format!("\n{keyword}"), values)?;
                written.push(keyword);
            }
        }
        for statement in material.statements.iter().filter(|statement| !statement.is(&written)) {
            write!(self.text, "\n{}", text::one_line(&statement.text))?;
            if let Some(image) = &statement.image {
                let file = self.copy(image, None)?;
                write!(self.text, " {file}")?;
            }
        }
        let is_opaque = material.alpha_mode == AlphaMode::Opaque;
        let alpha = (material.map(MapKind::BaseColor))
            .filter(|base| !is_opaque && base.image.has_alpha())
            .filter(|_| material.map(MapKind::Opacity).is_none())
            .map(|base| (MapKind::Opacity, Map { channel: 3, statement: String::new(), ..base }));
        for (kind, map) in material.maps().chain(alpha) {
            self.map(kind, &map, material)?;
        }
        let [_, extensions] = material.foreign_settings();
        self.lost.extend(extensions);
        self.lost.extend(material.is_unlit.then(|| "material settings for unlit surfaces".into()));
        Ok(())
    }

    fn map(&mut self, kind: MapKind, map: &Map, material: &Material) -> Result<()> {
        // A reader takes a factor of zero under a map for no factor.
        let is_off = match kind {
            MapKind::Emissive => material.emissive == [0.0; 3],
            MapKind::Roughness => material.roughness == 0.0,
            MapKind::Metallic => material.metallic == 0.0,
            _ => false,
        };
        if is_off || (map.image.bytes.is_empty() && map.image.name.is_empty()) {
            return Ok(());
        }
        let statements = maps::statements(kind, map, material);
        if statements.is_empty() || map.set > 0 {
            self.lost.push(format!("{kind} maps"));
            return Ok(());
        }
        let is_turned = map.transform.m12.abs() + map.transform.m21.abs() > 1e-9;
        if is_turned || map.wrap[0] != map.wrap[1] || map.wrap[0] == Wrap::Mirror {
            self.lost
                .push("material settings that turn or mirror an image, or clamp it one way".into());
        }
        let is_one_channel = matches!(kind, MapKind::Roughness | MapKind::Metallic)
            || (kind == MapKind::Opacity && map.channel < 3);
        let is_split = is_one_channel && !maps::is_as_read(kind, map, material);
        match self.copy(&map.image, is_split.then_some(map.channel)) {
            Ok(file) => statements.iter().try_for_each(|statement| {
                write!(self.text, "\n{} {file}", text::one_line(statement))
            })?,
            Err(error) => self.lost.push(format!("a {kind} map ({error})")),
        }
        Ok(())
    }

    /// The name of a copy of the image, or of one `channel` of it as a grey image. One that could
    /// not be read keeps its reference.
    fn copy(&mut self, image: &Arc<Image>, channel: Option<usize>) -> Result<String> {
        if image.bytes.is_empty() {
            return Ok(text::one_line(&image.name).into_owned());
        }
        let mut copies = self.copies.iter();
        if let Some((.., name)) = copies.find(|(i, c, _)| Arc::ptr_eq(image, i) && *c == channel) {
            return Ok(name.clone());
        }
        let copy = match channel {
            Some(channel) => Image::of_channels(&[Some((image, channel))])?,
            None => Image::clone(image),
        };
        let name = self.output.companion(&copy.suffix(self.copies.len()), copy.bytes);
        self.copies.push((image.clone(), channel, name.clone().unwrap_or_default()));
        Ok(name.unwrap_or_default())
    }
}
