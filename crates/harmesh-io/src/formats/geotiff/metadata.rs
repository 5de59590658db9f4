//! What GDAL says of the first band: in its own two tags, and in an `.aux.xml` file, which wins.

use tiff::tags::Tag;

use super::Scaling;
use super::tags::Tiff;
use crate::{Input, text};

const GDAL_METADATA: Tag = Tag::Unknown(42112);

pub(super) struct Metadata {
    pub(super) no_data: Option<f64>,
    /// `NODATA_VALUES`: a pixel has no data if each of its bands has its value here.
    pub(super) no_data_by_band: Vec<f64>,
    pub(super) scaling: Option<Scaling>,
    /// The name of the heights' unit.
    pub(super) unit: Option<String>,
    /// x at the image's corner and its steps along a row and down a column; then the same for y.
    pub(super) transform: Option<[f64; 6]>,
    /// The coordinate system as well-known text.
    pub(super) system: Option<String>,
}

impl Metadata {
    pub(super) fn read(tiff: &mut Tiff, input: &mut Input) -> Self {
        let (items, no_data) = (tiff.text(GDAL_METADATA), tiff.text(Tag::GdalNodata));
        let item = |role| content(&items, "Item", &[("sample", "0"), ("role", role)]);
        let beside = input.sidecar_after("aux.xml").unwrap_or_default();
        let beside = text::string(&text::narrow(&beside)).into_owned();
        let band = content(&beside, "PAMRasterBand", &[("band", "1")]).unwrap_or_default();
        let stated = |name| content(band, name, &[]);
        let scale = stated("Scale").or(item("scale")).and_then(number);
        let offset = stated("Offset").or(item("offset")).and_then(number);
        let transform = content(&beside, "GeoTransform", &[]).and_then(|list| {
            list.split(',').map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
        });
        let by_band = content(&beside, "MDI", &[("key", "NODATA_VALUES")]).or(content(
            &items,
            "Item",
            &[("name", "NODATA_VALUES")],
        ));
        let by_band = by_band.and_then(|list| list.split_whitespace().map(number).collect());
        Self {
            no_data_by_band: by_band.unwrap_or_default(),
            no_data: number(stated("NoDataValue").unwrap_or(&no_data)),
            scaling: scale
                .or(offset)
                .map(|_| Scaling { scale: scale.unwrap_or(1.0), offset: offset.unwrap_or(0.0) }),
            unit: stated("UnitType").or(item("unittype")).map(String::from),
            transform,
            system: content(&beside, "SRS", &[]).map(String::from),
        }
    }
}

fn number(text: &str) -> Option<f64> {
    // No writer groups thousands here, so a comma is a decimal one.
    text::Scanner::new(text.replace(',', ".").as_bytes()).next_real().ok()
}

/// The text within the first element that has this name and these attributes.
fn content<'a>(xml: &'a str, name: &str, attributes: &[(&str, &str)]) -> Option<&'a str> {
    let mut reader = quick_xml::Reader::from_str(xml);
    loop {
        let element = match reader.read_event().ok()? {
            quick_xml::events::Event::Start(element) => element,
            quick_xml::events::Event::Eof => return None,
            _ => continue,
        };
        let has = |&(key, value): &(&str, &str)| {
            element
                .try_get_attribute(key)
                .ok()
                .flatten()
                .is_some_and(|a| *a.value == *value.as_bytes())
        };
        if element.name().as_ref() == name.as_bytes() && attributes.iter().all(has) {
            let span = reader.read_to_end(element.name()).ok()?;
            return xml.get(span.start as usize..span.end as usize).map(str::trim);
        }
    }
}
