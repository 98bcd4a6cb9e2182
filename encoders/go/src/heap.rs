//! Shared locations.
//!
//! Every pointer is a `Ref`. A location of a simple type is a Viper field of its address, one field per type. A
//! struct's fields and an array's elements have addresses of their own, given by injective functions. A struct field
//! whose address the program never uses as a value is instead a Viper field of the struct's address, which is faster.

use viper_ast::{self as vpr, Builder, Name};
use viperkit_common::Span;
use viperkit_go::tree::{self as go, ExprKind};
use viperkit_go::types::{Type, TypeKind};
use viperkit_lower::matching::can_trigger;

use crate::arrays::within;
use crate::{Encoder, Key, apply, bound, errors, for_all, is_inert, plain};

/// A location that holds a value of type `ty`.
#[derive(Clone)]
pub struct Place {
    /// Its address, or that of the struct around it.
    pub base: vpr::Expr,
    /// The struct and the position in it, if the location has no address.
    pub slot: Option<(Type, usize)>,
    pub ty: Type,
    pub span: Span,
}

impl Place {
    pub fn at(address: vpr::Expr, ty: Type, span: Span) -> Place {
        Place { base: address, slot: None, ty, span }
    }
}

/// Indices with their bounds.
type Indices = Vec<(vpr::Var, vpr::Expr)>;

impl<'p> Encoder<'p> {
    pub(crate) fn place(&mut self, e: &'p go::Expr) -> Place {
        let address = match (&e.kind, e.args.as_slice()) {
            (ExprKind::Var(var), _) => self.var(*var),
            (ExprKind::Field(index), [owner]) => {
                let owner = self.place(owner);
                return Place { span: e.span, ..self.field_place(&owner, *index) };
            }
            (ExprKind::Index, [container, index]) => {
                let (address, inside) = self.element(container, index);
                self.require_at_run_time(e.span, &errors::OUTSIDE_SLICE, inside);
                // Elements that need no permission do not show that their array is there.
                if self.frame.real && self.frame.checking && !self.has_own_cell(e.ty) {
                    let exists = self.exists(e);
                    self.require(e.span, &errors::NIL_POINTER, exists);
                }
                address
            }
            _ => self.value(&e.args[0]),
        };
        Place::at(address, e.ty, e.span)
    }

    /// The address of an element of a slice or a shared array, and the condition that it exists.
    fn element(&mut self, container: &'p go::Expr, index: &'p go::Expr) -> (vpr::Expr, vpr::Expr) {
        if matches!(self.shape(container.ty), TypeKind::Slice { .. }) {
            let (slice, index) = (self.value(container), self.number(index));
            return (crate::slices::element(&slice, &index), within(&index, crate::slices::length(&slice)));
        }
        let (array, index) = (self.place(container), self.number(index));
        (self.array_element(&array, &index).base, within(&index, self.dimensions(container.ty).0))
    }

    fn array_element(&self, array: &Place, index: &vpr::Expr) -> Place {
        Place::at(apply("element", [&array.base, &0.into(), index]), self.dimensions(array.ty).1, array.span)
    }

    fn field_place(&mut self, owner: &Place, index: usize) -> Place {
        let (key, field) = ((self.go.types.underlying(owner.ty), index), &self.go.types.fields(owner.ty)[index]);
        let hint = format!("{}_{}", self.shared_hint(owner.ty), field.name);
        if !self.is_composite(field.ty) && !self.addressed_fields.contains(&key) {
            self.name(Key::OfField("slot", key.0, 0, index), hint);
            return Place { base: owner.base.clone(), slot: Some(key), ty: field.ty, span: owner.span };
        }
        let reference = [vpr::Type::Ref];
        let name = self.uninterpreted(
            Key::OfField("address", key.0, 0, index),
            format!("{hint}_address"),
            &reference,
            vpr::Type::Ref,
            |encoder, name| {
                let inverse = Key::OfField("owner", key.0, 0, index);
                let inverse =
                    encoder
                        .uninterpreted(inverse, format!("{hint}_owner"), &reference, vpr::Type::Ref, |_, _| Vec::new());
                let (b, (var, owner)) = (plain(), bound("p", vpr::Type::Ref));
                let address = apply(name, [&owner]);
                let nil_together = b.eq(b.eq(&owner, b.null()), b.eq(&address, b.null()));
                vec![for_all([&var], &address, b.and(b.eq(apply(inverse, [&address]), &owner), nil_together))]
            },
        );
        Place::at(apply(name, [&owner.base]), field.ty, owner.span)
    }

    fn is_composite(&self, ty: Type) -> bool {
        matches!(self.shape(ty), TypeKind::Struct { .. } | TypeKind::Array(..))
    }

    /// Whether variables of `ty` take no memory, so that different ones may have one address.
    pub(crate) fn is_zero_sized(&self, ty: Type) -> bool {
        match self.shape(ty) {
            TypeKind::Struct { fields, ghost: false } => {
                fields.iter().all(|field| field.ghost || self.is_zero_sized(field.ty))
            }
            TypeKind::Array(length, element) => *length == 0 || self.is_zero_sized(*element),
            _ => false,
        }
    }

    /// What must hold for `&e` not to panic, beyond what evaluating its operands checks.
    pub(crate) fn exists(&mut self, e: &'p go::Expr) -> vpr::Expr {
        let b = plain();
        self.unchecked(|encoder| match (&e.kind, e.args.as_slice()) {
            (ExprKind::Deref, [pointer]) => b.ne(encoder.value(pointer), b.null()),
            (ExprKind::Field(_), [owner]) => encoder.exists(owner),
            (ExprKind::Index, [container, index]) => {
                let inside = encoder.element(container, index).1;
                let is_array = matches!(encoder.shape(container.ty), TypeKind::Array(..));
                b.all(
                    is_array.then(|| encoder.exists(container)).into_iter().chain([inside]).filter(|it| !it.is_true()),
                )
            }
            _ => b.bool(true),
        })
    }

    /// `&e`
    pub(crate) fn address(&mut self, e: &'p go::Expr) -> vpr::Expr {
        let place = self.place(e);
        if self.frame.real {
            let exists = self.exists(e);
            self.require(e.span, &errors::NIL_POINTER, exists);
        }
        self.addressed_fields.extend(place.slot);
        place.base
    }

    /// The Viper location of a place of a simple type.
    pub(crate) fn cell(&mut self, place: &Place) -> vpr::Expr {
        let key = match place.slot {
            Some((owner, index)) => Key::OfField("slot", owner, 0, index),
            None => Key::OfType("cell", self.go.types.underlying(place.ty)),
        };
        let hint = format!("val_{}", self.shape_hint(place.ty));
        let field = self.once(key, hint, |encoder, _| vpr::Decl::Field(encoder.sort(place.ty)));
        Builder::claim(place.span).field(&place.base, field)
    }

    /// Each simple location within `place`, with the indices that lead to it and its part of `value`.
    fn leaves(
        &mut self,
        place: &Place,
        value: Option<&vpr::Expr>,
        indices: &Indices,
    ) -> Vec<(Indices, Place, Option<vpr::Expr>)> {
        match self.shape(place.ty) {
            TypeKind::Struct { fields, .. } => (0..fields.len())
                .flat_map(|index| {
                    let (field, part) =
                        (self.field_place(place, index), value.map(|value| self.project(value, place.ty, 0, index)));
                    self.leaves(&field, part.as_ref(), indices)
                })
                .collect(),
            TypeKind::Array(..) => {
                let (var, index) = bound("i", vpr::Type::Int);
                let indices = [indices.as_slice(), &[(var, within(&index, self.dimensions(place.ty).0))]].concat();
                let part = value.map(|value| self.array_get(value, place.ty, &index));
                self.leaves(&self.array_element(place, &index), part.as_ref(), &indices)
            }
            _ => vec![(indices.clone(), place.clone(), value.cloned())],
        }
    }

    fn quantified(b: Builder, indices: Indices, triggers: Vec<vpr::Expr>, body: vpr::Expr) -> vpr::Expr {
        if indices.is_empty() {
            return body;
        }
        let (vars, bounds): (Vec<_>, Vec<_>) = indices.into_iter().unzip();
        b.forall(vars, triggers.into_iter().map(|trigger| vec![trigger]).collect(), b.implies(b.all(bounds), body))
    }

    /// The outermost `element(..)` term of an address, which mentions every index.
    pub(crate) fn element_term(address: &vpr::Expr) -> vpr::Expr {
        address.find(&|it| *it.op() == vpr::Op::Call(Name::new("element"))).unwrap_or(address).clone()
    }

    /// Permission to all of `place`, for all `indices`.
    pub(crate) fn footprint(&mut self, place: &Place, amount: &vpr::Expr, indices: Indices, b: Builder) -> vpr::Expr {
        let mut parts = Vec::new();
        for (indices, leaf, _) in self.leaves(place, None, &indices) {
            let cell = self.cell(&leaf).at(b.origin());
            let trigger = Some(Self::element_term(&leaf.base)).filter(can_trigger);
            parts.push(Self::quantified(b, indices, Vec::from_iter(trigger), b.acc_part(cell, amount)));
        }
        b.all(parts)
    }

    /// Whether permission to a `ty` shows by itself that its address is not nil.
    pub(crate) fn has_own_cell(&self, ty: Type) -> bool {
        match self.shape(ty) {
            TypeKind::Struct { fields, .. } => fields.iter().any(|field| self.has_own_cell(field.ty)),
            shape => !matches!(shape, TypeKind::Array(..)),
        }
    }

    /// That `place` holds `value`, for all `indices`.
    pub(crate) fn holds(&mut self, place: &Place, value: &vpr::Expr, indices: Indices) -> vpr::Expr {
        let (b, mut facts) = (plain(), Vec::new());

        for (indices, leaf, part) in self.leaves(place, Some(value), &indices) {
            let Some(part) = part else { continue };
            let by_value = (matches!(part.op(), vpr::Op::Call(_))
                && indices.iter().all(|(var, _)| part.free_vars().contains(var)))
            .then(|| part.clone())
            .filter(can_trigger);
            let triggers = [Self::element_term(&leaf.base)].into_iter().chain(by_value).filter(can_trigger).collect();
            facts.push(Self::quantified(b, indices, triggers, b.eq(self.cell(&leaf), part)));
        }
        b.all(facts)
    }

    pub(crate) fn load(&mut self, place: &Place) -> vpr::Expr {
        if self.is_zero_sized(place.ty) {
            self.require_at_run_time(place.span, &errors::NIL_POINTER, plain().ne(&place.base, plain().null()));
        }
        match self.shape(place.ty) {
            TypeKind::Struct { fields, .. } => {
                let places: Vec<_> = (0..fields.len()).map(|index| self.field_place(place, index)).collect();
                let values = places.iter().map(|field| self.load(field)).collect();
                self.construct(place.ty, 0, values)
            }
            TypeKind::Array(..) => {
                let key = Key::OfType("load", self.go.types.underlying(place.ty));
                let name = self.once(key, format!("array_{}_load", self.shape_hint(place.ty)), |encoder, _| {
                    let (b, (var, address), sort) = (plain(), bound("array", vpr::Type::Ref), encoder.sort(place.ty));
                    let (array, mut function) =
                        (Place::at(address, place.ty, Span::NONE), vpr::Function::new(vec![var], sort.clone()));
                    function.pres.push(encoder.footprint(&array, &b.wildcard(), Vec::new(), b));
                    function.posts.push(encoder.holds(&array, &b.result(sort), Vec::new()));
                    function.into()
                });
                Builder::check(place.span, &errors::LOAD).call(name, [place.base.clone()])
            }
            _ => self.cell(place),
        }
    }

    pub(crate) fn store(&mut self, place: &Place, value: vpr::Expr) {
        let b = self.blamed();
        if !self.is_composite(place.ty) {
            let cell = self.cell(place);
            return self.emit(b.assign(cell, value));
        }
        if self.is_zero_sized(place.ty) {
            self.require_at_run_time(place.span, &errors::NIL_POINTER, b.ne(&place.base, b.null()));
        }
        let (value, place) = (
            self.stable(value, place.ty),
            Place { base: self.saved(place.base.clone(), vpr::Type::Ref), ..place.clone() },
        );
        self.store_parts(&place, &value);
    }

    /// `value`, in a form that later writes to the heap do not change.
    fn stable(&mut self, value: vpr::Expr, ty: Type) -> vpr::Expr {
        let sort = self.sort(ty);
        if is_inert(&value) && matches!(self.shape(ty), TypeKind::Struct { .. }) {
            value
        } else {
            self.saved(value, sort)
        }
    }

    fn store_parts(&mut self, place: &Place, value: &vpr::Expr) {
        let b = self.blamed();
        match self.shape(place.ty) {
            TypeKind::Struct { fields, .. } => {
                for index in 0..fields.len() {
                    let (field, part) = (self.field_place(place, index), self.project(value, place.ty, 0, index));
                    self.store_parts(&field, &part);
                }
            }
            TypeKind::Array(..) => {
                let (whole, holds) =
                    (self.footprint(place, &b.write(), Vec::new(), b), self.holds(place, value, Vec::new()));
                self.emit(b.exhale(&whole));
                self.emit(b.inhale(b.and(whole, holds)));
            }
            _ => {
                let cell = self.cell(place);
                self.emit(b.assign(cell, value));
            }
        }
    }

    /// Makes `address` point to a new variable that holds `value`.
    pub(crate) fn allocate(&mut self, address: &vpr::Var, ty: Type, value: vpr::Expr) {
        let b = self.blamed();
        let value = if self.is_composite(ty) && value.free_vars().iter().all(|var| var != address) {
            self.stable(value, ty)
        } else {
            let sort = self.sort(ty);
            self.saved(value, sort)
        };
        let place = Place::at(address.into(), ty, Span::NONE);
        self.emit(plain().havoc(address));
        let parts = [
            b.ne(address, b.null()),
            self.footprint(&place, &b.write(), Vec::new(), b),
            self.holds(&place, &value, Vec::new()),
        ];
        self.emit(b.inhale(b.all(parts)));
    }
}
