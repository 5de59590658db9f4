//! Runs a job, and names the first promise that it breaks.

use harmesh::{Mesh, Vec3};
use serde_json::Value;

use super::job::Job;
use super::ruler::{self, farthest, samples};
use super::sources::{Source, Truth};
use crate::desk::{Desk, number};

type Kept = Result<(), String>;

macro_rules! promise {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err(format!($($message)+));
        }
    };
}

pub(super) fn run(desk: &Desk, source: &Source, job: &Job) -> Kept {
    let done = desk.try_run(&format!("{} --json --threads 3", job.line(source)));
    if done.status != Some(0) {
        return refusal(desk, source, job, &done.stderr);
    }
    let said = serde_json::from_str(&done.stdout).unwrap();
    let result = Outcome { source, job, mesh: desk.mesh("out.vtp"), said };
    result.size()?;
    result.figures()?;
    if job.is_solid() {
        result.solid()?;
    } else {
        result.error()?;
        result.topology()?;
        result.held_vertices()?;
        result.faces()?;
    }

    let bytes = desk.bytes("out.vtp");
    let is_same = |job: &Job| {
        desk.try_run(&job.line(source)).status == Some(0) && desk.bytes("out.vtp") == bytes
    };
    promise!(is_same(&job.with("threads", "1")), "one thread gives other bytes than three");
    // These steer, and promise nothing that could be measured. Under a tolerance, a ceiling or a
    // tight budget there may be no choice left for them.
    let has_choice = !job.has_any(&["tolerance", "at-most"]) && result.mesh.faces().len() > 200;
    for option in job.options().filter(|option| has_choice && ["follow", "alpha"].contains(option))
    {
        promise!(
            result.warns_of(option) || !is_same(&job.without(option)),
            "--{option} is ignored"
        );
    }
    Ok(())
}

/// A refusal names an option that does not apply, or the smallest budget, which is then met.
fn refusal(desk: &Desk, source: &Source, job: &Job, message: &str) -> Kept {
    promise!(!desk.path("out.vtp").exists(), "a refusal leaves a file: {message}");
    if let Some((_, rest)) = message.split_once("the smallest is ") {
        let least = rest.split(' ').next().unwrap_or_default();
        promise!(job.value("vertices") != Some(least), "the smallest budget is refused: {message}");
        let job = job.without("faces").with("vertices", least);
        let done = desk.try_run(&job.line(source));
        promise!(done.status == Some(0), "{least} vertices are refused too: {}", done.stderr);
        return run(desk, source, &job).map_err(|broken| format!("at {least} vertices, {broken}"));
    }
    let is_named = |option: &str| {
        !["vertices", "faces", "tolerance", "solid"].contains(&option) && message.contains(option)
    };
    let lacks_array = message.contains("array") && !matches!(source.truth, Truth::Mesh(..));
    promise!(lacks_array || job.options().any(is_named), "refused: {message}");
    Ok(())
}

struct Outcome<'a> {
    source: &'a Source,
    job: &'a Job,
    mesh: Mesh,
    said: Value,
}

impl Outcome<'_> {
    fn warns_of(&self, words: &str) -> bool {
        self.said["warnings"].to_string().contains(words)
    }

    /// Distances below this are rounding.
    fn slack(&self) -> f64 {
        1e-6 * self.source.diagonal
    }

    fn size(&self) -> Kept {
        let (job, mesh) = (self.job, &self.mesh);
        let own = match &self.source.truth {
            Truth::Mesh(source, _) => Some([source.positions().len(), source.faces().len()]),
            Truth::Map(pixels) => Some([pixels.len(), 2 * pixels.len()]),
            _ => None,
        };
        let counts = [("vertices", mesh.positions().len(), 0), ("faces", mesh.faces().len(), 1)];
        for (k, (unit, count, spare)) in counts.into_iter().enumerate() {
            promise!(self.said[unit] == count, "{count} {unit} are told as {}", self.said[unit]);
            let Some(budget) = job.number(unit).filter(|_| !job.has_any(&["tolerance"])) else {
                continue;
            };
            let allowed = match (job.has_any(&["at-most"]), own.filter(|_| !job.is_solid())) {
                (true, Some(own)) if own[k] < budget as usize => 0..=own[k],
                (true, None) => 0..=budget as usize,
                _ => budget as usize - spare..=budget as usize,
            };
            promise!(allowed.contains(&count), "{count} {unit}, and not {allowed:?}");
        }
        Ok(())
    }

    fn figures(&self) -> Kept {
        let told = self.said["volume"].as_f64();
        if ruler::is_closed_manifold(&self.mesh) {
            let (volume, unit) = (ruler::volume(&self.mesh), self.source.diagonal.powi(3));
            let is_right = told.is_some_and(|told| (told - volume).abs() < 1e-6 * unit);
            promise!(is_right, "a volume of {volume} is told as {told:?}");
        } else if !ruler::rim(&self.mesh).is_empty() {
            promise!(told.is_none(), "an open surface has a volume");
        }
        Ok(())
    }

    /// The distance of a point from a formula's surface.
    fn off([major, minor]: [f64; 2], point: Vec3) -> f64 {
        ((point.xy().norm() - major).hypot(point.z) - minor).abs()
    }

    fn error(&self) -> Kept {
        let mesh = &self.mesh;
        let (largest, allowance) = match &self.source.truth {
            Truth::Mesh(source, _) | Truth::Heap(source) => {
                (farthest(samples(mesh), source).max(farthest(samples(source), mesh)), 1.0)
            }
            // The program takes other samples than these.
            &Truth::Formula(radii) => {
                (samples(mesh).map(|point| Self::off(radii, point)).fold(0.0, f64::max), 1.05)
            }
            // Edge lengths are met on the map's surface, where distances are not vertical.
            Truth::Map(_) if self.job.has_any(&["edge-length"]) => return Ok(()),
            Truth::Map(pixels) => {
                let gap =
                    |&p: &Vec3| ruler::height_at(mesh, p).map_or(f64::MAX, |z| (z - p.z).abs());
                (pixels.iter().map(gap).fold(0.0, f64::max), 1.0)
            }
            Truth::Mask(voxels) => return self.voxels(voxels),
        };
        let is_within = |limit: f64| largest <= allowance * limit + self.slack();
        for limit in [self.job.number("tolerance"), self.said["tolerance"].as_f64()] {
            promise!(limit.is_none_or(is_within), "an error of {largest} passes {limit:?}");
        }
        let told = number(&self.said["hausdorff"]);
        let is_bound = self.said["hausdorff_is_bound"] == true;
        // The error is from the source as welding left it.
        let welded = self.job.number("weld").unwrap_or(0.0);
        promise!(
            !is_bound || is_within(told + welded),
            "an error of {largest} is bounded by {told}"
        );
        Ok(())
    }

    fn voxels(&self, voxels: &[(Vec3, bool)]) -> Kept {
        if !self.job.is_on_surface() && !self.job.has_any(&["vertices", "faces", "tolerance"]) {
            for &(centre, is_in) in voxels {
                let is_right = (ruler::winding(&self.mesh, centre) > 0.5) == is_in;
                promise!(is_right, "the voxel at {centre:?} changes sides");
            }
        }
        Ok(())
    }

    fn topology(&self) -> Kept {
        let (before, was_closed) = match &self.source.truth {
            Truth::Mesh(source, _) => (ruler::topology(source), ruler::is_closed_manifold(source)),
            Truth::Heap(_) => return Ok(()),
            Truth::Formula([major, _]) => ((if *major > 0.0 { 0 } else { 2 }, 1, 0), true),
            Truth::Mask(_) => ((2, 1, 0), true),
            Truth::Map(_) => ((1, 1, 1), false),
        };
        let now = ruler::topology(&self.mesh);
        let is_free = self.job.has_any(&["topology"]) && !self.warns_of("topology free");
        promise!(is_free || now == before, "the topology goes from {before:?} to {now:?}");
        promise!(!was_closed || ruler::is_closed_manifold(&self.mesh), "a closed surface is torn");
        Ok(())
    }

    fn held_vertices(&self) -> Kept {
        let (job, positions) = (self.job, self.mesh.positions());
        let off = match &self.source.truth {
            Truth::Mesh(source, locked) => {
                let lost = locked.iter().filter(|point| !positions.contains(point)).count();
                promise!(!job.has_any(&["lock"]) || lost == 0, "{lost} locked vertices are lost");
                let ends = |mesh: &Mesh, edge: [u32; 2]| edge.map(|v| mesh.positions()[v as usize]);
                let rim: Vec<_> =
                    ruler::rim(&self.mesh).into_iter().map(|edge| ends(&self.mesh, edge)).collect();
                let is_kept = |[a, b]: [Vec3; 2]| rim.contains(&[a, b]) || rim.contains(&[b, a]);
                let all_kept =
                    ruler::rim(source).into_iter().all(|edge| is_kept(ends(source, edge)));
                promise!(job.value("boundary") != Some("fixed") || all_kept, "a fixed rim changes");
                farthest(positions.iter().copied(), source)
            }
            &Truth::Formula(radii) => {
                positions.iter().map(|&point| Self::off(radii, point)).fold(0.0, f64::max)
            }
            _ => 0.0,
        };
        promise!(!job.is_on_surface() || off <= self.slack(), "a vertex is {off} off the source");
        Ok(())
    }

    fn faces(&self) -> Kept {
        let least = ruler::least_angle(&self.mesh);
        let is_met = self.job.number("min-angle").is_none_or(|bound| least > bound - 1e-3);
        promise!(is_met || self.warns_of("angle"), "an angle of {least} has no warning");
        if !matches!(self.source.truth, Truth::Heap(_)) && ruler::crosses(&self.mesh) {
            promise!(self.warns_of("cross") || self.warns_of("through"), "faces cross in silence");
        }
        Ok(())
    }

    fn solid(&self) -> Kept {
        let mesh = &self.mesh;
        promise!(ruler::is_closed_manifold(mesh), "a solid is not closed and manifold");
        promise!(!ruler::crosses(mesh), "a solid crosses itself");
        promise!(ruler::volume(mesh) > 0.0, "a solid faces inward");
        if let Truth::Mesh(source, _) | Truth::Heap(source) = &self.source.truth
            && self.job.has_any(&["enclose"])
        {
            let outside = source.positions().iter().filter(|&&p| ruler::winding(mesh, p) < 0.5);
            let off = farthest(outside.copied(), mesh);
            promise!(off <= self.slack(), "the source sticks out by {off}");
        }
        Ok(())
    }
}
