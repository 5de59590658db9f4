//! GeoTIFF's samples, compressions, gaps, places and units.

use std::io::Write;

use harmesh_io::{Content, Loaded, ReadOptions, Terrain};

use crate::support::*;
use crate::tiff_builder::{Page, tiff};

const SUBFILE: u16 = 254;
const COMPRESSION: u16 = 259;
const PHOTOMETRIC: u16 = 262;
const BANDS: u16 = 277;
const ROWS_PER_STRIP: u16 = 278;
const PLANAR: u16 = 284;
const PREDICTOR: u16 = 317;
const TILE: [u16; 2] = [322, 323];
const EXTRA_SAMPLES: u16 = 338;
const FORMAT: u16 = 339;
const PIXEL_SCALE: u16 = 33550;
const TIE_POINTS: u16 = 33922;
const METADATA: u16 = 42112;
const NO_DATA: u16 = 42113;
const LERC_PARAMETERS: u16 = 50674;

/// What stands for a pixel without data in [`pixels`].
const GAP: f64 = -777.0;

fn terrain(loaded: &Loaded) -> &Terrain {
    let Content::Terrain(terrain) = &loaded.content else { panic!("no height map") };
    terrain
}

/// The heights in the image's own order, from its top row.
fn pixels_of(loaded: &Loaded) -> Vec<f64> {
    let map = &terrain(loaded).map;
    let rows = map.heights().chunks(map.dimensions()[0]).rev();
    rows.flatten().map(|&z| if z.is_nan() { GAP } else { z }).collect()
}

#[track_caller]
fn pixels(page: Page) -> Vec<f64> {
    pixels_of(&load("a.tif", page.file()))
}

fn square() -> Page {
    Page::new([2, 2], 8, &[&[1, 2, 3, 4]])
}

fn placed(page: Page, cell: f64) -> Page {
    page.doubles(PIXEL_SCALE, &[cell, cell, 0.0])
        .doubles(TIE_POINTS, &[0.0, 0.0, 0.0, 10.0, 40.0, 0.0])
}

fn with_files(page: Page, beside: &[(&str, &[u8])]) -> harmesh_io::Result<Loaded> {
    Folder::with(&[&[("a.tif", &page.file()[..])], beside].concat()).read("a.tif")
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

#[test]
fn every_compression_gives_the_same_pixels_and_notices_a_cut() {
    let plain = [5, 5, 5, 5, 1, 2];
    let mut xz =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    xz.write_all(&plain).unwrap();
    let mut lzw = weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
    for (code, packed) in [
        (32773, vec![253, 5, 128, 1, 1, 2]),
        (5, lzw.encode(&plain).unwrap()),
        (8, deflated(&plain)),
        (34925, xz.finish().unwrap()),
        (50000, zstd(&plain)),
    ] {
        let page = |bytes| Page::new([3, 2], 8, &[bytes]).shorts(COMPRESSION, &[code]);
        assert_eq!(pixels(page(&packed)), plain.map(f64::from), "{code}");
        refused("a.tif", page(&packed[..packed.len() / 2]).file(), &["block 0", "truncated"]);
    }
    refused("a.tif", square().shorts(COMPRESSION, &[7]).file(), &["compression", "JPEG"]);
    refused("a.tif", Page::new([60000; 2], 8, &[&[1]]).file(), &["cannot fit"]);
}

#[test]
fn lerc_has_its_own_gaps_and_may_be_packed_again() {
    let mut mask = lerc::bitmask::BitMask::all_valid(4);
    mask.set_invalid(1);
    let values = [1.5f32, 0.0, -3.0, 4.25];
    let blob = lerc::encode_slice_masked(2, 2, &values, &mask, lerc::Precision::Lossless).unwrap();
    let page = |size, codec, packed: &[u8]| {
        let page = Page::new(size, 32, &[packed]).shorts(FORMAT, &[3]);
        page.shorts(COMPRESSION, &[34887]).shorts(LERC_PARAMETERS, &[4, codec])
    };
    for (codec, packed) in [(0, blob.clone()), (1, deflated(&blob)), (2, zstd(&blob))] {
        assert_eq!(pixels(page([2, 2], codec, &packed)), [1.5, GAP, -3.0, 4.25]);
    }
    refused("a.tif", page([3, 2], 0, &blob).file(), &["LERC", "another size"]);
    let swapped = [1u16, 2, 300, 4].map(u16::swap_bytes);
    let blob = lerc::encode_slice(2, 2, &swapped, lerc::Precision::Lossless).unwrap();
    let big_endian = tiff(&[Page::new([2, 2], 16, &[&blob]).shorts(COMPRESSION, &[34887])], true);
    assert_eq!(pixels_of(&load("a.tif", big_endian)), [1.0, 2.0, 300.0, 4.0]);
}

#[test]
fn samples_have_any_width_and_byte_order() {
    let twelve =
        Page::new([3, 2], 12, &[&[0x00, 0x1A, 0xBC, 0xFF, 0xF0, 0x12, 0x30, 0x00, 0x00, 0x20]]);
    assert_eq!(pixels(twelve), [1.0, 2748.0, 4095.0, 291.0, 0.0, 2.0]);
    assert_eq!(pixels(Page::new([2, 2], 1, &[&[0x80, 0x40]])), [1.0, 0.0, 0.0, 1.0]);
    let words = |format| {
        Page::new([2, 2], 16, &[&[0x3C, 0, 0xC0, 0, 0, 0, 0x38, 0]]).shorts(FORMAT, &[format])
    };
    assert_eq!(pixels(words(1)), [60.0, 192.0, 0.0, 56.0]);
    for (format, expected) in [(2, [15360.0, -16384.0, 0.0, 14336.0]), (3, [1.0, -2.0, 0.0, 0.5])] {
        assert_eq!(pixels_of(&load("a.tif", tiff(&[words(format)], true))), expected);
    }
    refused("a.tif", words(5).file(), &["complex"]);
    refused("a.tif", Page::new([2, 2], 24, &[&[0; 12]]).file(), &["24 bits"]);
}

#[test]
fn predictors_are_undone_row_by_row() {
    let page = |bits, format, predictor, bytes: &[u8]| {
        let page = Page::new([2, 2], bits, &[&deflated(bytes)]).shorts(COMPRESSION, &[8]);
        page.shorts(FORMAT, &[format]).shorts(PREDICTOR, &[predictor])
    };
    let two_bands = page(8, 1, 2, &[200, 9, 100, 9, 7, 9, 255, 9]).shorts(BANDS, &[2]);
    assert_eq!(pixels(two_bands), [200.0, 44.0, 7.0, 6.0]);
    // 1 is 3F800000, 2 is 40000000 and -2 is C0000000.
    let planes = [0x3F, 0x01, 0x40, 0x80, 0, 0, 0, 0, 0xC0, 0x40, 0, 0, 0, 0, 0, 0];
    assert_eq!(pixels(page(32, 3, 3, &planes)), [1.0, 2.0, -2.0, 0.0]);
}

#[test]
fn samples_stand_as_they_are_under_any_interpretation() {
    for photometric in [0, 3] {
        assert_eq!(pixels(square().shorts(PHOTOMETRIC, &[photometric])), [1.0, 2.0, 3.0, 4.0]);
    }
    assert_warns(&load("a.tif", square().shorts(PHOTOMETRIC, &[3]).file()).warnings, "palette");
    assert_warns(&load("a.tif", tiff(&[square(), square()], false)).warnings, "the first is read");
}

#[test]
fn a_block_that_is_left_out_is_no_data_or_else_zero() {
    let tiles = Page::new([3, 3], 8, &[&[1, 2, 3, 4], &[5, 9, 6, 9], &[], &[7, 9, 9, 9]]);
    let tiles = tiles.shorts(TILE[0], &[2]).shorts(TILE[1], &[2]);
    assert_eq!(pixels(tiles.clone()), [1.0, 2.0, 5.0, 3.0, 4.0, 6.0, 0.0, 0.0, 7.0]);
    assert_eq!(pixels(tiles.text(NO_DATA, "2")), [1.0, GAP, 5.0, 3.0, 4.0, 6.0, GAP, GAP, 7.0]);
    let strips = Page::new([2, 3], 8, &[&[], &deflated(&[1, 2])]).shorts(COMPRESSION, &[8]);
    let strips = strips.shorts(ROWS_PER_STRIP, &[2]).text(NO_DATA, "255");
    assert_eq!(pixels(strips), [GAP, GAP, GAP, GAP, 1.0, 2.0]);
}

#[test]
fn a_no_data_value_may_be_rounded() {
    let bytes = [f32::MIN, -9999.9, -9999.875, 0.0].map(f32::to_le_bytes);
    let page = Page::new([2, 2], 32, &[bytes.as_flattened()]).shorts(FORMAT, &[3]);
    for (tag, gap) in [("-3.40282e+38", 0), ("-9999,9", 1), ("0", 3)] {
        let gaps = pixels(page.clone().text(NO_DATA, tag)).into_iter().map(|z| z == GAP);
        assert!(gaps.eq((0..4).map(|pixel| pixel == gap)), "{tag}");
    }
    let asc = "ncols 2\nnrows 2\ncellsize 1\nNODATA_value -3.40282e+38\n-3.4028235e+38 2 3 4";
    assert_eq!(pixels_of(&load("a.asc", asc)), [GAP, 2.0, 3.0, 4.0]);
}

#[test]
fn masks_and_alpha_bands_make_gaps() {
    let mask = Page::new([2, 2], 1, &[&[0x80, 0xC0]]).shorts(PHOTOMETRIC, &[4]);
    let overview = |kind| Page::new([1, 1], 8, &[&[0]]).shorts(SUBFILE, &[kind]);
    let pages = [square(), overview(1), overview(5), mask.clone().shorts(SUBFILE, &[4])];
    let with_alpha = |page: Page| page.shorts(BANDS, &[2]).shorts(EXTRA_SAMPLES, &[2]);
    let together = with_alpha(Page::new([2, 2], 8, &[&[1, 255, 2, 0, 3, 1, 4, 255]]));
    let apart = with_alpha(Page::new([2, 2], 8, &[&[1, 2, 3, 4], &[255, 0, 1, 255]]));
    for loaded in [
        load("a.tif", tiff(&pages, false)),
        with_files(square(), &[("a.tif.msk", &mask.file())]).unwrap(),
        load("a.tif", together.file()),
        load("a.tif", apart.shorts(PLANAR, &[2]).file()),
    ] {
        assert_eq!((pixels_of(&loaded), loaded.warnings), (vec![1.0, GAP, 3.0, 4.0], vec![]));
    }
}

#[test]
fn only_the_first_bands_scale_counts() {
    let items = "<GDALMetadata><Item name=\"SCALE\" sample=\"1\" role=\"scale\">9</Item>\
                 <Item role=\"offset\" sample=\"0\" name=\"OFFSET\">0.5</Item></GDALMetadata>";
    assert_eq!(pixels(square().text(METADATA, items)), [1.5, 2.5, 3.5, 4.5]);
}

#[test]
fn the_pixel_scales_z_counts_under_a_vertical_system() {
    let page = square().doubles(PIXEL_SCALE, &[1.0, 1.0, 0.5]);
    let page = page.doubles(TIE_POINTS, &[0.0, 0.0, 2.0, 5e5, 5e6, 100.0]);
    assert_eq!(
        pixels(page.clone().keys(&[[1024, 1], [4096, 5773]], "")),
        [99.5, 100.0, 100.5, 101.0]
    );
    let flat = load("a.tif", page.keys(&[[1024, 1]], "").file());
    assert_eq!(pixels_of(&flat), [1.0, 2.0, 3.0, 4.0]);
    assert_warns(&flat.warnings, "z scale of 0.5");
}

#[test]
fn files_beside_the_image_place_it() {
    let place = |loaded: &Loaded| (terrain(loaded).map.origin(), terrain(loaded).map.cell_size());
    let world = ("a.TFW", &b"2,5\r\n0\r\n0\r\n-4\r\n500\r\n700\r\n"[..]);
    assert_eq!(place(&with_files(square(), &[world]).unwrap()), ([500.0, 696.0], [2.5, 4.0]));
    assert_eq!(
        place(&with_files(placed(square(), 2.0), &[world]).unwrap()),
        ([11.0, 37.0], [2.0; 2])
    );
    for (text, cause) in [("1 1 -1 1 0 0", "turned"), ("1 0 0", ".wld")] {
        let error = with_files(square(), &[("a.wld", text.as_bytes())]).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    let notes =
        b"<PAMDataset><SRS>GEOGCS[\"WGS 84\"]</SRS><GeoTransform>8, 2, 0, 50, 0, -2</GeoTransform>\
        <PAMRasterBand band=\"2\"><Offset>9</Offset></PAMRasterBand><PAMRasterBand band=\"1\">\
        <NoDataValue>2.0E+00</NoDataValue><Scale>10</Scale></PAMRasterBand></PAMDataset>";
    let noted = with_files(square().text(NO_DATA, "1"), &[("a.tif.aux.xml", notes)]).unwrap();
    assert_eq!(
        (place(&noted), pixels_of(&noted)),
        (([9.0, 47.0], [2.0; 2]), vec![10.0, GAP, 30.0, 40.0])
    );
    assert!(terrain(&noted).metres_per_degree.is_some());
    let tied = square().doubles(TIE_POINTS, &[1.0; 18]);
    assert_warns(&load("a.tif", tied.file()).warnings, "control points");
}

#[test]
fn degrees_are_found_however_they_are_stated() {
    let in_degrees = |page, beside: &[_]| {
        terrain(&with_files(page, beside).unwrap()).metres_per_degree.is_some()
    };
    let page = placed(square(), 0.5);
    let esri = |system| page.clone().keys(&[[1024, 32767]], &format!("ESRI PE String = {system}"));
    assert!(in_degrees(esri("GEOGCS[\"GCS_WGS_1984\"]"), &[]));
    assert!(!in_degrees(esri("PROJCS[\"a\",GEOGCS[\"b\"],UNIT[\"Meter\",1.0]]"), &[]));
    assert!(in_degrees(page.clone().keys(&[[2048, 4326]], ""), &[]));
    assert!(in_degrees(page.clone(), &[("a.prj", b"GEOGCS[\"WGS 84\"]")]));
    assert!(!in_degrees(page, &[]));
    assert!(in_degrees(placed(square(), 0.001), &[]));
    assert!(!in_degrees(placed(square(), 0.001).keys(&[[1024, 1]], ""), &[]));
}

#[test]
fn feet_beside_metres_are_warned_of() {
    let projected = |codes: &[_], citation| {
        placed(square(), 1.0).keys(&[&[[1024, 1]], codes].concat(), citation)
    };
    let in_feet =
        "<GDALMetadata><Item sample=\"0\" role=\"unittype\">US survey foot</Item></GDALMetadata>";
    let mut scaled = ReadOptions::default();
    scaled.z_scale = Some(1.0);
    for (page, advice) in [
        (projected(&[[3076, 9003], [4099, 9001]], ""), "3.2808"),
        (projected(&[[4096, 5703]], "Some zone (ftUS) + Some height"), "3.2808"),
        (projected(&[[4096, 6360]], ""), "0.3048"),
        (projected(&[[3076, 9001]], "").text(METADATA, in_feet), "0.3048"),
        (placed(square(), 1.0).keys(&[[1024, 2], [4099, 9002]], ""), "0.3048"),
    ] {
        assert_warns(&load("a.tif", page.file()).warnings, advice);
        let warnings = read_with("a.tif", page.file(), &scaled).unwrap().warnings;
        assert!(!warnings.iter().any(|warning| warning.message.contains("feet")));
    }
    for page in [
        projected(&[[4096, 6360]], "Some zone (ftUS) + Some height (ftUS)"),
        projected(&[[3076, 9001], [4096, 5703]], ""),
        projected(&[[3076, 9003]], ""),
    ] {
        assert_eq!(load("a.tif", page.file()).warnings, []);
    }
}

#[test]
fn heights_in_centimetres_are_warned_of() {
    let unit = r#"<GDALMetadata><Item sample="0" role="unittype">cm</Item></GDALMetadata>"#;
    let page = placed(square(), 1.0).keys(&[[1024, 1], [3076, 9001]], "").text(METADATA, unit);
    assert_warns(
        &load("a.tif", page.file()).warnings,
        "centimetres and cells are measured in metres; a z scale of 0.0100",
    );
}

#[test]
fn a_pixel_has_no_data_if_each_band_has_its_marker() {
    let page = Page::new([2, 2], 8, &[&[1, 9, 1, 8, 3, 9, 4, 0]]).shorts(BANDS, &[2]);
    let markers = r#"<GDALMetadata><Item name="NODATA_VALUES">1 9</Item></GDALMetadata>"#;
    let within = load("a.tif", page.clone().text(METADATA, markers).file());
    assert_eq!(pixels_of(&within), [GAP, 1.0, 3.0, 4.0]);
    let beside =
        br#"<PAMDataset><Metadata><MDI key="NODATA_VALUES">3 9</MDI></Metadata></PAMDataset>"#;
    assert_eq!(
        pixels_of(&with_files(page, &[("a.tif.aux.xml", beside)]).unwrap()),
        [1.0, 1.0, GAP, 4.0]
    );
}

#[test]
fn a_usual_marker_far_from_all_heights_is_a_void() {
    let read = |heights: &str| load("a.asc", format!("ncols 4\nnrows 1\ncellsize 30\n{heights}"));
    let voids = read("400 -32768 900 -32768");
    assert_eq!(pixels_of(&voids), [400.0, GAP, 900.0, GAP]);
    assert_warns(&voids.warnings, "2 pixels such as -32768");
    assert_eq!(pixels_of(&read("-3.4e38 -9999 0 0")), [GAP, GAP, 0.0, 0.0]);
    let trench = read("-10200 -9999 -9000 -8000");
    assert_eq!((pixels_of(&trench)[1], trench.warnings), (-9999.0, vec![]));
    let white = read("65535 10 20 30");
    assert_eq!(pixels_of(&white)[0], 65535.0);
    assert_warns(&white.warnings, "65535");
}
