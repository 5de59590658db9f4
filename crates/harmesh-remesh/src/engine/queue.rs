//! Each vertex's best candidate, and the choice of the cheapest among them.

use rayon::prelude::*;

use super::edit::Edit;

/// A vertex offers this many edits in turn before it waits for its surroundings to change. It is
/// above the usual valence, and keeps a hub from taking thousands of rounds.
const MOST_REFUSALS: u8 = 8;

/// Up to this many candidates are sorted exactly. More are only sorted into buckets of cost.
const EXACT: usize = 2048;

/// Leaves a cost's sign, exponent and first digit: half an octave.
const BUCKET_SHIFT: u32 = 22;

/// An edit that an operator proposes, and an estimate of its cost.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub(crate) edit: Edit,
    pub(crate) cost: f32,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    vertex: u32,
    candidate: Option<Candidate>,
    /// How many of the vertex's candidates were refused since its faces changed.
    refusals: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum State {
    #[default]
    Absent,
    /// Its faces have changed.
    Stale,
    /// Its candidate was refused.
    Refused,
    Current,
    /// It has had its turn.
    Retired,
}

#[derive(Debug)]
pub(super) struct Queue {
    entries: Vec<Entry>,
    states: Vec<State>,
}

impl Queue {
    pub(super) fn new(vertices: impl Iterator<Item = u32>, vertex_slots: usize) -> Self {
        let mut queue = Self { entries: Vec::new(), states: vec![State::Absent; vertex_slots] };
        queue.entries.reserve_exact(vertices.size_hint().1.unwrap_or(0));
        vertices.for_each(|vertex| queue.touch(vertex, true));
        queue
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    /// Outdates the candidate of `vertex`. A vertex without one `joins` the queue, or stays out.
    #[inline]
    pub(super) fn touch(&mut self, vertex: u32, joins: bool) {
        if vertex as usize >= self.states.len() {
            self.states.resize(vertex as usize + 1, State::Absent);
        }
        let state = &mut self.states[vertex as usize];
        match *state {
            State::Absent | State::Retired if !joins => return,
            State::Absent => self.entries.push(Entry { vertex, candidate: None, refusals: 0 }),
            _ => {}
        }
        *state = State::Stale;
    }

    /// Asks `propose` for the candidate of a given rank wherever the last one is out of date.
    pub(super) fn renew(&mut self, propose: impl Fn(u32, usize) -> Option<Candidate> + Sync) {
        let Self { entries, states } = self;
        entries.par_iter_mut().with_min_len(16).for_each(|entry| {
            entry.refusals = match states[entry.vertex as usize] {
                State::Stale => 0,
                State::Refused => entry.refusals + 1,
                State::Absent | State::Current | State::Retired => return,
            };
            let tries = entry.refusals < MOST_REFUSALS;
            entry.candidate = tries.then(|| propose(entry.vertex, entry.refusals.into())).flatten();
        });
        entries.retain(|entry| {
            let stays = entry.candidate.is_some();
            states[entry.vertex as usize] = if stays { State::Current } else { State::Absent };
            stays
        });
    }

    /// The places of about the `count` cheapest candidates, and the most that one of them may cost.
    /// Unless they are few or the order by cost is asked for, they come in the order of memory.
    pub(super) fn cheapest(&self, count: usize, is_ordered: bool) -> (Vec<u32>, f32) {
        let cost = |place: u32| self.candidate(place).map_or(0.0, |candidate| candidate.cost);
        let (places, bucket) =
            (0..self.len() as u32, |place| (ordered(cost(place)) >> BUCKET_SHIFT) as usize);
        let mut sizes = vec![0; 1 << (32 - BUCKET_SHIFT)];
        places.clone().for_each(|place| sizes[bucket(place)] += 1);
        let (mut last, mut before) = (0, 0);
        while before + sizes[last] <= count && last + 1 < sizes.len() {
            (before, last) = (before + sizes[last], last + 1);
        }
        // Of the dearest bucket an even share is taken, so that ties do not favour one place.
        let is_few = before + sizes[last] <= EXACT;
        let (wanted, mut seen) =
            (if is_few { sizes[last] } else { count.saturating_sub(before).max(1) }, 0);
        let is_taken = |&place: &u32| match bucket(place) {
            tied if tied == last => (seen += 1, seen * wanted % sizes[last] < wanted).1,
            other => other < last,
        };
        let mut order: Vec<u32> = places.filter(is_taken).collect();
        let mut ceiling = unordered((((last as u64 + 1) << BUCKET_SHIFT) - 1) as u32);
        if is_few {
            order.sort_unstable_by_key(|&place| (ordered(cost(place)), place));
            ceiling = order.get(count).map_or(f32::INFINITY, |&place| cost(place));
            order.truncate(count);
        } else if is_ordered {
            order.par_sort_by_cached_key(|&place| bucket(place));
        }
        (order, ceiling)
    }

    #[inline]
    pub(super) fn candidate(&self, place: u32) -> Option<Candidate> {
        self.entries[place as usize].candidate
    }

    /// Gives a candidate the cost that judging it found.
    pub(super) fn reprice(&mut self, place: u32, cost: f32) {
        self.entries[place as usize].candidate.iter_mut().for_each(|c| c.cost = cost);
    }

    /// Has the vertex offer its next candidate.
    pub(super) fn refuse(&mut self, place: u32) {
        let state = &mut self.states[self.entries[place as usize].vertex as usize];
        if *state == State::Current {
            *state = State::Refused;
        }
    }

    /// Refuses every candidate whose edit is `unfit`, and tells whether there was one.
    pub(super) fn refuse_where(&mut self, unfit: impl Fn(Edit) -> bool) -> bool {
        let is_unfit = |&place: &u32| self.candidate(place).is_some_and(|c| unfit(c.edit));
        let places: Vec<u32> = (0..self.len() as u32).filter(is_unfit).collect();
        places.iter().for_each(|&place| self.refuse(place));
        !places.is_empty()
    }

    /// Has the vertex offer nothing more, unless it is touched and joins again.
    pub(super) fn retire(&mut self, place: u32) {
        let entry = &mut self.entries[place as usize];
        (entry.candidate, self.states[entry.vertex as usize]) = (None, State::Retired);
    }
}

/// Bits that are ordered as the numbers are.
#[inline]
fn ordered(cost: f32) -> u32 {
    let bits = cost.to_bits();
    if cost.is_sign_negative() { !bits } else { bits | 1 << 31 }
}

fn unordered(bits: u32) -> f32 {
    let cost = f32::from_bits(if bits >> 31 == 1 { bits & !(1 << 31) } else { !bits });
    if cost.is_nan() { f32::INFINITY } else { cost }
}
