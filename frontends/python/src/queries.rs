//! Questions about a checked program: inheritance, members, imports.

use viperkit_common::Span;

use crate::program::*;
use crate::tree::Item;
use crate::types::Type;

impl Program {
    /// `class`, its base, and so on up to `object`.
    pub fn ancestors(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        std::iter::successors(Some(class), |&class| self[class].base.as_ref().map(|(base, _)| *base))
    }

    /// Whether `class` is `base` or derives from it.
    pub fn derives(&self, class: ClassId, base: ClassId) -> bool {
        self.ancestors(class).any(|ancestor| ancestor == base)
    }

    /// `class` and every class that derives from it, in the order of declaration.
    pub fn descendants(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        let all = (class == ClassId::OBJECT).then(|| self.classes());
        let some = all.is_none().then(|| trees([class], |it| &self[it].subclasses));
        all.into_iter().flatten().chain(some.into_iter().flatten())
    }

    /// The methods that override `function`, directly or not, in the order of declaration.
    pub fn overriders(&self, function: FunctionId) -> Vec<FunctionId> {
        trees(self[function].overridden_by.iter().copied(), |it| &self[it].overridden_by)
    }

    /// Whether some method overrides `function`.
    pub fn is_overridden(&self, function: FunctionId) -> bool {
        !self[function].overridden_by.is_empty()
    }

    /// What `name` stands for in `class`, and which class declares it.
    pub fn member(&self, class: ClassId, name: &str) -> Option<(ClassId, &Member)> {
        self.ancestors(class).find_map(|owner| Some((owner, self[owner].members.get(name)?)))
    }

    /// The method that instances of exactly `class` have under `name`.
    pub fn method(&self, class: ClassId, name: &str) -> Option<FunctionId> {
        match self.member(class, name)? {
            (_, Member::Methods(overloads)) => overloads.first().copied(),
            _ => None,
        }
    }

    /// Whether the instances of exactly `class` can be hashed, as far as the class decides.
    pub fn is_hashable(&self, class: ClassId) -> bool {
        let decides = |it: ClassId| match (self[it].members.get("__hash__"), &self[it].kind) {
            (Some(member), _) => Some(matches!(member, Member::Methods(_))),
            (_, ClassKind::Dataclass { eq: true, frozen }) => Some(*frozen && self.has_hashable_fields(it)),
            _ => (self[it].members.contains_key("__eq__") && !self[self[it].module].library).then_some(false),
        };
        !class.is_mutable_collection() && self.ancestors(class).find_map(decides) != Some(false)
    }

    fn has_hashable_fields(&self, class: ClassId) -> bool {
        let is_unhashable = |ty: &Type| match ty {
            Type::Class(own, _) if matches!(self[*own].kind, ClassKind::Dataclass { frozen: true, .. }) => false,
            Type::Class(own, _) => !self.is_hashable(*own),
            _ => false,
        };
        !self.all_fields(class).into_iter().any(|field| self[field].ty.mentions(&is_unhashable))
    }

    /// The instance attribute `name` of `class`.
    pub fn field(&self, class: ClassId, name: &str) -> Option<FieldId> {
        self.ancestors(class).find_map(|owner| self[owner].fields.get(name).copied())
    }

    /// The instance attributes of `class`, those of its bases first.
    pub fn all_fields(&self, class: ClassId) -> Vec<FieldId> {
        let line: Vec<_> = self.ancestors(class).collect();
        line.into_iter().rev().flat_map(|owner| self[owner].fields.values().copied()).collect()
    }

    /// Whether a contract hands on the right to create `field`.
    pub fn is_created_late(&self, field: FieldId) -> bool {
        self.created_late.contains(&field)
    }

    /// Whether some `getOld` names an expression by the text `key`.
    pub fn is_asked_of_threads(&self, key: &str) -> bool {
        self.asked_of_threads.iter().any(|asked| asked == key)
    }

    /// Whether the `while` loop at `span` is ghost code.
    pub fn is_ghost_loop(&self, span: Span) -> bool {
        self.ghost_loops.contains(&span)
    }

    /// Whether `function` ships with the tool.
    pub fn is_library(&self, function: FunctionId) -> bool {
        self[self[function].module].library
    }

    /// Whether `function` is one of Python's built-ins, or an operation behind its syntax.
    pub fn is_builtin(&self, function: FunctionId) -> bool {
        self.is_library(function) && ["builtins", "_primitives"].contains(&self[self[function].module].name.as_str())
    }

    /// The functions whose contracts `Entail` proves to imply that of `spec`.
    pub fn implementers(&self, spec: FunctionId) -> impl Iterator<Item = FunctionId> {
        self.entailments.iter().filter(move |(wanted, _)| *wanted == spec).map(|(_, known)| *known)
    }

    /// `modules`, and all that their top-level code imports in turn.
    pub fn with_imports(&self, mut pending: Vec<ModuleId>) -> Vec<ModuleId> {
        let mut found = Vec::new();
        while let Some(module) = pending.pop() {
            if !found.contains(&module) {
                found.push(module);
                pending.extend(&self[module].imports);
            }
        }
        found
    }

    /// Whether `module` is `package`, or lies in it.
    pub(crate) fn is_inside(&self, module: ModuleId, package: ModuleId) -> bool {
        // Symbolic links can make packages contain each other.
        let around = std::iter::successors(Some(module), |&it| self[it].package);
        around.take(self.modules().count()).any(|it| it == package)
    }

    /// The module that defines `item`.
    pub fn module_of(&self, item: Item) -> ModuleId {
        match item {
            Item::Class(class) => self[class].module,
            Item::Function(function) => self[function].module,
            Item::Global(global) => self[global].module,
            Item::Module(module) | Item::Name(module, _) => module,
        }
    }

    /// The first method in the chain that `function` overrides.
    pub fn root(&self, function: FunctionId) -> FunctionId {
        std::iter::successors(Some(function), |&function| self[function].overrides).last().unwrap_or(function)
    }

    /// The library's function `name`, which is no method.
    pub fn library_function(&self, name: &str) -> Option<FunctionId> {
        self.functions().find(|&id| self[id].name == name && self[id].class.is_none() && self.is_library(id))
    }

    /// Whether `function` is a constructor that `cls(...)` may reach in place of the one that it overrides.
    pub fn is_virtual_constructor(&self, function: FunctionId) -> bool {
        let class = self[function].class.filter(|_| self[function].name == "__init__");
        class.is_some_and(|class| self.ancestors(class).skip(1).any(|base| self[base].constructs_subclasses))
    }
}

/// `roots` and all that lies below them, sorted.
fn trees<'a, Id: Copy + Ord + 'a, Children: IntoIterator<Item = &'a Id>>(
    roots: impl IntoIterator<Item = Id>,
    children: impl Fn(Id) -> Children,
) -> Vec<Id> {
    let (mut found, mut next) = (Vec::from_iter(roots), 0);
    while let Some(&id) = found.get(next) {
        found.extend(children(id));
        next += 1;
    }
    found.sort_unstable();
    found
}
