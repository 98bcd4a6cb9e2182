//! Types as assertions and as values. Type arguments are kept at run time, so a cast to `List[int]` is checked.

use viper_ast::{Builder, Expr, Member, Name, Type as Sort, Var};
use viperkit_common::Span;
use viperkit_python::{ClassId, Type};

use crate::classes::described;
use crate::context::{Encoded, Encoder, Need, unsupported};
use crate::values::{Rep, Value};

pub(crate) fn type_sort() -> Sort {
    Sort::named("PyType")
}

/// The conjunction of those of `facts` that say something.
pub(crate) fn all(b: Builder, facts: impl IntoIterator<Item = Expr>) -> Expr {
    b.all(facts.into_iter().filter(|fact| !fact.is_true()))
}

/// That each element of a sequence meets `claim`.
fn each_item(b: Builder, items: &Expr, claim: impl FnOnce(&Expr) -> Encoded<Expr>) -> Encoded<Expr> {
    let index = Var::fresh("i", Sort::Int);
    let item = b.index(items, &index);
    let (inside, claim) = (b.and(b.le(0, &index), b.lt(&index, b.len(items))), claim(&item)?);
    Ok(if claim.is_true() { claim } else { b.forall(vec![index], vec![vec![item]], b.implies(inside, claim)) })
}

impl Encoder<'_> {
    pub(crate) fn type_argument(&self, b: Builder, object: &Expr, class: ClassId, index: usize) -> Expr {
        // A class has one base, so its parameters can follow those of its bases.
        let earlier: usize = self.program.ancestors(class).skip(1).map(|base| self.program[base].params.len()).sum();
        b.call("type_argument", [object.clone(), b.int(earlier + index)])
    }

    /// Lets the type parameters of `class` stand for the type arguments of `object`.
    pub(crate) fn bind_type_parameters(&mut self, b: Builder, class: ClassId, object: &Expr) {
        for (index, &param) in self.program[class].params.iter().enumerate() {
            let argument = self.type_argument(b, object, class, index);
            self.frame.type_vars.insert(param, argument);
        }
    }

    /// That `value` has the type `ty`, beyond what its representation says.
    pub(crate) fn value_has_type(&mut self, b: Builder, value: &Value, ty: &Type) -> Encoded<Expr> {
        self.holds_type(b, &value.expr, value.rep, ty)
    }

    pub(crate) fn holds_type(&mut self, b: Builder, expr: &Expr, rep: Rep, ty: &Type) -> Encoded<Expr> {
        match (rep, ty.parts().first()) {
            (Rep::Ref, _) => self.has_type(b, expr, ty),
            (Rep::Seq, Some(element)) => each_item(b, expr, |item| self.has_type(b, item, element)),
            (Rep::Seq, None) => each_item(b, expr, |item| {
                let number = b.call("int_value", [item.clone()]);
                let plain = b.eq(b.call("class_of", [item.clone()]), self.class_number(b, ClassId::INT));
                Ok(b.all([plain, b.le(0, &number), b.lt(&number, 256)]))
            }),
            (Rep::Set | Rep::Multiset, Some(element)) => {
                let item = Var::fresh("x", Sort::Ref);
                let (count, claim) = (b.is_in(&item, expr), self.has_type(b, &b.var(&item), element)?);
                let inside = if rep == Rep::Set { count.clone() } else { b.gt(&count, 0) };
                Ok(if claim.is_true() {
                    claim
                } else {
                    b.forall(vec![item], vec![vec![count]], b.implies(inside, claim))
                })
            }
            (Rep::Class, Some(instance)) => Ok(match self.program.class_of(instance) {
                Some((ClassId::OBJECT, _)) | None => b.bool(true),
                Some((class, _)) => {
                    let base = self.class_number(b, class);
                    let last = b.call("last_subclass", [base.clone()]);
                    b.and(b.le(base, expr), b.le(b.call("last_subclass", [expr.clone()]), last))
                }
            }),
            _ => Ok(b.bool(true)),
        }
    }

    pub(crate) fn has_type(&mut self, b: Builder, object: &Expr, ty: &Type) -> Encoded<Expr> {
        let apply = |name: &str| b.call(name, [object.clone()]);
        let (class, arguments) = match ty {
            Type::Unknown | Type::Class(ClassId::OBJECT | ClassId::PLACE | ClassId::FUNCTION, _) => {
                return Ok(b.bool(true));
            }
            Type::Never => return Ok(b.bool(false)),
            Type::None => return Ok(b.eq(object, b.null())),
            Type::Var(var) => {
                let own = b.call("is_a", [object.clone(), self.type_value(b, ty)?]);
                return Ok(all(b, [own, self.has_type(b, object, &self.program[*var].bound)?]));
            }
            Type::Union(members) => {
                let members = members.iter().map(|member| self.has_type(b, object, member));
                return Ok(b.any(members.collect::<Encoded<Vec<_>>>()?));
            }
            Type::Tuple(parts) => {
                let mut facts =
                    vec![self.instance(b, object, ClassId::TUPLE), b.eq(b.len(apply("items_of")), b.int(parts.len()))];
                for (position, part) in parts.iter().enumerate() {
                    facts.push(self.has_type(b, &b.index(apply("items_of"), b.int(position)), part)?);
                }
                return Ok(all(b, facts));
            }
            Type::Class(class, arguments) => (*class, arguments),
        };
        let is_instance = self.instance(b, object, class);
        let content = match class {
            ClassId::FLOAT => return Ok(b.or(is_instance, self.instance(b, object, ClassId::INT))),
            ClassId::BOOL if !self.plan.tells_ints_apart => {
                return Ok(b.all([
                    self.instance(b, object, ClassId::INT),
                    b.le(0, apply("int_value")),
                    b.le(apply("int_value"), 1),
                ]));
            }
            // What a function takes and returns is in the contract that it is called by.
            ClassId::CALLABLE => b.bool(true),
            ClassId::TUPLE => each_item(b, &apply("items_of"), |item| self.has_type(b, item, &arguments[0]))?,
            _ if !matches!(Rep::of(ty), Rep::Ref | Rep::Int | Rep::Bool) => {
                let content = self.convert(&Value::object(object.clone(), ty.clone()), Rep::of(ty))?;
                self.holds_type(b, &content, Rep::of(ty), ty)?
            }
            _ => {
                let mut facts = Vec::new();
                for (index, argument) in arguments.iter().enumerate().filter(|(_, it)| **it != Type::Unknown) {
                    facts.push(b.eq(self.type_argument(b, object, class, index), self.type_value(b, argument)?));
                }
                b.all(facts)
            }
        };
        Ok(all(b, [is_instance, content]))
    }

    pub(crate) fn type_value(&mut self, b: Builder, ty: &Type) -> Encoded<Expr> {
        let mut values = |types: &[Type]| {
            let known = types.iter().filter(|it| **it != Type::Unknown);
            known.map(|it| self.type_value(b, it)).collect::<Encoded<Vec<_>>>()
        };
        let (need, arguments) = match ty {
            Type::Var(var) => {
                let missing = || unsupported(b.origin().span, "a type variable that the function does not bind");
                return self.frame.type_vars.get(var).cloned().ok_or_else(missing);
            }
            Type::Unknown => {
                return Err(unsupported(b.origin().span, "this use of a collection whose element type is not known"));
            }
            Type::Union(members) => {
                let union = values(members)?.into_iter().reduce(|all, member| b.call("union_type", [all, member]));
                return union.ok_or_else(|| unsupported(b.origin().span, "an empty union"));
            }
            Type::Never => (Need::NeverType, Vec::new()),
            Type::None => (Need::ClassType(ClassId::NONE, Vec::new()), Vec::new()),
            Type::Tuple(parts) => {
                (Need::TupleType(parts.len()), values(&parts.iter().cloned().map(Type::known).collect::<Vec<_>>())?)
            }
            Type::Class(ClassId::TYPE, _) => (Need::ClassType(ClassId::TYPE, vec![false]), Vec::new()),
            Type::Class(class, arguments) => {
                (Need::ClassType(*class, arguments.iter().map(|it| *it != Type::Unknown).collect()), values(arguments)?)
            }
        };
        Ok(b.call(self.need(need), arguments))
    }

    /// A function that makes a type, with the axiom that says what its values are.
    pub(crate) fn type_constructor(&mut self, need: &Need, name: &Name) -> Encoded<Member> {
        let (b, object, mut params) = (Builder::bookkeeping(Span::NONE), Var::new("r", Sort::Ref), Vec::new());
        let mut param = || {
            params.push(Var::new(format!("t{}", params.len()), type_sort()));
            b.var(&params[params.len() - 1])
        };
        let r = b.var(&object);
        let meaning = match need {
            Need::ClassType(class, known) => {
                let mut arguments = Vec::new();
                for (&var, &known) in self.program[*class].params.iter().zip(known) {
                    self.frame.type_vars.extend(known.then(|| (var, param())));
                    arguments.push(if known { Type::Var(var) } else { Type::Unknown });
                }
                self.has_type(b, &r, &Type::Class(*class, arguments))?
            }
            Need::TupleType(length) => {
                let shape = self.has_type(b, &r, &Type::Tuple(vec![Type::Unknown; *length]))?;
                let item = |position: usize| b.index(b.call("items_of", [r.clone()]), b.int(position));
                b.all([shape].into_iter().chain((0..*length).map(|position| b.call("is_a", [item(position), param()]))))
            }
            _ => b.bool(false),
        };
        let test = b.call("is_a", [r, b.call(name, b.vars(&params))]);
        let axiom = b.forall([vec![object], params.clone()].concat(), vec![vec![test.clone()]], b.eq(test, meaning));
        Ok(described(b, name, params, type_sort(), vec![axiom]))
    }
}
