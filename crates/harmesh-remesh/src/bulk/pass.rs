//! One pass of collapses, no two of which share an end.

use harmesh_mesh::Vec3;

use super::collapse::{Price, Rules, bucket, cost_in, directed};
use super::cut::Caps;
use super::fans::Fans;
use super::{FlatMesh, NONE};
use crate::constraint::KeepVoxels;
use crate::engine::{Cut, Edit, HUB_VALENCE, Step};
use crate::link::Link;
use crate::options::Budget;
use crate::quadric::Quadric;
use crate::reference::Surgery;
use crate::symmetric::Symmetric;

/// Why an edge did not collapse.
enum Refusal {
    Forbidden,
    /// It costs this much, which its planes did not show.
    Dear(f32),
}

/// Faces and fans stay as they were at its start, and are read through `into`.
pub(super) struct Pass<'a> {
    mesh: &'a mut FlatMesh,
    fans: &'a Fans,
    rules: Rules<'a>,
    goal: Budget,
    excess: isize,
    /// For each vertex, itself or the one that it has merged into.
    into: Vec<u32>,
    /// For each vertex, how many faces it has left, and how many more times it may be tried.
    valences: Vec<u32>,
    turns: Vec<u8>,
    link: Link,
    steps: Vec<Step>,
}

impl<'a> Pass<'a> {
    pub(super) fn new(
        mesh: &'a mut FlatMesh,
        fans: &'a Fans,
        rules: Rules<'a>,
        goal: Budget,
        excess: isize,
    ) -> Self {
        let into = Vec::from_iter(0..mesh.vertices.len() as u32);
        let valences = into.iter().map(|&vertex| fans.at(vertex).len() as u32).collect();
        // Each try reads a whole fan, so a hub must not be tried with every one of its edges.
        let (turns, link, steps) = (vec![32; into.len()], Link::default(), Vec::new());
        Self { mesh, fans, rules, goal, excess, into, valences, turns, link, steps }
    }

    /// Goes through the cheapest edges until so many have gone or lost an end. Returns the last cost.
    pub(super) fn run(&mut self, buckets: &mut [Vec<[u32; 2]>], mut tries: usize) -> f32 {
        let mut last = 0;
        for key in 0..buckets.len() {
            let mut edges = std::mem::take(&mut buckets[key]);
            if edges.len() > tries.min(self.excess as usize) {
                // Equal parts tie, and would otherwise go from one side of the model.
                edges.sort_unstable_by_key(|&[a, b]| (a.wrapping_mul(0x9E37_79B9), b));
            }
            for &edge in &edges {
                if self.excess <= 0 || tries == 0 && !self.steps.is_empty() {
                    return cost_in(last);
                }
                if edge.iter().all(|&end| self.turns[end as usize] > 0) {
                    match self.attempt(edge, key) {
                        Ok(()) => last = key,
                        Err(Refusal::Dear(cost)) if cost <= self.rules.ceiling => {
                            buckets[bucket(cost)].push(edge);
                            continue;
                        }
                        Err(_) => continue,
                    }
                }
                // The spokes of one hub would use up a whole pass.
                let is_spoke = edge.iter().any(|&end| self.fans.at(end).len() > HUB_VALENCE);
                tries = tries.saturating_sub(usize::from(!is_spoke));
            }
            buckets[key] = edges;
        }
        cost_in(last)
    }

    /// Collapses an edge from the bucket `key`.
    #[inline]
    fn attempt(&mut self, edge: [u32; 2], key: usize) -> Result<(), Refusal> {
        let (ends @ [from, to], moves) = directed(self.mesh, edge).ok_or(Refusal::Forbidden)?;
        edge.into_iter().for_each(|end| self.turns[end as usize] -= 1);
        self.gather(ends);
        if !self.link.keeps_topology() {
            match self.rules.surgery {
                Surgery::Closed if self.link.is_tetrahedron() => return self.drop_part(key),
                Surgery::Closed => return self.cut(key),
                Surgery::Any if self.spares_held_vertices(false) => {
                    self.afford(self.link.gap(|vertex| self.mesh.position(vertex)), key)?;
                }
                _ => return Err(Refusal::Forbidden),
            }
        }
        let quadrics = [to, from].map(|end| &self.mesh.quadrics[end as usize]);
        let positions = [to, from].map(|end| self.mesh.position(end));
        let placed = self.rules.pricing.place(quadrics, positions, moves, |at| self.allows(at));
        let (position, quadric) = placed.ok_or(Refusal::Forbidden)?;
        let cost = self.rules.pricing.cost_in_flat(quadrics, positions, position);
        if bucket(cost) > key {
            return Err(Refusal::Dear(cost));
        }
        self.mesh.quadrics[to as usize] = quadric;
        self.merge(ends, moves.then_some(position));
        Ok(())
    }

    /// Whether a change of topology at the gathered edge that leaves this `gap` belongs in the bucket `key`.
    fn afford(&self, gap: f64, key: usize) -> Result<(), Refusal> {
        let (pricing, fan) = (self.rules.pricing, self.fans.at(self.link.ends[0]));
        let importances =
            fan.iter().map(|wedge| pricing.importance(self.mesh.faces[wedge.face()].1));
        let cost = pricing.cost_of(gap) * importances.fold(0.0, f32::max);
        if bucket(cost) <= key { Ok(()) } else { Err(Refusal::Dear(cost)) }
    }

    /// Removes the tetrahedron that the gathered edge is one of.
    fn drop_part(&mut self, key: usize) -> Result<(), Refusal> {
        let (ends @ [from, to], apexes) = (self.link.ends, Vec::from_iter(self.link.apexes()));
        let is_whole =
            apexes.iter().all(|&v| self.valences[v as usize] == 3 && self.turns[v as usize] > 0);
        if !(is_whole && apexes.len() == 2 && self.spares_held_vertices(true)) {
            return Err(Refusal::Forbidden);
        }
        let reach = |&end: &u32| (self.mesh.position(end) - self.mesh.position(to)).norm() / 2.0;
        self.afford(apexes.iter().chain([&from]).map(reach).fold(0.0, f64::max), key)?;
        self.merge(ends, None);
        self.merge([apexes[0], to], None);
        Ok(())
    }

    /// Closes the handle that the gathered edge goes round with two others.
    fn cut(&mut self, key: usize) -> Result<(), Refusal> {
        let Link { ends: [a, b], ref rings, .. } = self.link;
        let is_third = |&c: &u32| {
            rings[1].iter().any(|pair| pair[0] == c) && self.link.apexes().all(|apex| apex != c)
        };
        let is_free = |&vertex: &u32| {
            let (own, turns) = (&self.mesh.vertices[vertex as usize], self.turns[vertex as usize]);
            !(own.role.held || own.role.singular || own.is_shared) && turns > 0
        };
        let fan = |vertex| {
            let wedges = self.fans.at(vertex).iter();
            let wedges = wedges.map(|w| (w.face() as u32, w.others.map(|v| self.into[v as usize])));
            wedges.filter(|(_, [x, y])| x != y).collect()
        };
        let may_fold = self.rules.orientation.least_cosine < 0.0;
        let capped = |waist: [u32; 3]| {
            Some((waist, Caps::new(waist, waist.map(fan), |v| self.mesh.position(v), may_fold)?))
        };
        let waists = rings[0].iter().map(|pair| pair[0]).filter(is_third).map(|c| [a, b, c]);
        let (waist, Caps { faces, positions, gap }) = waists
            .filter(|waist| waist.iter().all(is_free))
            .find_map(capped)
            .ok_or(Refusal::Forbidden)?;
        self.afford(gap, key)?;

        let (mesh, mut named, mut planes) =
            (&mut *self.mesh, Vec::new(), [Symmetric::default(); 2]);
        (0..2).for_each(|k| mesh.vertices[waist[k] as usize].position = positions[k]);
        for (face, new) in faces {
            let (old, origin) = mesh.faces[face as usize];
            for vertex in old.map(|vertex| self.into[vertex as usize] as usize) {
                (self.valences[vertex], self.turns[vertex]) = (self.valences[vertex] - 1, 0);
            }
            mesh.faces[face as usize].0 = new.unwrap_or([a; 3]);
            if let Some(new) = new {
                new.iter().for_each(|&vertex| self.valences[vertex as usize] += 1);
                planes[usize::from(new[0] == b)] +=
                    Symmetric::plane(&new.map(|v| mesh.position(v)));
            } else if matches!(self.goal, Budget::Faces(_)) {
                self.excess -= self.rules.pricing.reference.layers(origin) as isize;
            }
            named.push((origin, new.map(|new| new.map(|vertex| mesh.id(vertex)))));
        }
        self.excess -= isize::from(matches!(self.goal, Budget::Vertices(_)));
        // The planes of the handle's wall would hold the tips back for good.
        (0..2).for_each(|k| {
            mesh.quadrics[waist[k] as usize] = Quadric::new(planes[k], planes[k].trace())
        });
        let waist = waist.map(|vertex| mesh.id(vertex));
        self.steps.push(Step::Cut(Box::new(Cut { waist, positions, faces: named })));
        Ok(())
    }

    #[inline]
    fn gather(&mut self, ends: [u32; 2]) {
        self.link.ends = ends;
        self.link.roles = ends.map(|end| self.mesh.vertices[end as usize].role);
        for (ring, end) in self.link.rings.iter_mut().zip(ends) {
            ring.clear();
            for wedge in self.fans.at(end) {
                let [x, y] = wedge.others.map(|other| self.into[other as usize]);
                if x != y {
                    ring.push([x, y]);
                }
            }
        }
    }

    /// Whether the mesh keeps a face, and so does each held vertex. A whole part goes if it `is_part`.
    fn spares_held_vertices(&self, is_part: bool) -> bool {
        let (Link { ends: [_, to], rings, .. }, wings) = (&self.link, self.link.apexes().count());
        let is_held = |vertex: u32| {
            let vertex = &self.mesh.vertices[vertex as usize];
            vertex.role.held || vertex.is_shared
        };
        let is_bare = |apex: u32| {
            let going = self.link.apexes().filter(|&other| other == apex).count();
            is_part || self.valences[apex as usize] as usize == going
        };
        let is_last = is_part || rings[0].len() + rings[1].len() == 2 * wings;
        let others_stay = || {
            let outside = |v: &u32| v != to && !rings[1].as_flattened().contains(v);
            (0..self.into.len() as u32).rev().filter(outside).any(|v| self.valences[v as usize] > 0)
        };
        wings > 0
            && !self.link.apexes().any(|apex| is_held(apex) && is_bare(apex))
            && !(is_last && (is_held(*to) || !self.is_far_from_empty() && !others_stay()))
    }

    /// Whether more vertices are left than this pass and one more collapse can have removed.
    fn is_far_from_empty(&self) -> bool {
        self.into.len() > 4 * self.steps.len() + self.link.rings[1].len() + 4
    }

    /// Whether the constraints allow the gathered edge to collapse to `position`.
    #[inline]
    fn allows(&self, position: Vec3) -> bool {
        let Link { ends, rings, .. } = &self.link;
        let at = |vertex| self.mesh.position(vertex);
        let old = |k: usize| rings[k].iter().map(move |&[x, y]| [at(ends[k]), at(x), at(y)]);
        let reference = self.rules.pricing.reference;
        let voxels = reference.centres.map(|centres| KeepVoxels::new(centres, &reference.bounds));
        let stays_up = |k: usize| {
            let mut kept = rings[k].iter().filter(|pair| !pair.contains(&ends[1 - k]));
            kept.all(|&[x, y]| {
                let (before, after) = ([at(ends[k]), at(x), at(y)], [position, at(x), at(y)]);
                self.rules.orientation.allows(Some(&before), &after, || old(0).chain(old(1)))
            }) && voxels.is_none_or(|voxels| voxels.allows(old(k), position))
        };
        (0..2).all(|k| at(ends[k]) == position || stays_up(k))
    }

    /// Makes the gathered collapse, to a new `position` if there is one.
    #[inline]
    fn merge(&mut self, [from, to]: [u32; 2], position: Option<Vec3>) {
        let (reference, mut wings, mut faces, mut vertices) =
            (self.rules.pricing.reference, 0, 0, 1);
        for wedge in self.fans.at(from) {
            let [x, y] = wedge.others.map(|other| self.into[other as usize]);
            if x != y && (x == to || y == to) {
                let apex = &mut self.valences[(x ^ y ^ to) as usize];
                (*apex, wings) = (*apex - 1, wings + 1);
                vertices += usize::from(*apex == 0);
                faces += reference.layers(self.mesh.faces[wedge.face()].1);
            }
        }
        let (from, to) = (from as usize, to as usize);
        self.valences[to] += std::mem::take(&mut self.valences[from]);
        self.valences[to] -= 2 * wings;
        vertices += usize::from(self.valences[to] == 0);
        self.excess -=
            if matches!(self.goal, Budget::Faces(_)) { faces } else { vertices } as isize;
        (self.into[from], self.turns[from], self.turns[to]) = (to as u32, 0, 0);

        let lost = self.mesh.vertices[from];
        let kept = &mut self.mesh.vertices[to];
        kept.position = position.unwrap_or(kept.position);
        kept.role.singular |= lost.role.singular;
        kept.is_on_curve |= lost.is_on_curve;
        let edit = Edit::Collapse { from: lost.id, to: kept.id, moves: position.is_some() };
        self.steps.push(Step::Edit(edit, kept.position));
    }

    /// Renumbers the mesh, and keeps the `prices` of the edges whose ends have not changed.
    pub(super) fn close_gaps(self, prices: &mut Vec<[Price; 3]>) {
        let Self { mesh, into, valences, turns, mut steps, .. } = self;
        let (mut numbers, mut count) = (vec![NONE; into.len()], 0);
        for old in 0..into.len() {
            if valences[old] > 0 || mesh.vertices[old].is_shared {
                (mesh.vertices[count], mesh.quadrics[count]) =
                    (mesh.vertices[old], mesh.quadrics[old]);
                (numbers[old], count) = (count as u32, count + 1);
            }
        }
        mesh.vertices.truncate(count);
        mesh.quadrics.truncate(count);
        (0..into.len()).for_each(|old| numbers[old] = numbers[into[old] as usize]);
        count = 0;
        for old in 0..mesh.faces.len() {
            let (face, origin) = mesh.faces[old];
            let [first, second, third] = face.map(|vertex| turns[vertex as usize] == 0);
            let (known, is_stale) = (prices[old], [first | second, second | third, third | first]);
            prices[count] = [0, 1, 2].map(|k| if is_stale[k] { Price::UNKNOWN } else { known[k] });
            let face @ [a, b, c] = face.map(|vertex| numbers[vertex as usize]);
            mesh.faces[count] = (face, origin);
            count += usize::from((a != b) & (b != c) & (c != a));
        }
        mesh.faces.truncate(count);
        prices.truncate(count);
        steps.shrink_to_fit();
        mesh.history.push(steps);
    }
}
