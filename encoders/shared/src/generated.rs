//! Declarations and temporaries that the passes add.

use indexmap::IndexMap;
use viper_ast::{
    Block, Builder, Decl, Domain, DomainFunction, Expr, Member, Name, Op, Predicate, Program, StmtKind, Type, Var,
};

/// The members that one pass adds, each once.
#[derive(Default)]
pub(crate) struct Generated {
    members: IndexMap<Name, Member>,
}

impl Generated {
    pub(crate) fn add(&mut self, member: Member) {
        self.members.entry(member.name.clone()).or_insert(member);
    }

    /// Declares an uninterpreted function, in a domain of its own so that a slice holds only those that it uses.
    pub(crate) fn function(&mut self, name: &Name, params: &[Type], result: Type) {
        self.domain_of(DomainFunction::new(name, numbered(params), result));
    }

    pub(crate) fn domain_of(&mut self, function: DomainFunction) {
        let (key, domain) = (function.name.clone(), Name::fresh(format!("{}_domain", function.name)));
        let member = || Builder::NONE.member(domain, Domain::new(vec![function], Vec::new())).if_used();
        self.members.entry(key).or_insert_with(member);
    }

    /// An instance of an abstract predicate over one `Ref`.
    pub(crate) fn resource(&mut self, b: Builder, name: &str, target: Expr) -> Expr {
        self.add(Builder::NONE.member(name, Predicate::new(numbered(&[Type::Ref]), None)).if_used());
        b.predicate(name, [target])
    }

    pub(crate) fn finish(self, program: &mut Program) {
        program.members.extend(self.members.into_values());
    }
}

fn numbered(types: &[Type]) -> Vec<Var> {
    types.iter().enumerate().map(|(index, ty)| Var::new(format!("x{index}"), ty.clone())).collect()
}

pub(crate) fn types(vars: &[Var]) -> Vec<Type> {
    vars.iter().map(|var| var.ty.clone()).collect()
}

/// Evaluates `args` into variables, which keep their values under `old` and when the heap changes.
pub(crate) fn snapshot(b: Builder, params: &[Var], args: &[Expr], out: &mut Block) -> Vec<Expr> {
    snapshot_before(b, params, args, |_| false, out)
}

/// The same, before statements that may assign variables.
pub(crate) fn snapshot_before(
    b: Builder,
    params: &[Var],
    args: &[Expr],
    is_assigned: impl Fn(&Var) -> bool,
    out: &mut Block,
) -> Vec<Expr> {
    let store = |(param, arg): (&Var, &Expr)| {
        if matches!(arg.op(), Op::Int(_) | Op::Bool(_) | Op::Null) || arg.as_var().is_some_and(|it| !is_assigned(it)) {
            return arg.clone();
        }
        let var = param.renewed();
        out.push(b.define(&var, arg));
        var.into()
    };
    params.iter().zip(args).map(store).collect()
}

/// Spells out each `new(*)`, which must not grant the fields that the passes add.
pub(crate) fn name_all_fields(program: &mut Program) {
    let fields = program.members.iter().filter(|member| matches!(member.decl, Decl::Field(_)));
    let fields: Vec<Name> = fields.map(|member| member.name.clone()).collect();
    if viper_ast::find_extension(program).is_some() {
        for body in program.members.iter_mut().filter_map(Member::body_mut) {
            viper_ast::visit_stmts_mut(body, &mut |stmt| {
                if let StmtKind::New(_, listed @ None) = &mut stmt.kind {
                    *listed = Some(fields.clone());
                }
            });
        }
    }
}

/// The program without its method bodies, for looking up contracts while the bodies are rewritten.
pub(crate) fn contracts(program: &Program) -> Program {
    Program::new(program.members.iter().map(Member::without_body).collect())
}

/// Whether the program has an extension operator or a statement for which the tests hold.
pub(crate) fn uses(program: &Program, ext: impl Fn(&viper_ast::Ext) -> bool, stmt: impl Fn(&StmtKind) -> bool) -> bool {
    program.members.iter().any(|member| {
        let mut found = false;
        viper_ast::visit_stmts(member.body(), &mut |it| found |= stmt(&it.kind));
        member.visit_exprs(&mut |e| found |= matches!(e.op(), Op::Ext(it) if ext(it)));
        found
    })
}
