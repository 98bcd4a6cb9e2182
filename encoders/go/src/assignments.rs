//! Assignments. An exclusive variable is a Viper variable, and assigning a part of it builds a new value.

use indexmap::IndexSet;
use viper_ast as vpr;
use viperkit_common::Span;
use viperkit_go::tree::{self as go, ExprKind, StmtKind, Target, VarId};
use viperkit_go::types::{Type, TypeKind};

use crate::heap::Place;
use crate::{Encoder, plain};

/// Something that can be assigned, with its operands evaluated.
enum Destination {
    Variable(vpr::Expr),
    Heap(Place),
    Entry {
        map: vpr::Expr,
        ty: Type,
        key: vpr::Expr,
    },
    Field(Box<Destination>, Type, usize),
    /// With the place of the index.
    Element(Box<Destination>, Type, vpr::Expr, Span),
}

/// The exclusive variables that `stmts` assign to, in whole or in part.
pub fn assigned_vars(go: &go::Program, stmts: &[go::Stmt]) -> IndexSet<VarId> {
    let mut assigned = IndexSet::new();
    let mut note = |mut place: &go::Expr| {
        while let (ExprKind::Field(_) | ExprKind::Index, false) = (&place.kind, place.shared) {
            place = &place.args[0];
            if matches!(go.types.shape(place.ty), TypeKind::Map(..)) {
                return;
            }
        }
        if let (ExprKind::Var(var), false) = (&place.kind, place.shared) {
            assigned.insert(*var);
        }
    };
    for outer in stmts {
        outer.walk(&mut |stmt| match &stmt.kind {
            StmtKind::Update(place, _) => note(place),
            StmtKind::Assign(targets, _) => targets.iter().for_each(|target| {
                if let Target::Place(place) = target {
                    note(place)
                }
            }),
            _ => {}
        });
    }
    assigned
}

impl<'p> Encoder<'p> {
    /// With `fixed`, earlier stores of the same statement do not change the operands.
    fn destination(&mut self, e: &'p go::Expr, fixed: bool) -> Destination {
        let keep = |encoder: &mut Self, value, sort| if fixed { encoder.saved(value, sort) } else { value };
        if e.shared {
            let place = self.place(e);
            return Destination::Heap(Place { base: keep(self, place.base, vpr::Type::Ref), ..place });
        }
        match (&e.kind, e.args.as_slice()) {
            (ExprKind::Field(index), [owner]) => {
                Destination::Field(Box::new(self.destination(owner, fixed)), owner.ty, *index)
            }
            (ExprKind::Index, [map, key]) if matches!(self.shape(map.ty), TypeKind::Map(..)) => {
                let (reference, value, sort) = (self.value(map), self.key(map.ty, key), self.sort(key.ty));
                Destination::Entry {
                    map: keep(self, reference, vpr::Type::Ref),
                    ty: map.ty,
                    key: keep(self, value, sort),
                }
            }
            (ExprKind::Index, [container, index]) => {
                let (whole, span) = (Box::new(self.destination(container, fixed)), index.span);
                let (index, sort) = match self.shape(container.ty) {
                    TypeKind::Array(..) => (self.array_index(container.ty, index), vpr::Type::Int),
                    TypeKind::Seq(_) => (self.number(index), vpr::Type::Int),
                    _ => (self.value(index), self.sort(index.ty)),
                };
                Destination::Element(whole, container.ty, keep(self, index, sort), span)
            }
            _ => Destination::Variable(self.value(e)),
        }
    }

    fn read(&mut self, destination: &Destination) -> vpr::Expr {
        match destination {
            Destination::Variable(variable) => variable.clone(),
            Destination::Heap(place) => self.load(place),
            Destination::Entry { map, ty, key } => {
                let entries = self.entries(map, *ty);
                self.lookup(&entries, *ty, key)
            }
            Destination::Field(owner, ty, index) => {
                let whole = self.read(owner);
                self.project(&whole, *ty, 0, *index)
            }
            Destination::Element(container, ty, index, _) => match (self.read(container), self.shape(*ty)) {
                (whole, TypeKind::Array(..)) => self.array_get(&whole, *ty, index),
                (whole, _) => self.blamed().index(whole, index),
            },
        }
    }

    fn write(&mut self, destination: &Destination, value: vpr::Expr) {
        let b = self.blamed();
        match destination {
            Destination::Variable(variable) => self.emit(b.assign(variable, value)),
            Destination::Heap(place) => self.store(place, value),
            Destination::Entry { map, ty, key } => {
                let cell = self.map_cell(map, *ty, b);
                self.emit(b.assign(&cell, b.update(&cell, key, value)));
            }
            Destination::Field(owner, ty, index) => {
                let whole = self.read(owner);
                let changed = self.with_field(&whole, *ty, *index, &value);
                self.write(owner, changed);
            }
            Destination::Element(container, ty, index, span) => {
                let changed = match (self.read(container), self.shape(*ty)) {
                    (whole, TypeKind::Array(..)) => self.array_set(&whole, *ty, index, &value),
                    (whole, TypeKind::Seq(_)) => self.replaced(whole, index.clone(), value, *span),
                    (whole, _) => b.update(whole, index, value),
                };
                self.write(container, changed);
            }
        }
    }

    pub(crate) fn assignment(&mut self, targets: &'p [Target], values: &'p [go::Expr]) {
        let places =
            || targets.iter().filter_map(|target| if let Target::Place(place) = target { Some(place) } else { None });
        self.prepare(places().chain(values));
        let several = targets.len() > 1;
        let mut destinations: Vec<_> = places().map(|place| self.destination(place, several)).collect();
        destinations.reverse();
        let evaluate = |(target, value): (&Target, &'p go::Expr)| {
            if several || matches!(target, Target::Blank) {
                self.evaluate_now(value);
            }
            self.value(value)
        };
        let values: Vec<_> = targets.iter().zip(values).map(evaluate).collect();
        for (target, value) in targets.iter().zip(values) {
            match target {
                Target::Blank => {}
                Target::New(var) => self.create(*var, value),
                Target::Place(_) => {
                    destinations.pop().into_iter().for_each(|destination| self.write(&destination, value.clone()))
                }
            }
        }
    }

    /// `place op= operand`
    pub(crate) fn update(&mut self, place: &'p go::Expr, value: &'p go::Expr) {
        self.prepare([place, value]);
        let destination = self.destination(place, false);
        self.frame.current = Some(self.read(&destination));
        let value = self.value(value);
        self.write(&destination, value);
    }

    /// Brings `var` into being with `value`.
    pub(crate) fn create(&mut self, var: VarId, value: vpr::Expr) {
        let (b, it, variable) = (self.blamed(), &self.go[var], self.var(var));
        match (it.global, it.shared, variable.as_var()) {
            (Some(_), true, _) => self.store(&Place::at(variable, it.ty, it.span), value),
            (None, true, Some(address)) => self.allocate(address, it.ty, value),
            (Some(_), false, _) => self.emit(b.inhale(plain().eq(variable, value))),
            (None, ..) => self.emit(b.assign(variable, value)),
        }
    }
}
