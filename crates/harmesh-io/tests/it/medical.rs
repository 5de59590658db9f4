//! NIfTI, MetaImage, and what NRRD says of patients and segments.

use std::io::Write;

use harmesh_io::{ErrorKind, Loaded, ReadOptions};
use harmesh_mesh::Vec3;
use harmesh_sdf::{Grid, Samples};

use crate::support::*;

fn grid(loaded: Loaded) -> Grid {
    loaded.content.grid().unwrap().clone()
}

#[track_caller]
fn assert_placed(grid: &Grid, origin: [f64; 3], steps: [[f64; 3]; 3]) {
    let found = [grid.origin()].into_iter().chain(grid.steps());
    for (found, expected) in found.zip([origin].into_iter().chain(steps)) {
        assert!((found - Vec3::from(expected)).norm() < 1e-5, "{found:?} is not {expected:?}");
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

/// Two voxels of 16 bits, -3 and 300, whose sform and qform differ.
#[derive(Clone, Copy)]
struct Nifti {
    version: u8,
    is_big: bool,
    dim: [f64; 5],
    datatype: f64,
    scale: [f64; 2],
    /// The qform's and the sform's.
    codes: [f64; 2],
    units: f64,
}

const NIFTI: Nifti = Nifti {
    version: 1,
    is_big: false,
    dim: [3.0, 2.0, 1.0, 1.0, 0.0],
    datatype: 4.0,
    scale: [0.0; 2],
    codes: [0.0, 2.0],
    units: 10.0,
};

impl Nifti {
    fn bytes(self) -> Vec<u8> {
        let length = if self.version == 1 { 348.0 } else { 540.0 };
        let mut bytes = vec![0; length as usize + 20];
        // A quarter turn about z, with the third axis reversed.
        let (pixdim, qform) = ([-1.0, 2.0, 3.0, 4.0], [0.0, 0.0, 0.5f64.sqrt(), 7.0, 8.0, 9.0]);
        let sform = [0.0, 0.0, 4.0, 10.0, 2.0, 0.0, 0.0, 20.0, 0.0, 3.0, 0.0, 30.0];
        let fields: [(_, &[f64]); 11] = [
            ([(0, "i32"), (0, "i32")], &[length]),
            ([(40, "i16"), (16, "i64")], &self.dim),
            ([(70, "i16"), (12, "i16")], &[self.datatype]),
            ([(76, "f32"), (104, "f64")], &pixdim),
            ([(108, "f32"), (168, "i64")], &[length + 16.0]),
            ([(112, "f32"), (176, "f64")], &self.scale),
            ([(123, "u8"), (500, "i32")], &[self.units]),
            ([(252, "i16"), (344, "i32")], &self.codes),
            ([(256, "f32"), (352, "f64")], &qform),
            ([(280, "f32"), (400, "f64")], &sform),
            ([(364, "i16"), (556, "i16")], &[-3.0, 300.0]),
        ];
        for (places, values) in fields {
            let (offset, kind) = places[usize::from(self.version - 1)];
            for (n, &value) in values.iter().enumerate() {
                let mut raw = match kind {
                    "f32" => (value as f32).to_le_bytes().to_vec(),
                    "f64" => value.to_le_bytes().to_vec(),
                    _ => (value as i64).to_le_bytes()[..kind[1..].parse::<usize>().unwrap() / 8]
                        .to_vec(),
                };
                if self.is_big {
                    raw.reverse();
                }
                bytes[offset + n * raw.len()..][..raw.len()].copy_from_slice(&raw);
            }
        }
        let magic = if self.version == 1 { 344 } else { 4 };
        bytes[magic..magic + 3].copy_from_slice(&[b'n', b'+', b'0' + self.version]);
        bytes
    }
}

const SFORM_STEPS: [[f64; 3]; 3] = [[0.0, -2.0, 0.0], [0.0, 0.0, 3.0], [-4.0, 0.0, 0.0]];

#[test]
fn nifti_of_each_version_and_byte_order_is_scaled_and_put_in_lps() {
    for (version, is_big) in [(1, false), (1, true), (2, false), (2, true)] {
        let file = Nifti { version, is_big, ..NIFTI };
        for loaded in [load("a.nii", file.bytes()), load("a.nii.gz", gzip(&file.bytes()))] {
            assert!(loaded.warnings.is_empty());
            let grid = grid(loaded);
            assert_eq!(grid.layers(), [Samples::I16(vec![-3, 300])]);
            assert_placed(&grid, [-10.0, -20.0, 30.0], SFORM_STEPS);
        }
        let scaled = Nifti { scale: [0.5, -1000.0], ..file };
        assert_eq!(grid(load("a.nii", scaled.bytes())).values(), [-1001.5, -850.0]);
        let unscaled = Nifti { scale: [f64::NAN; 2], ..file };
        assert_eq!(grid(load("a.nii", unscaled.bytes())).values(), [-3.0, 300.0]);
    }
}

#[test]
fn nifti_prefers_the_form_in_the_scanners_frame() {
    let with = |codes| load("a.nii", Nifti { codes, ..NIFTI }.bytes());
    let turned = [[0.0, -2.0, 0.0], [3.0, 0.0, 0.0], [0.0, 0.0, -4.0]];
    assert_placed(&grid(with([1.0, 0.0])), [-7.0, -8.0, 9.0], turned);
    assert_placed(&grid(with([1.0, 4.0])), [-7.0, -8.0, 9.0], turned);
    assert_warns(&with([1.0, 4.0]).warnings, "the qform places");
    assert_placed(&grid(with([1.0, 1.0])), [-10.0, -20.0, 30.0], SFORM_STEPS);
    let upright = [[2.0, 0.0, 0.0], [0.0, 3.0, 0.0], [0.0, 0.0, 4.0]];
    assert_placed(&grid(with([0.0, 0.0])), [0.0; 3], upright);
    assert_warns(&with([0.0, 0.0]).warnings, "left and right");
    let mut reversed = Nifti { codes: [1.0, 0.0], ..NIFTI }.bytes();
    reversed[80..84].copy_from_slice(&(-2f32).to_le_bytes());
    assert!((grid(load("a.nii", reversed)).steps()[0] - Vec3::y() * 2.0).norm() < 1e-5);
    let in_metres = grid(load("a.nii", Nifti { units: 9.0, ..NIFTI }.bytes()));
    assert_placed(&in_metres, [-1e4, -2e4, 3e4], SFORM_STEPS.map(|step| step.map(|x| x * 1e3)));
}

#[test]
fn a_nifti_header_finds_its_image() {
    let mut header = NIFTI.bytes();
    let image = header.clone();
    header[345] = b'i';
    let folder = Folder::with(&[("a.hdr", &header[..348]), ("a.img", &image), ("b.hdr", &header)]);
    assert_eq!(grid(folder.read("a.hdr").unwrap()).values(), [-3.0, 300.0]);
    assert!(folder.read("b.hdr").unwrap_err().to_string().contains("`.img`"));
}

#[test]
fn broken_nifti_is_refused() {
    let (whole, packed) = (NIFTI.bytes(), gzip(&NIFTI.bytes()));
    refused("a.nii", &whole[..whole.len() - 1], &["truncated"]);
    refused("a.nii", &whole[..200], &["header", "truncated"]);
    refused("a.nii.gz", &packed[..20], &["header", "truncated"]);
    refused("a.nii.gz", &packed[..packed.len() - 3], &["truncated"]);
    refused("a.nii", Nifti { dim: [4.0, 2.0, 1.0, 1.0, 9.0], ..NIFTI }.bytes(), &["[2, 1, 1, 9]"]);
    refused("a.nii", Nifti { dim: [3.0, -2.0, 1.0, 1.0, 1.0], ..NIFTI }.bytes(), &["`dim`"]);
    refused("a.nii", Nifti { datatype: 128.0, ..NIFTI }.bytes(), &["colours"]);
    refused("a.hdr", [&whole[..344], &[0; 4]].concat(), &["Analyze"]);
    let huge = Nifti { version: 2, dim: [3.0, 1e9, 1e9, 1e9, 1.0], ..NIFTI };
    refused("a.nii.gz", gzip(&huge.bytes()), &["limit"]);
}

fn meta(fields: &str, file: &str, data: &[u8]) -> Vec<u8> {
    let start = "ObjectType = Image\nNDims = 3\nDimSize = 2 1 1\nElementType = MET_USHORT";
    [format!("{start}\n{fields}\nElementDataFile = {file}\n").as_bytes(), data].concat()
}

#[test]
fn metaimage_in_each_encoding_attached_and_detached() {
    let place = "TransformMatrix = 0 1 0 -1 0 0 0 0 1\nOffset = 1 2 3.5\nElementSpacing = 2 3 4";
    for (encoding, data) in [
        ("", vec![10, 0, 0, 1]),
        ("BinaryDataByteOrderMSB = True", vec![0, 10, 1, 0]),
        ("CompressedData = True", zlib(&[10, 0, 0, 1])),
        ("BinaryData = False", b"10 256".to_vec()),
        ("HeaderSize = -1", vec![9, 9, 9, 10, 0, 0, 1]),
    ] {
        let fields = format!("{place}\n{encoding}");
        let folder = Folder::with(&[("a.mhd", &meta(&fields, "my data", &[])), ("my data", &data)]);
        for loaded in [load("a.mha", meta(&fields, "LOCAL", &data)), folder.read("a.mhd").unwrap()]
        {
            let grid = grid(loaded);
            assert_eq!(grid.values(), [10.0, 256.0]);
            let steps = [[0.0, 2.0, 0.0], [-3.0, 0.0, 0.0], [0.0, 0.0, 4.0]];
            assert_placed(&grid, [1.0, 2.0, 3.5], steps);
        }
    }
}

#[test]
fn broken_metaimage_is_refused() {
    let local = |fields| meta(fields, "LOCAL", &[0; 4]);
    refused("a.mha", meta("", "LOCAL", &[0; 3]), &["truncated"]);
    refused("a.mha", local("CompressedData = True"), &["damaged"]);
    refused("a.mha", local("ElementNumberOfChannels = 3"), &["3 channels"]);
    refused("a.mha", local("ElementSpacing = 1 1"), &["line 5", "needs 3 numbers"]);
    refused("a.mha", local("ElementSpacing = 1 0 1"), &["flat"]);
    refused("a.mha", local("TransformMatrix = .1 .2 .3 .4 .5 .6 .7 .8 .9"), &["flat"]);
    refused("a.mha", local("CompressedData = True\nDimSize = 99999 99999 99999"), &["limit"]);
    refused("a.mhd", meta("", "slice%03d.raw 1 9 1", &[]), &["several files"]);
    let folder = Folder::with(&[("in/a.mhd", &meta("", "../raw", &[])), ("raw", &[0; 4])]);
    assert_eq!(folder.read("in/a.mhd").unwrap_err().kind(), ErrorKind::ForbiddenReference);
}

fn nrrd(fields: &str, data: &[u8]) -> Vec<u8> {
    let start = "NRRD0004\ntype: uchar\nsizes: 2 1 1\nencoding: raw";
    [format!("{start}\n{fields}\n\n").as_bytes(), data].concat()
}

#[test]
fn nrrd_spaces_are_turned_into_lps() {
    let place = "space directions: (0,2,0) (1,0,0) (0,0,3)\nspace origin: (4,5,6)";
    let with = |space| nrrd(&format!("space: {space}\n{place}"), &[0, 1]);
    for (space, x, y) in [
        ("right-anterior-superior", -1.0, -1.0),
        ("RAS", -1.0, -1.0),
        ("left-anterior-superior", 1.0, -1.0),
        ("left-posterior-superior", 1.0, 1.0),
        ("scanner-xyz", 1.0, 1.0),
    ] {
        let steps = [[0.0, 2.0 * y, 0.0], [x, 0.0, 0.0], [0.0, 0.0, 3.0]];
        assert_placed(&grid(load("a.nrrd", with(space))), [4.0 * x, 5.0 * y, 6.0], steps);
    }
    refused("a.nrrd", with("right-posterior-inferior"), &["line 5", "`space`"]);
}

#[test]
fn nrrd_axis_mins_are_the_edges_of_cells_unless_nodes_are_named() {
    let fields = "axis mins: 10 20 30\naxis maxs: 14 22 36";
    let steps = [[2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 6.0]];
    assert_placed(&grid(load("a.nrrd", nrrd(fields, &[0, 1]))), [11.0, 21.0, 33.0], steps);
    let nodes = grid(load("a.nrrd", nrrd(&format!("{fields}\ncenters: node ??? cell"), &[0, 1])));
    assert_eq!((nodes.origin(), nodes.steps()[0].x), (Vec3::new(10.0, 21.0, 33.0), 4.0));
}

#[test]
fn a_segmentation_has_its_layers_names_and_colours() {
    let keys = "Segment0_Name:=left lung\nSegment0_Color:=1 0.5 0\nSegment0_LabelValue:=4\n\
        Segment0_Layer:=0\nSegment1_LabelValue:=7\nSegment1_Layer:=1";
    for (axes, data) in [
        ("sizes: 2 3 1 1\nkinds: list domain domain domain", [4, 0, 4, 7, 0, 7]),
        ("sizes: 3 1 1 2\nkinds: domain domain domain list", [4, 4, 0, 0, 7, 7]),
    ] {
        let grid = grid(load("a.seg.nrrd", nrrd(&format!("{axes}\n{keys}"), &data)));
        assert_eq!(grid.layers(), [vec![4, 4, 0], vec![0, 7, 7]].map(Samples::U8));
        let [first, second] = grid.segments() else { panic!("there are two segments") };
        assert_eq!(
            (first.name.as_deref(), first.color),
            (Some("left lung"), Some([1.0, 0.5, 0.0]))
        );
        assert_eq!([(first.layer, first.label), (second.layer, second.label)], [(0, 4), (1, 7)]);
    }
    refused("a.nrrd", nrrd("sizes: 3 2 2 2", &[0; 24]), &["three axes"]);
    refused("a.seg.nrrd", nrrd("Segment0_Layer:=1", &[0, 1]), &["`Segment0_Layer`"]);
}

#[test]
fn large_labels_stay_exact_within_32_bits() {
    let with =
        |label: u64| load("a.nrrd", nrrd("type: uint64", &[[0; 8], label.to_le_bytes()].concat()));
    assert_eq!(grid(with(614_454_277)).layers(), [Samples::I32(vec![0, 614_454_277])]);
    assert_eq!(grid(with(1 << 40)).values(), [0.0, 2f32.powi(40)]);
    assert_warns(&with(1 << 40).warnings, "rounded");
    let mut options = ReadOptions::default();
    options.limits.bytes = 200;
    let packed = nrrd("sizes: 999 1 1\nencoding: gzip", &gzip(&[0; 999]));
    assert_eq!(read_with("a.nrrd", packed, &options).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn labels_under_a_slope_are_whole_again_and_a_density_is_left() {
    // The samples are -3 and 300, so these put them a third of a step from 1 and 7.
    let (slope, start) = (6.0 / 303.0, 1.0 + 18.0 / 303.0);
    let read =
        |intercept| grid(load("a.nii", Nifti { scale: [slope, intercept], ..NIFTI }.bytes()));
    assert_eq!(read(start + slope / 3.0).values(), [1.0, 7.0]);
    assert_close(read(start + slope).values()[0].into(), 1.0 + slope);
}

#[test]
fn an_sform_that_disagrees_with_pixdim_is_warned_of() {
    let mut bytes = NIFTI.bytes();
    assert_eq!(load("a.nii", &bytes).warnings, []);
    bytes[80..84].copy_from_slice(&1f32.to_le_bytes());
    assert_warns(&load("a.nii", bytes).warnings, "pixdim");
}

#[test]
fn either_file_of_a_nifti_pair_opens_it() {
    let mut header = NIFTI.bytes();
    header[345] = b'i';
    header[108..112].fill(0);
    let samples = header.split_off(364);
    let folder = Folder::with(&[
        ("plain.hdr", &header),
        ("plain.img", &samples),
        ("packed.hdr.gz", &gzip(&header)),
        ("packed.img.gz", &gzip(&samples)),
        ("alone.img", &samples),
    ]);
    for name in ["plain.hdr", "plain.img", "packed.hdr.gz", "packed.img.gz"] {
        let grid = grid(folder.read(name).unwrap());
        assert_eq!((grid.values(), grid.is_in_patient_space()), (&[-3.0, 300.0][..], true));
    }
    assert!(folder.read("alone.img").unwrap_err().to_string().contains("`.hdr`"));
}

#[test]
fn a_users_key_does_not_place_a_metaimage() {
    let origin = |keys: &str| {
        let rest = "DimSize = 1 1 1\nElementType = MET_UCHAR\nElementDataFile = LOCAL\nx";
        grid(load("a.mha", format!("NDims = 3\n{keys}\n{rest}"))).origin()
    };
    assert_eq!(origin("Offset = 4 5 6\norigin = 1 2 3\noffset = none"), Vec3::new(4.0, 5.0, 6.0));
    assert_eq!(origin("origin = 1 2 3"), Vec3::new(1.0, 2.0, 3.0));
}

#[test]
fn a_data_file_may_have_a_percent_sign_in_its_name() {
    let read = |name: &str| {
        let header =
            format!("NRRD0004\ntype: uchar\nsizes: 2 1 1\nencoding: raw\ndata file: {name}\n");
        Folder::with(&[("a.nhdr", header.as_bytes()), (name, &[3, 4])]).read("a.nhdr")
    };
    for name in ["dose 50% run 2.raw", "LISTERIA.raw"] {
        assert_eq!(grid(read(name).unwrap()).values(), [3.0, 4.0]);
    }
    assert!(read("slice%03d.raw 1 9 1").unwrap_err().to_string().contains("several files"));
}

#[test]
fn a_nrrd_with_one_time_step_is_a_volume() {
    for (space, x, is_of_patient) in
        [("space dimension: 4", 1.0, false), ("space: RAST", -1.0, true)]
    {
        let file = format!(
            "NRRD0004\ntype: uchar\nsizes: 2 1 1 1\n{space}\nspace origin: (5,0,7,9)\n\
             space directions: (2,0,0,0) (0,3,0,0) (0,0,4,0) (0,0,0,1)\nencoding: text\n\n3 4"
        );
        let grid = grid(load("a.nrrd", file));
        let steps = [[2.0 * x, 0.0, 0.0], [0.0, 3.0 * x, 0.0], [0.0, 0.0, 4.0]];
        assert_placed(&grid, [5.0 * x, 0.0, 7.0], steps);
        assert_eq!(grid.is_in_patient_space(), is_of_patient);
    }
}

#[test]
fn labels_beyond_single_precision_stay_apart_in_every_format() {
    let labels = [312_782_546, 312_782_550];
    let npy = |kind: &str, data: Vec<u8>| {
        let header = format!("{{'descr': '<{kind}', 'fortran_order': False, 'shape': (2, 1, 1)}}");
        [&b"\x93NUMPY\x01\0"[..], &[header.len() as u8, 0], header.as_bytes(), &data].concat()
    };
    let doubles = labels.map(|label| f64::from(label).to_le_bytes()).concat();
    let nrrd = |encoding| format!("NRRD0004\ntype: double\nsizes: 2 1 1\nencoding: {encoding}\n\n");
    let source = grid(load("a.npy", npy("i4", labels.map(i32::to_le_bytes).concat())));
    for (name, bytes) in [
        ("a.npy", npy("f8", doubles.clone())),
        ("a.nrrd", [nrrd("raw").into_bytes(), doubles].concat()),
        ("a.nrrd", (nrrd("text") + "312782546 312782550").into_bytes()),
        ("a.vti", write("a.vti", source.clone(), false).0),
        ("a.vtk", write("a.vtk", source.clone(), true).0),
    ] {
        assert_eq!(grid(load(name, bytes)).layers(), [Samples::I32(labels.into())], "{name}");
    }
    let beyond = npy("i8", [1i64 << 40, 1].map(i64::to_le_bytes).concat());
    assert_warns(&load("a.npy", beyond).warnings, "rounded");
}

#[test]
fn dicom_is_refused_with_a_way_forward() {
    let slice = [&[0; 128][..], b"DICM\x02\0\0\0"].concat();
    refused("IM000001", &slice, &["DICOM", "dcm2niix"]);
    refused("old.DCM", b"\x08\0\x05\0", &["DICOM", "dcm2niix"]);
}
