//! Writing a package with one model part, in millimetres.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Cursor, Write};

use harmesh_mesh::{Attribute, Role};
use nalgebra::Matrix4;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

use super::model::Property;
use super::objects::{Object, objects};
use super::package::{RELATIONSHIPS, USUAL_MODEL};
use super::palette::Palette;
use super::{CORE, MATERIALS, RELATIONSHIP};
use crate::numbers::{Numbers, single_precision_loss};
use crate::parallel::write_rows;
use crate::scene::find;
use crate::text::{Print, xml_escaped};
use crate::{Error, Feature, Output, Result, Scene};

const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";

/// No row of a model is longer than this.
const LONGEST_ROW: usize = 128;

pub(super) fn write(scene: &Scene, out: &mut Output) -> Result<()> {
    let objects = objects(scene, out)?;
    if objects.is_empty() {
        return Err(Error::unsupported("there are no triangles that 3MF can hold"));
    }
    let mut palette = Palette::new(&scene.materials);
    let properties = Vec::from_iter(objects.iter().map(|o| palette.properties(&o.draft)));
    warn(scene, &objects, &palette, out);

    let mut package = ZipWriter::new(Cursor::new(Vec::new()));
    let images = if palette.is_textured() { palette.images.len() } else { 0 };
    let paths = Vec::from_iter((0..images).map(|image| palette.path(image)));
    add(&mut package, "[Content_Types].xml", content_types().as_bytes())?;
    add(
        &mut package,
        RELATIONSHIPS,
        relationships("3dmodel", &[format!("/{USUAL_MODEL}")]).as_bytes(),
    )?;
    if images > 0 {
        add(
            &mut package,
            "3D/_rels/3dmodel.model.rels",
            relationships("3dtexture", &paths).as_bytes(),
        )?;
    }
    for (path, image) in paths.iter().zip(&palette.images) {
        add(&mut package, &path[1..], &image.bytes)?;
    }
    // Some slicers cannot open the 64-bit form of zip, so it is kept for models that may need it.
    let rows = |object: &Object| object.draft.positions.len() + 2 * object.draft.faces.len();
    let is_large = objects.iter().map(rows).sum::<usize>() > u32::MAX as usize / LONGEST_ROW;
    package.start_file(USUAL_MODEL, packing().large_file(is_large)).map_err(Error::unsupported)?;
    write_model(&objects, &properties, &palette, &mut BufWriter::new(&mut package))?;
    Ok(out.write_all(package.finish().map_err(Error::unsupported)?.get_ref())?)
}

fn warn(scene: &Scene, objects: &[Object], palette: &Palette, out: &mut Output) {
    #[cfg(feature = "gltf")]
    if scene.origin.gltf.is_some() && out.options().scale.is_none() {
        let message = "glTF is in metres and 3MF in millimetres; `--scale 1000` converts it";
        out.warn(crate::WarningKind::Assumed, message);
    }
    let is_merged = objects.iter().any(|object| object.is_merged);
    let features = [Feature::Materials, Feature::GroupNames];
    let [colors, uvs] =
        [Role::Color, Role::TexCoord].map(|role| find(scene.mesh().attributes(), role));
    let uvs = uvs.filter(|_| palette.is_textured());
    out.warn_unwritten(scene, &features[..if is_merged { 1 } else { 2 }], |a| match a.role {
        Role::Material => !scene.materials.is_empty(),
        Role::Group => !is_merged,
        _ => [colors, uvs].into_iter().flatten().any(|written| std::ptr::eq(a, written)),
    });
    let is_clear = |colors: &Attribute| {
        colors.width == 4
            && (3..colors.values.len()).step_by(4).any(|i| colors.values.real(i) < 1.0)
    };
    let opacity = colors.is_some_and(is_clear).then_some("the opacity of colours");
    palette.lost.iter().copied().chain(opacity).for_each(|what| out.warn_dropped(what));
}

/// With a fixed date, so that the same scene gives the same file.
fn packing() -> SimpleFileOptions {
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
    options.last_modified_time(DateTime::default())
}

fn add(package: &mut ZipWriter<Cursor<Vec<u8>>>, name: &str, bytes: &[u8]) -> Result<()> {
    package.start_file(name, packing()).map_err(Error::unsupported)?;
    Ok(package.write_all(bytes)?)
}

fn content_types() -> String {
    let types = [
        ("rels", "application/vnd.openxmlformats-package.relationships+xml"),
        ("model", "application/vnd.ms-package.3dmanufacturing-3dmodel+xml"),
        ("png", "image/png"),
        ("jpg", "image/jpeg"),
    ];
    let rows =
        types.map(|(end, kind)| format!(r#"<Default Extension="{end}" ContentType="{kind}"/>"#));
    format!("{DECLARATION}\n<Types xmlns=\"{PACKAGE}/content-types\">{}</Types>\n", rows.concat())
}

fn relationships(kind: &str, targets: &[String]) -> String {
    let row = |(id, target)| {
        format!(r#"<Relationship Id="r{id}" Target="{target}" Type="{RELATIONSHIP}/{kind}"/>"#)
    };
    let rows: String = targets.iter().enumerate().map(row).collect();
    format!(
        "{DECLARATION}\n<Relationships xmlns=\"{PACKAGE}/relationships\">{rows}</Relationships>\n"
    )
}

fn write_model(
    objects: &[Object],
    properties: &[Vec<Property>],
    palette: &Palette,
    out: &mut impl Write,
) -> io::Result<()> {
    writeln!(out, "{DECLARATION}")?;
    writeln!(out, r#"<model unit="millimeter" xmlns="{CORE}" xmlns:m="{MATERIALS}">"#)?;
    writeln!(out, "<resources>")?;
    palette.write(out)?;
    let (mut id, mut items) = (palette.next_id(), BTreeMap::<_, Vec<_>>::new());
    for (object, properties) in objects.iter().zip(properties) {
        write_object(id, object, properties, out)?;
        for (item, transform) in &object.instances {
            items.entry(item).or_default().push((id, *transform));
        }
        id += 1;
    }
    for uses in items.values_mut().filter(|uses| uses.len() > 1) {
        writeln!(out, r#"<object id="{id}" type="model"><components>"#)?;
        uses.iter().try_for_each(|used| write_use("component", used, out))?;
        writeln!(out, "</components></object>")?;
        *uses = vec![(id, Matrix4::identity())];
        id += 1;
    }
    writeln!(out, "</resources>\n<build>")?;
    items.values().flatten().try_for_each(|used| write_use("item", used, out))?;
    writeln!(out, "</build>\n</model>")?;
    out.flush()
}

fn write_object(
    id: u32,
    object: &Object,
    properties: &[Property],
    out: &mut impl Write,
) -> io::Result<()> {
    write!(out, r#"<object id="{id}" type="model""#)?;
    if !object.name.is_empty() && !object.is_merged {
        write!(out, r#" name="{}""#, xml_escaped(&object.name))?;
    }
    let usual =
        properties.first().map(|first| Property { entries: [first.entries[0]; 3], ..*first });
    if let Some(Property { group, entries: [entry, ..] }) = usual {
        write!(out, r#" pid="{group}" pindex="{entry}""#)?;
    }
    writeln!(out, "><mesh>\n<vertices>")?;
    let (positions, faces) = (&object.draft.positions, &object.draft.faces);
    // Slicers read single precision, so more digits serve only a mesh that is far from the origin.
    let is_single = single_precision_loss(positions).is_none();
    write_rows(out, 0..positions.len(), |vertex, out| {
        for (start, &x) in
            [r#"<vertex x=""#, r#"" y=""#, r#"" z=""#].into_iter().zip(&positions[vertex])
        {
            out.extend(start.as_bytes());
            if is_single { out.real(x as f32) } else { out.real(x) }?;
        }
        out.write_all(b"\"/>\n")
    })?;
    writeln!(out, "</vertices>\n<triangles>")?;
    write_rows(out, 0..faces.len(), |face, out| {
        let [a, b, c] = faces[face];
        write!(out, r#"<triangle v1="{a}" v2="{b}" v3="{c}""#)?;
        if let Some(&Property { group, entries: [a, b, c] }) =
            properties.get(face).filter(|&&own| Some(own) != usual)
        {
            write!(out, r#" pid="{group}" p1="{a}""#)?;
            if (b, c) != (a, a) {
                write!(out, r#" p2="{b}" p3="{c}""#)?;
            }
        }
        out.write_all(b"/>\n")
    })?;
    writeln!(out, "</triangles>\n</mesh></object>")
}

fn write_use(
    element: &str,
    (id, transform): &(u32, Matrix4<f64>),
    out: &mut impl Write,
) -> io::Result<()> {
    write!(out, r#"<{element} objectid="{id}""#)?;
    if *transform != Matrix4::identity() {
        write!(out, " transform=\"")?;
        out.reals("", transform.fixed_rows::<3>(0))?;
        write!(out, "\"")?;
    }
    writeln!(out, "/>")
}
