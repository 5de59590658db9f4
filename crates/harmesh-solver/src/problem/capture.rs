//! Chooses the vertices that are to settle on the target's corners and creases.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use harmesh_geometry::FeatureKind;
use harmesh_mesh::Vec3;

use super::anchors::{Anchor, Rigging};
use super::scene::Landmark;
use super::track::{Track, TrackFinder};

/// A vertex within this share of its longest edge from a feature is on it already.
pub(super) const ON_FEATURE: f64 = 0.01;

/// A vertex is drawn to a feature from up to this share of its longest edge away.
pub(crate) const PULL: f64 = 0.4;

/// Among paths that are equally near a crease, this makes the one of the shortest edges the cheapest.
const LENGTH_COST: f64 = 1e-3;

/// A vertex on a path, and its place on the track.
#[derive(Clone, Copy)]
struct Stop {
    vertex: u32,
    along: f64,
}

impl Rigging<'_> {
    /// Anchors the vertices of `curves` to the nearest of the target's creases and seams.
    pub(super) fn follow_guides(&mut self, curves: &[[u32; 2]]) {
        self.pull = PULL;
        self.capture_corners();
        let scene = self.scene;
        let finder = TrackFinder::new(&scene.tracks, |kind| kind != FeatureKind::Boundary);
        let mut degrees = BTreeMap::new();
        for &edge in curves {
            self.add_edge(edge);
            edge.into_iter().for_each(|end| *degrees.entry(end).or_insert(0) += 1);
        }
        for (vertex, degree) in degrees {
            let (anchor, reach) = (self.anchors[vertex as usize], PULL * self.reach(vertex));
            match (anchor, finder.nearest(self.position(vertex), reach)) {
                (Anchor::Free, Some((track, spot))) => {
                    self.anchors[vertex as usize] = Anchor::Track { track, along: spot.along }
                }
                (Anchor::Track { .. }, _) if degree > 2 => self.hold(vertex),
                _ => {}
            }
        }
    }

    /// Anchors the nearest vertex to each landmark, and returns them by the landmarks' places.
    fn capture_corners(&mut self) -> BTreeMap<[u64; 3], u32> {
        let scene = self.scene;
        let mut claims: Vec<_> =
            scene.landmarks.iter().flat_map(|mark| self.claims(mark)).collect();
        claims.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut holders = BTreeMap::new();
        for (distance, vertex, point) in claims {
            let is_there = distance <= ON_FEATURE * self.reach(vertex);
            let anchor = &mut self.anchors[vertex as usize];
            let is_taken = matches!(anchor, Anchor::Point(_));
            if !holders.contains_key(&key(point)) && (!is_taken || is_there) {
                holders.insert(key(point), vertex);
                *anchor = if is_taken { *anchor } else { Anchor::Point(point) };
            }
        }
        holders
    }

    pub(super) fn capture_features(&mut self) {
        let (scene, holders) = (self.scene, self.capture_corners());
        for (number, track) in scene.tracks.iter().enumerate() {
            if track.kind != FeatureKind::Boundary {
                let holder = |along: f64| holders.get(&key(track.at(along))).copied();
                self.capture_crease(number, track, [0.0, track.length()].map(holder));
            }
        }
    }

    /// The vertices of the face nearest to `point`.
    fn vertices_near(&self, point: Vec3) -> impl Iterator<Item = u32> + '_ {
        let nearest = self.start.closest(point, None).into_iter();
        nearest.flat_map(|nearest| self.start.mesh().faces()[nearest.face as usize])
    }

    /// The vertices that could move to a landmark, with their distances from it.
    fn claims(&self, mark: &Landmark) -> Vec<(f64, u32, Vec3)> {
        let claim = |vertex: u32| {
            let distance = (self.position(vertex) - mark.point).norm();
            let may_go = match self.anchors[vertex as usize] {
                Anchor::Free => !mark.is_on_rim,
                _ => mark.is_on_rim && self.on_target_rim[vertex as usize],
            };
            let share = match may_go {
                true if mark.is_on_rim => 1.0,
                true => self.pull,
                false => ON_FEATURE,
            };
            (distance <= share * self.reach(vertex)).then_some((distance, vertex, mark.point))
        };
        self.vertices_near(mark.point).filter_map(claim).collect()
    }

    /// Anchors a path of edges to a crease. An end that no vertex holds takes the nearest free one.
    fn capture_crease(&mut self, number: usize, track: &Track, holders: [Option<u32>; 2]) {
        let stand_in = |point: Vec3| {
            let distance = |vertex: u32| (self.position(vertex) - point).norm();
            let near = self.vertices_near(point).filter(|&v| self.may_join(v, distance(v)));
            near.min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
        };
        let ends = [track.points[0], track.points[track.points.len() - 1]];
        let [Some(first), Some(last)] = [0, 1].map(|k| holders[k].or_else(|| stand_in(ends[k])))
        else {
            return;
        };
        let Some(path) = self.cheapest_path(track, first, last) else { return };
        let was_free: Vec<bool> =
            path.iter().map(|stop| self.anchors[stop.vertex as usize] == Anchor::Free).collect();
        for (at, &Stop { vertex, along }) in path.iter().enumerate() {
            let is_free = |at: usize| was_free.get(at).copied().unwrap_or(true);
            let anchor = self.anchors[vertex as usize];
            self.anchors[vertex as usize] = match anchor {
                Anchor::Free => Anchor::Track { track: number, along },
                // Another curve crosses the crease here, where it does not run along it.
                Anchor::Track { .. }
                    if !is_free(at) && is_free(at.wrapping_sub(1)) && is_free(at + 1) =>
                {
                    Anchor::Point(self.position(vertex))
                }
                other => other,
            };
        }
        path.windows(2).for_each(|pair| self.add_edge([pair[0].vertex, pair[1].vertex]));
    }

    fn may_join(&self, vertex: u32, distance: f64) -> bool {
        let share =
            if self.anchors[vertex as usize] == Anchor::Free { self.pull } else { ON_FEATURE };
        distance <= share * self.reach(vertex)
    }

    /// The path from `first` to `last` that always advances along `track` and strays least from it.
    fn cheapest_path(&self, track: &Track, first: u32, last: u32) -> Option<Vec<Stop>> {
        let mut reached: Vec<(Stop, usize)> = vec![(Stop { vertex: first, along: 0.0 }, 0)];
        // Positive floats are ordered as their bits are.
        let mut open = BinaryHeap::from([Reverse((0f64.to_bits(), 0))]);
        let mut settled = BTreeSet::new();
        while let Some(Reverse((cost, at))) = open.pop() {
            let here = reached[at].0;
            if at > 0 && here.vertex == last {
                let trail = std::iter::successors(Some(at), |&at| (at > 0).then(|| reached[at].1));
                let mut path: Vec<Stop> = trail.map(|at| reached[at].0).collect();
                path.reverse();
                return (first != last || path.len() > 3).then_some(path);
            }
            if settled.insert(here.vertex) {
                for vertex in self.neighbors(here.vertex) {
                    let Some((along, toll)) = self.advance(track, here, vertex, last) else {
                        continue;
                    };
                    open.push(Reverse(((f64::from_bits(cost) + toll).to_bits(), reached.len())));
                    reached.push((Stop { vertex, along }, at));
                }
            }
        }
        None
    }

    /// The place on the track and the cost of going on from `here` to its neighbour `vertex`.
    fn advance(&self, track: &Track, here: Stop, vertex: u32, last: u32) -> Option<(f64, f64)> {
        let length = (self.position(vertex) - self.position(here.vertex)).norm();
        let farthest = here.along + 2.0 * length.max(self.reach(here.vertex));
        let toll = LENGTH_COST * length * length / track.length().min(self.reach(vertex));
        if vertex == last {
            return (farthest >= track.length() && toll.is_finite())
                .then_some((track.length(), toll));
        }
        let spot = track.nearest_between(self.position(vertex), [here.along, farthest])?;
        let advances = here.along + ON_FEATURE * length < spot.along && spot.along < track.length();
        (advances && self.may_join(vertex, spot.distance))
            .then_some((spot.along, toll + spot.distance))
    }
}

fn key(point: Vec3) -> [u64; 3] {
    point.map(f64::to_bits).into()
}
