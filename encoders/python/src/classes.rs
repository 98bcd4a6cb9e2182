//! The numbers of classes. Those of a class and its subclasses form an interval, with room for unknown subclasses.

use std::collections::{HashMap, HashSet};

use viper_ast::{Axiom, Builder, Domain, DomainFunction, Expr, Member, Name, Type as Sort, Var};
use viperkit_python::{self as py, ClassId, ClassKind};

use crate::context::{Encoded, Encoder, Need};
use crate::naming;

/// How many unknown direct subclasses each class has room for.
const ROOM: i64 = 100;
/// Each class that derives directly from `object` starts at a multiple of this, which its name chooses among `SPREAD`.
/// Its subclasses follow it by name. The numbers are negative if `==` is not identity.
const STRIDE: i64 = 1 << 14;
const SPREAD: i64 = 1 << 16;

pub(crate) fn numbering(program: &py::Program, tells_ints_apart: bool) -> HashMap<ClassId, (i64, i64)> {
    let mut classes: Vec<_> = program.classes().collect();
    classes.sort_by_cached_key(|&class| (!program[program[class].module].library, naming::class_name(program, class)));
    let mut children: HashMap<ClassId, Vec<ClassId>> = HashMap::new();
    for class in classes {
        program[class].base.iter().for_each(|(base, _)| children.entry(*base).or_default().push(class));
    }
    let roots = children.remove(&ClassId::OBJECT).unwrap_or_default();
    let width = |root| program.descendants(root).count() as i64 * ROOM / STRIDE + 1;
    let wanted: Vec<_> = roots.iter().map(|&root| (naming::class_name(program, root), width(root))).collect();
    let mut numbers = HashMap::from([(ClassId::OBJECT, (0, 0))]);
    for (root, slot) in roots.into_iter().zip(naming::slots(&wanted, SPREAD)) {
        let mut next = STRIDE * if compares_by_identity(program, root) { slot + 1 } else { -slot - width(root) };
        let mut pending = vec![(root, None)];
        while let Some((class, first)) = pending.pop() {
            if let Some(first) = first {
                numbers.insert(class, (first, next - 1));
                continue;
            }
            pending.push((class, Some(next)));
            next += if is_closed(program, class, tells_ints_apart) { 1 } else { ROOM };
            pending.extend(children.get(&class).into_iter().flatten().rev().map(|&child| (child, None)));
        }
    }
    if !tells_ints_apart {
        numbers.entry(ClassId::INT).and_modify(|(first, last)| *last = *first);
    }
    numbers
}

/// The names that several classes have.
pub(crate) fn shared_names(program: &py::Program) -> HashSet<&str> {
    let mut seen = HashSet::new();
    program.classes().map(|class| program[class].name.as_str()).filter(|name| !seen.insert(*name)).collect()
}

/// Whether all subclasses are known.
fn is_closed(program: &py::Program, class: ClassId, tells_ints_apart: bool) -> bool {
    let open = class == ClassId::LOCK
        || class == ClassId::CHANNEL
        || (class == ClassId::INT && tells_ints_apart)
        || program.derives(class, ClassId::BASE_EXCEPTION);
    let is_data = matches!(program[class].kind, ClassKind::Enum(_) | ClassKind::AdtRoot | ClassKind::AdtCase);
    is_data || (program[program[class].module].library && !open)
}

/// Whether `==` is identity for all classes that share a base, other than `object`, with `class`.
pub(crate) fn compares_by_identity(program: &py::Program, class: ClassId) -> bool {
    use ClassId as C;
    let Some(root) = program.ancestors(class).take_while(|&it| it != C::OBJECT).last() else { return false };
    let has_own = |it: ClassId| {
        program[it].members.contains_key("__eq__") || matches!(program[it].kind, ClassKind::Dataclass { eq: true, .. })
    };
    let is_view = program[root].members.contains_key("_owner") && program[program[root].module].library;
    ![C::INT, C::STR, C::TUPLE].contains(&root) && !is_view && !program.descendants(root).any(has_own)
}

/// A domain with one function and its axioms.
pub(crate) fn described(b: Builder, name: &Name, params: Vec<Var>, result: Sort, axioms: Vec<Expr>) -> Member {
    let function = DomainFunction::new(name, params, result);
    let domain = Domain::new(vec![function], axioms.into_iter().map(Axiom::new).collect());
    b.member(Name::fresh(format!("{}_facts", name.text())), domain)
}

impl Encoder<'_> {
    fn class_name(&self, class: ClassId) -> Name {
        let (program, name) = (self.program, &self.program[class].name);
        Name::new(match program[program[class].module].library || !self.shared_class_names.contains(name.as_str()) {
            true => format!("class_{name}"),
            false => format!("class_{name}#{}", self.numbers.get(&class).map_or(0, |(first, _)| *first)),
        })
    }

    pub(crate) fn class_number(&self, b: Builder, class: ClassId) -> Expr {
        b.call(self.class_name(class), [])
    }

    pub(crate) fn instance(&self, b: Builder, object: &Expr, class: ClassId) -> Expr {
        match class {
            ClassId::OBJECT => b.bool(true),
            ClassId::NONE => b.eq(object, b.null()),
            _ => b.call("instance", [object.clone(), self.class_number(b, class)]),
        }
    }

    /// Whether the class numbered `number` is one of `classes`.
    pub(crate) fn is_among(&self, b: Builder, number: &Expr, classes: impl IntoIterator<Item = ClassId>) -> Expr {
        b.any(classes.into_iter().map(|class| b.eq(number, self.class_number(b, class))))
    }

    pub(crate) fn declare_classes(&mut self) -> Encoded<()> {
        for class in self.program.classes() {
            let Some(&(first, last)) = self.numbers.get(&class) else { continue };
            let b = Builder::bookkeeping(self.program[class].span);
            let number = self.class_number(b, class);
            let mut axioms = vec![b.and(b.eq(&number, first), b.eq(b.call("last_subclass", [number.clone()]), last))];
            let object = Var::new("r", Sort::Ref);
            let facts = self.facts_of_instances(b, class, &b.var(&object))?;
            if !facts.is_empty() {
                let is_instance = self.instance(b, &b.var(&object), class);
                axioms.push(b.forall(
                    vec![object],
                    vec![vec![is_instance.clone()]],
                    b.implies(is_instance, b.all(facts)),
                ));
            }
            self.members.push(described(b, &self.class_name(class), Vec::new(), Sort::Int, axioms).if_used());
        }
        Ok(())
    }

    fn facts_of_instances(&mut self, b: Builder, class: ClassId, object: &Expr) -> Encoded<Vec<Expr>> {
        let (program, mut facts) = (self.program, Vec::new());
        if program[program[class].module].library && class != ClassId::ELLIPSIS && class != ClassId::BOOL {
            return Ok(facts);
        }
        self.bind_type_parameters(b, class, object);
        for base in program.ancestors(class).skip(1) {
            for (index, (_, argument)) in
                program.arguments_as(&program.self_type(class), base).into_iter().flatten().enumerate()
            {
                facts.push(b.eq(self.type_argument(b, object, base, index), self.type_value(b, &argument)?));
            }
        }
        match &program[class].kind {
            _ if class == ClassId::ELLIPSIS => facts.push(b.eq(object, b.call("ellipsis", []))),
            _ if class == ClassId::BOOL => {
                facts.push(b.eq(object, b.call("bool_box", [b.eq(b.call("int_value", [object.clone()]), 1)])))
            }
            ClassKind::AdtRoot => facts.push(b.ne(b.call("class_of", [object.clone()]), self.class_number(b, class))),
            ClassKind::Enum(values) => {
                let number = b.call("int_value", [object.clone()]);
                facts.push(b.any(values.iter().map(|value| b.eq(&number, b.int(value.clone())))));
                facts.push(b.eq(object, b.call(self.need(Need::Constructor(class)), [number])));
            }
            _ => {}
        }
        Ok(facts)
    }
}
