//! The many ways in which VTK files store the same numbers.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use harmesh_io::{ErrorKind, ReadOptions};
use harmesh_mesh::{Values, Vec3};

use crate::support::*;

/// VTK's own block size.
const BLOCK: usize = 1 << 15;

#[derive(Clone, Copy, Debug)]
struct Dialect {
    /// `binary`, `base64` or `raw`; the last two are appended.
    mode: &'static str,
    compressor: &'static str,
    header: usize,
    is_big: bool,
}

impl Dialect {
    fn all() -> impl Iterator<Item = Self> {
        (0..48).map(|i| Self {
            mode: ["binary", "base64", "raw"][i % 3],
            compressor: ["", "ZLib", "LZ4", "LZMA"][i / 3 % 4],
            header: [4, 8][i / 12 % 2],
            is_big: i >= 24,
        })
    }

    fn words(&self, words: impl IntoIterator<Item = u64>, size: usize) -> Vec<u8> {
        let word = |word: u64| match self.is_big {
            true => word.to_be_bytes()[8 - size..].to_vec(),
            false => word.to_le_bytes()[..size].to_vec(),
        };
        words.into_iter().flat_map(word).collect()
    }

    fn pack(&self, block: &[u8]) -> Vec<u8> {
        match self.compressor {
            "ZLib" => {
                let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
                encoder.write_all(block).and_then(|()| encoder.finish()).unwrap()
            }
            "LZ4" => lz4_flex::block::compress(block),
            _ => {
                let options = lzma_rust2::XzOptions::with_preset(0);
                let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), options).unwrap();
                encoder.write_all(block).and_then(|()| encoder.finish()).unwrap()
            }
        }
    }

    /// An array of 32-bit words whose header declares `spare` bytes too few.
    fn encode(&self, words: &[u32], spare: usize) -> Vec<u8> {
        let data = self.words(words.iter().map(|&word| word.into()), 4);
        let parts = if self.compressor.is_empty() {
            vec![[self.words([data.len() as u64], self.header), data].concat()]
        } else {
            let blocks: Vec<_> = data.chunks(BLOCK).map(|block| self.pack(block)).collect();
            let sizes = [blocks.len(), BLOCK, data.len() % BLOCK - spare].into_iter();
            let sizes = sizes.chain(blocks.iter().map(Vec::len)).map(|size| size as u64);
            vec![self.words(sizes, self.header), blocks.concat()]
        };
        let text = |part| if self.mode == "raw" { part } else { STANDARD.encode(part).into() };
        parts.into_iter().flat_map(text).collect()
    }

    /// A file whose `body` has `@` where each array's format and data go.
    fn file(&self, kind: &str, body: &str, arrays: &[Vec<u8>]) -> Vec<u8> {
        let (mut body, mut appended) = (body.to_owned(), Vec::new());
        for array in arrays {
            let rest = if self.mode == "binary" {
                format!("format='binary'>\n{}\n<InformationKey/>", String::from_utf8_lossy(array))
            } else {
                appended.extend(array);
                format!("format='appended' offset='{}  '>", appended.len() - array.len())
            };
            body = body.replacen('@', &(rest + "</DataArray>"), 1);
        }
        let compressor = match self.compressor {
            "" => String::new(),
            name => format!("compressor='vtk{name}DataCompressor'"),
        };
        let (bits, order) = (8 * self.header, if self.is_big { "Big" } else { "Little" });
        let start = format!(
            "<VTKFile type='{kind}' byte_order='{order}Endian' header_type='UInt{bits}' {compressor}>\
             <{kind} {body}</{kind}><AppendedData encoding='{}'>\n _",
            self.mode
        );
        [start.as_bytes(), &appended, b"\n</AppendedData></VTKFile>"].concat()
    }
}

const CORNERS: [f32; 9] = [0.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0, 1.0, 0.0];

#[test]
fn polygonal_data_with_empty_sections_in_every_dialect() {
    let cells =
        "<DataArray type='Int32' Name='connectivity' @<DataArray type='Int32' Name='offsets' @";
    let body = format!(
        "><Piece NumberOfPoints='3' NumberOfVerts='0' NumberOfPolys='1  '><Points><DataArray \
         type='Float32' NumberOfComponents='3' @</Points><Verts>{cells}</Verts><Polys>{cells}</Polys></Piece>"
    );
    for dialect in Dialect::all() {
        let arrays = [&CORNERS.map(f32::to_bits)[..], &[], &[], &[0, 1, 2], &[3]];
        let file = dialect.file("PolyData", &body, &arrays.map(|array| dialect.encode(array, 0)));
        assert_eq!(mesh("a.vtp", file).area(), 1.5, "{dialect:?}");
    }
}

fn image(last: [usize; 3]) -> String {
    let extent = last.map(|last| format!("0 {last}")).join(" ");
    format!(
        "WholeExtent='{extent}'><Piece Extent='{extent}'><PointData><DataArray type='Int32' Name='v' @</PointData></Piece>"
    )
}

#[test]
fn an_array_that_fills_its_last_block_is_whole() {
    let words = Vec::from_iter(0..BLOCK as u32 / 2);
    for dialect in Dialect::all().take(12) {
        let file = dialect.file("ImageData", &image([31, 31, 15]), &[dialect.encode(&words, 0)]);
        let content = load("a.vti", file).content;
        assert!(content.grid().unwrap().values().iter().zip(&words).all(|(&a, &b)| a == b as f32));
    }
}

#[test]
fn unpacking_stops_at_the_declared_size() {
    for dialect in Dialect::all().take(12).filter(|dialect| !dialect.compressor.is_empty()) {
        for spare in [0, 368] {
            let file =
                dialect.file("ImageData", &image([1; 3]), &[dialect.encode(&[0; 100], spare)]);
            refused("a.vti", file, &["array `v`", "declared"]);
        }
    }
}

#[test]
fn image_pieces_are_placed_by_extent_and_direction() {
    let piece = |extent, values| {
        let arrays = format!(
            "<DataArray type='UInt8' Name='other'>0 0</DataArray><DataArray type='Float64' Name='v'>{values}</DataArray>"
        );
        format!(
            "<Piece Extent='{extent} 0 0 0 0'><PointData Scalars='v'>{arrays}</PointData></Piece>"
        )
    };
    let file = format!(
        "<VTKFile type='ImageData'><ImageData WholeExtent='1 3 0 0 0 0' Origin='5000000.1 0 0' \
         Spacing='2 1 1' Direction='0 -1 0 1 0 0 0 0 1'>{}{}</ImageData></VTKFile>",
        piece("2 3", "6 7"),
        piece("1 2", "5 6"),
    );
    let loaded = load("a.vti", &file);
    assert_warns(&loaded.warnings, "`v` is read");
    let grid = loaded.content.grid().unwrap();
    assert_eq!(
        (grid.values(), grid.origin()),
        (&[5.0, 6.0, 7.0][..], Vec3::new(5000000.1, 2.0, 0.0))
    );
    assert_eq!(grid.steps(), [Vec3::y() * 2.0, -Vec3::x(), Vec3::z()]);

    let mut options = ReadOptions::default();
    options.array = Some("other".into());
    assert_eq!(
        read_with("a.vti", &file, &options).unwrap().content.grid().unwrap().values(),
        [0.0; 3]
    );
    options.array = Some("none".into());
    assert_eq!(read_with("a.vti", &file, &options).unwrap_err().kind(), ErrorKind::BadOption);
}

#[test]
fn legacy_cell_values_sit_at_cell_centres() {
    let file = "# vtk DataFile Version 1.0\n\n title\n\nASCII\n\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 2\n\
        ASPECT_RATIO 2 2 2\nORIGIN 1 0 0\nCELL_DATA 2\nSCALARS v char\nLOOKUP_TABLE default\n-1 1";
    let content = load("a.vtk", file).content;
    let grid = content.grid().unwrap();
    assert_eq!((grid.dimensions(), grid.origin()), ([2, 1, 1], Vec3::new(2.0, 1.0, 1.0)));
}

#[test]
fn binary_legacy_5_1_with_any_offset_type_metadata_and_field_data() {
    let big = Dialect { mode: "raw", compressor: "", header: 4, is_big: true };
    for (kind, size) in
        [("vtktypeint64", 8), ("vtktypeint32", 4), ("int", 4), ("long", 8), ("long", 4)]
    {
        let parts: [Vec<u8>; 11] = [
            "# vtk DataFile Version 5.1\n\nBINARY\nDATASET POLYDATA\nFIELD FieldData 2\n".into(),
            b"note 1 1 string\n\xc3abc\nTime%20Value 1 1 double\n".into(),
            1.5f64.to_be_bytes().into(),
            "\nPOINTS 3 float\n".into(),
            big.words(CORNERS.map(|x| x.to_bits().into()), 4),
            format!("\nMETADATA\nCOMPONENT_NAMES\n\ny\n\nINFORMATION 0\n\nPOLYGONS 2 3\nOFFSETS {kind}\n").into(),
            big.words([0, 3], size),
            format!("\nCONNECTIVITY {kind}\n").into(),
            big.words([0, 1, 2], size),
            "\nCELL_DATA 1\nSCALARS label unsigned_short\nLOOKUP_TABLE default\n".into(),
            big.words([0x0A20], 2),
        ];
        assert_warns(&load("a.vtk", parts.concat()).warnings, "`note`");
        let scene = scene("a.vtk", parts.concat());
        assert_eq!(scene.mesh().area(), 1.5);
        assert_eq!(scene.mesh().attributes()[0].values, Values::Integer(vec![0x0A20]));
        for name in ["a.vtk", "a.vtp"] {
            let again = crate::support::scene(name, write(name, scene.clone(), false).0);
            assert_warns(&write("a.stl", again, false).1, "field data `Time Value`");
        }
    }
}
