//! The one loop that edits a mesh: propose, judge, commit.
//!
//! In each round an operator proposes an edit at every vertex whose faces have changed. The cheapest
//! edits that share no face are judged by an objective and the constraints, and those that pass are
//! committed. Proposing and judging read a mesh that nobody writes, so they run on all threads and
//! the result does not depend on how many there are. Operators, objectives, constraints and schedules
//! are kept apart as by Jiang et al. (2022).

mod edit;
mod index;
mod journal;
mod queue;
mod traits;
mod working;

use harmesh_mesh::{Cancelled, Control};
use rayon::prelude::*;

pub(crate) use edit::{ADDED, Cut, Edit, Few, NewFace, Patch, Step, has, opposite};
pub(crate) use index::FaceIndex;
pub(crate) use journal::Journal;
pub(crate) use queue::Candidate;
use queue::Queue;
pub(crate) use traits::{Collision, Constraint, Objective, Verdict, View};
pub(crate) use working::{HUB_VALENCE, Role, WorkingMesh};

use crate::options::Budget;
use crate::tuning::GRAIN;

/// When a pass has done enough.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Until {
    /// When no edit is left.
    Exhausted,
    /// When the mesh is within the budget.
    Within(Budget),
    /// When no more splits fit the budget.
    Filled(Budget),
}

/// One run of one operator.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass<'a> {
    /// The vertices to start from; all if `None`.
    pub(crate) around: Option<&'a [u32]>,
    pub(crate) until: Until,
    /// No edit may cost more.
    pub(crate) ceiling: f32,
    /// The share of the candidates that a round tries. Less follows the order of cost more closely.
    pub(crate) share: f32,
    /// For how many rounds the vertices around an edit may join in. After that each has one turn.
    pub(crate) spread: usize,
    /// How many edits may be judged in all. The cheapest go first.
    pub(crate) tries: usize,
    /// The name under which progress toward a budget is reported.
    pub(crate) stage: Option<&'static str>,
}

impl Pass<'_> {
    /// Gives each vertex one turn, at an edit that gains.
    pub(crate) const SWEEP: Self = Self {
        around: None,
        until: Until::Exhausted,
        ceiling: 0.0,
        share: 1.0,
        spread: 0,
        tries: usize::MAX,
        stage: None,
    };

    /// Makes edits of any cost until `until`, all that are on offer in each round.
    pub(crate) fn until(until: Until) -> Self {
        Self { until, ceiling: f32::INFINITY, spread: usize::MAX, ..Self::SWEEP }
    }

    /// The same with only the cheapest in each round. A larger share strays from the order of cost; a
    /// smaller one makes more rounds, each of which reads the whole queue.
    pub(crate) fn cheapest_until(until: Until) -> Self {
        Self { share: 0.3, ..Self::until(until) }
    }
}

/// A candidate that was chosen, and what became of it.
struct Judged<T> {
    place: u32,
    patch: Option<Patch>,
    vertices: Few,
    verdict: Verdict<T>,
}

pub(crate) struct Engine<'a> {
    pub(crate) mesh: WorkingMesh,
    pub(crate) constraints: Vec<Box<dyn Constraint + 'a>>,
    /// Without it, faces may come to cross until they are audited.
    pub(crate) collision: Option<Box<dyn Collision + 'a>>,
    /// Edits are recorded while there is one.
    pub(crate) journal: Option<Journal>,
    pub(crate) control: &'a Control,
    index: Option<FaceIndex>,
    /// For each face, the last edit that claimed it. Edits are numbered through all rounds.
    claims: Vec<u32>,
    next_claim: u32,
}

impl<'a> Engine<'a> {
    pub(crate) fn new(mesh: WorkingMesh, control: &'a Control) -> Self {
        let (constraints, claims) = (Vec::new(), Vec::new());
        Self {
            mesh,
            constraints,
            collision: None,
            journal: None,
            control,
            index: None,
            claims,
            next_claim: 1,
        }
    }

    pub(crate) fn view(&self) -> View<'_> {
        View {
            mesh: &self.mesh,
            index: self.index.as_ref(),
            constraints: &self.constraints,
            collision: self.collision.as_deref(),
        }
    }

    /// The view with an index of the faces, which is kept up from now until the next renumbering.
    pub(crate) fn indexed(&mut self) -> View<'_> {
        if self.index.as_ref().is_none_or(|index| index.is_worn(&self.mesh)) {
            self.index = Some(FaceIndex::new(&self.mesh));
        }
        self.view()
    }

    /// Renumbers the mesh without gaps. What was done can no longer be undone.
    pub(crate) fn compact(&mut self) {
        self.journal.iter_mut().for_each(|journal| *journal = Journal::default());
        (self.index, self.claims) = (None, Vec::new());
        self.mesh.compact();
    }

    /// Goes on with another mesh, such as an earlier copy.
    pub(crate) fn replace(&mut self, mesh: WorkingMesh) {
        (self.mesh, self.index) = (mesh, None);
    }

    /// Undoes these entries of the journal.
    pub(crate) fn undo(&mut self, entries: &[usize]) {
        let Some(journal) = &mut self.journal else { return };
        let mut changed = vec![false; self.mesh.vertex_slots()];
        journal.changed(entries.iter().copied()).for_each(|v| changed[v as usize] = true);
        journal.undo(entries, &mut self.mesh);
        self.index.iter_mut().for_each(|index| index.restore(&self.mesh, &changed));
    }

    /// Makes a step that was decided on elsewhere.
    pub(crate) fn replay(&mut self, step: Step) {
        self.index = None;
        match step {
            Step::Edit(edit, position) => {
                let patch = Patch { position, ..self.mesh.patch(edit) };
                if let Some(journal) = &mut self.journal {
                    journal.record(&self.mesh, &patch, &self.mesh.vertices_of(&patch));
                }
                self.mesh.apply(&patch);
            }
            Step::Cut(cut) => {
                let inverse = self.mesh.cut(&cut);
                if let Some(journal) = &mut self.journal {
                    journal.record_cut(inverse);
                }
            }
        }
    }

    /// Runs the loop, and returns the vertices whose faces changed. `propose` gives a vertex's
    /// candidate of a given rank, where 0 is its best.
    pub(crate) fn run<O: Objective>(
        &mut self,
        objective: &mut O,
        pass: Pass<'_>,
        propose: impl Fn(&O, &View<'_>, u32, usize) -> Option<Candidate> + Sync,
    ) -> Result<Vec<u32>, Cancelled> {
        let at_first = self.wanted(pass.until);
        if at_first == 0 {
            return Ok(Vec::new());
        }
        let slots = self.mesh.vertex_slots();
        let mut queue = match pass.around {
            Some(vertices) => Queue::new(vertices.iter().copied(), slots),
            None => Queue::new(self.mesh.vertices(), slots),
        };
        let mut changed = vec![false; slots];
        let mut tries = pass.tries;
        for round in 0.. {
            let wanted = self.wanted(pass.until).min(tries);
            if let Some(stage) = pass.stage {
                self.control.report(stage, 1.0 - wanted as f64 / at_first as f64)?;
            }
            if wanted == 0 {
                break;
            }
            let view = if self.collision.is_some() { self.indexed() } else { self.view() };
            queue.renew(|vertex, rank| {
                let remains = !view.mesh.fan(vertex).is_empty();
                remains
                    .then(|| propose(objective, &view, vertex, rank))?
                    .filter(|c| c.cost <= pass.ceiling)
            });
            if queue.len() == 0 {
                break;
            }
            // A round tries no more than is wanted, so these would take one round each to refuse.
            if wanted <= 2 && queue.refuse_where(|edit| !self.has_room(edit, pass.until)) {
                continue;
            }
            let count =
                ((pass.share * queue.len() as f32).ceil() as usize).min(wanted.saturating_add(4));
            // Far from the goal all of these will be made in the end, and memory is best read in order.
            let (order, ceiling) = queue.cheapest(count, wanted / 2 < count);
            // Two claims are set aside, to mark the faces that this round changes or relies on.
            self.next_claim += 2;
            let first_claim = self.next_claim;
            let chosen = self.choose(&queue, &order, wanted);
            tries -= chosen.len();
            let mut claim = first_claim;
            for batch in chosen.chunks(GRAIN) {
                self.control.check()?;
                let mut judged = self.judge(objective, &queue, batch, ceiling.min(pass.ceiling));
                self.keep_apart(&mut judged, claim);
                let turn = Turn { pass, first_claim, claim, spreads: round < pass.spread };
                self.commit(objective, &mut queue, &mut judged, turn, &mut changed);
                claim += batch.len() as u32;
                judged.into_par_iter().with_min_len(GRAIN / 4).for_each(drop);
            }
        }
        Ok(self.mesh.vertices().filter(|&v| changed.get(v as usize) != Some(&false)).collect())
    }

    /// About how many more edits a pass needs.
    fn wanted(&self, until: Until) -> usize {
        let edits = |budget, gap: isize| match budget {
            Budget::Vertices(_) => gap.max(0) as usize,
            Budget::Faces(_) => (gap.max(0) as usize).div_ceil(2),
        };
        match until {
            Until::Exhausted => usize::MAX,
            Until::Within(budget) => edits(budget, self.mesh.excess(budget)),
            Until::Filled(budget) => edits(budget, -self.mesh.excess(budget)),
        }
    }

    /// The first `most` of the candidates in `order` that share no face with an earlier one.
    fn choose(&mut self, queue: &Queue, order: &[u32], most: usize) -> Vec<u32> {
        let Self { mesh, claims, next_claim, .. } = self;
        claims.resize(mesh.face_slots(), 0);
        let first = *next_claim;
        let mut claim = |edit: Edit| {
            let on_edge: Few;
            let faces = match edit {
                Edit::Move(v) | Edit::Collapse { from: v, moves: false, .. } => [mesh.fan(v), &[]],
                Edit::Collapse { from, to, .. } => [mesh.fan(from), mesh.fan(to)],
                Edit::Flip(edge) | Edit::Split(edge) => {
                    on_edge = mesh.wings(edge).collect();
                    [&on_edge, &[][..]]
                }
            };
            let is_free =
                faces.iter().all(|faces| faces.iter().all(|&f| claims[f as usize] < first));
            if is_free {
                faces
                    .iter()
                    .flat_map(|faces| *faces)
                    .for_each(|&f| claims[f as usize] = *next_claim);
                *next_claim += 1;
            }
            is_free
        };
        let is_chosen = |&place: &u32| queue.candidate(place).is_some_and(|c| claim(c.edit));
        order.iter().copied().filter(is_chosen).take(most).collect()
    }

    fn judge<O: Objective>(
        &self,
        objective: &O,
        queue: &Queue,
        batch: &[u32],
        ceiling: f32,
    ) -> Vec<Judged<O::State>> {
        let view = self.view();
        let judge = |&place: &u32| {
            let edit = queue.candidate(place).map(|candidate| candidate.edit);
            let Some(edit) = edit.filter(|&edit| view.allows_edit(edit)) else {
                return Judged {
                    place,
                    patch: None,
                    vertices: Few::new(),
                    verdict: Verdict::Refuse,
                };
            };
            let mut patch = view.mesh.patch(edit);
            let verdict = match objective.judge(&view, &mut patch, ceiling) {
                Verdict::Accept { cost, .. } if cost > ceiling => Verdict::Defer(cost),
                Verdict::Accept { .. } if !view.allows_shape(&patch) => Verdict::Refuse,
                verdict => verdict,
            };
            let is_accepted = matches!(verdict, Verdict::Accept { .. });
            let vertices = if is_accepted { view.mesh.vertices_of(&patch) } else { Few::new() };
            Judged { place, patch: is_accepted.then_some(patch), vertices, verdict }
        };
        batch.par_iter().with_min_len(4).map(judge).collect()
    }

    /// Refuses the edits whose faces would cross the mesh, or those of an earlier edit. The first of
    /// `judged` has the claim `first`.
    fn keep_apart<T: Send + Sync>(&mut self, judged: &mut [Judged<T>], first: u32) {
        if let Some(index) = &mut self.index {
            judged
                .iter()
                .flat_map(|one| &one.patch)
                .for_each(|patch| index.grow(&self.mesh, patch));
        }
        let (Some(collision), view) = (&self.collision, self.view()) else { return };
        let is_clear = |(own, one): (usize, &Judged<T>)| {
            let pending = |face: u32| {
                let other = self.claims.get(face as usize)?.checked_sub(first)?;
                judged[..own].get(other as usize)?.patch.as_ref()
            };
            one.patch.as_ref().is_none_or(|patch| collision.is_clear(&view, patch, &pending))
        };
        let clear: Vec<bool> =
            judged.par_iter().enumerate().with_min_len(8).map(is_clear).collect();
        for (one, _) in judged.iter_mut().zip(clear).filter(|(_, clear)| !clear) {
            (one.patch, one.verdict) = (None, Verdict::Refuse);
        }
    }

    fn commit<O: Objective>(
        &mut self,
        objective: &mut O,
        queue: &mut Queue,
        judged: &mut [Judged<O::State>],
        Turn { pass, first_claim, claim, spreads }: Turn<'_>,
        changed: &mut [bool],
    ) {
        for (own, Judged { place, patch, vertices, verdict }) in (claim..).zip(judged) {
            let (patch, state, relies_on) = match (&*patch, verdict) {
                (Some(patch), Verdict::Accept { state, relies_on, .. }) => {
                    (patch, state, relies_on)
                }
                (_, &mut Verdict::Defer(cost)) if cost <= pass.ceiling => {
                    queue.reprice(*place, cost);
                    continue;
                }
                _ => {
                    queue.refuse(*place);
                    continue;
                }
            };
            if self.wanted(pass.until) == 0 {
                return;
            }
            if !self.still_fits(patch.edit, pass.until) {
                queue.refuse(*place);
                continue;
            }
            // Of two edits that need the same face, the later waits for the next round.
            let (is_changed, is_relied_on) = (first_claim - 2, first_claim - 1);
            let has_changed = |&face: &u32| {
                self.claims.get(face as usize).is_none_or(|&claim| claim == is_changed)
            };
            if patch.old.iter().any(|&face| self.claims[face as usize] != own)
                || relies_on.iter().any(has_changed)
            {
                continue;
            }
            relies_on.iter().for_each(|&face| self.claims[face as usize] = is_relied_on);
            patch.old.iter().for_each(|&face| self.claims[face as usize] = is_changed);
            self.make(objective, patch, vertices, state);
            queue.retire(*place);
            if let Edit::Collapse { from, to, .. } = patch.edit {
                [from, to].into_iter().for_each(|end| queue.touch(end, spreads));
            }
            let added =
                matches!(patch.edit, Edit::Split(_)).then(|| self.mesh.vertex_slots() as u32 - 1);
            for vertex in vertices.iter().copied().chain(added) {
                changed.get_mut(vertex as usize).into_iter().for_each(|changed| *changed = true);
                if spreads || !matches!(patch.edit, Edit::Move(_)) {
                    queue.touch(vertex, spreads);
                }
            }
        }
    }

    /// Whether a budget of faces has room for those that an edit adds.
    fn has_room(&self, edit: Edit, until: Until) -> bool {
        let (Edit::Split(edge), Until::Filled(budget @ Budget::Faces(_))) = (edit, until) else {
            return true;
        };
        let added: usize = self.mesh.wings(edge).map(|face| self.mesh.layers(face)).sum();
        self.mesh.excess(budget) + added as isize <= 0
    }

    /// Whether an edit is still allowed after the earlier ones of its round.
    fn still_fits(&self, edit: Edit, until: Until) -> bool {
        match edit {
            // These claim only some faces of their vertices, so two of them can make the same edge.
            Edit::Flip(_) | Edit::Collapse { moves: false, .. } => self.view().allows_edit(edit),
            _ => self.has_room(edit, until),
        }
    }

    fn make<O: Objective>(
        &mut self,
        objective: &mut O,
        patch: &Patch,
        vertices: &[u32],
        state: &mut O::State,
    ) {
        let slots: Few = patch.slots(self.mesh.face_slots()).collect();
        if let Some(journal) = &mut self.journal {
            journal.record(&self.mesh, patch, vertices);
        }
        if let (Some(index), Edit::Split(_)) = (&mut self.index, patch.edit) {
            patch.old.iter().for_each(|&whole| index.add_half(whole));
        }
        self.mesh.apply(patch);
        objective.commit(&mut self.mesh, patch, &slots, state);
    }
}

/// What the commits of one round share.
#[derive(Clone, Copy)]
struct Turn<'a> {
    pass: Pass<'a>,
    /// The claims of the first edit of the round, and of the batch.
    first_claim: u32,
    claim: u32,
    spreads: bool,
}
