// The syntax of Chalice. Rebuild the parser in src/ with scripts/generate-parsers.
//
// Semicolons are optional and line ends mean nothing, so an expression extends as far as it can. Built-in forms that
// look like calls (`acc`, `old`, `holds`, `credit`) parse as calls, and the checker tells them apart.

const PREC = {
  binder: 1, entailment: 2, conditional: 3, iff: 4, implies: 5, or: 6, and: 7, compare: 8, concat: 9, add: 10,
  multiply: 11, unary: 12, postfix: 13,
};

const list1 = item => seq(item, repeat(seq(',', item)));
const list = item => optional(list1(item));
const terminated = item => repeat(choice(item, ';'));
const greedy = (...parts) => prec.right(seq(...parts));
const targets = $ => optional(seq(list1(field('target', $.identifier)), ':='));

module.exports = grammar({
  name: 'chalice',
  extras: $ => [/\s/, $.comment],
  word: $ => $.identifier,

  conflicts: $ => [
    [$.new],
    [$.type, $._postfix],
  ],

  rules: {
    program: $ => terminated(choice($.class, $.channel, $.delegate, $.io)),

    class: $ => seq(
      optional(field('external', 'external')), 'class', field('name', $.identifier),
      repeat(choice(seq('module', $.identifier), seq('refines', field('parent', $.identifier)))),
      field('members', $.members),
    ),
    channel: $ => seq(
      'channel', field('name', $.identifier), field('ins', $.parameters),
      optional(seq('where', field('invariant', $._expression))),
    ),
    delegate: $ => seq(
      'delegate', field('name', $.identifier), field('ins', $.types),
      optional(seq('returns', field('outs', $.types))), optional(field('members', $.members)),
    ),
    io: $ => greedy(
      'io', field('name', $.identifier), field('ins', $.parameters),
      optional(seq(optional('returns'), field('outs', $.parameters))),
      optional(seq('terminates', field('terminates', $._expression))),
      optional(seq('measure', field('measure', $._expression))),
      optional(seq('{', field('body', $._expression), '}')),
    ),

    members: $ => seq('{', terminated(choice(
      $.field, $.invariant, $.coupling, $.predicate, $.function, $.method, $.condition,
    )), '}'),
    field: $ => seq(
      repeat(field('modifier', choice('ghost', 'tracked'))), 'var', field('variable', $.variable),
      optional(seq(':=', field('value', $._value))),
    ),
    invariant: $ => seq('invariant', $._expression),
    coupling: $ => seq('replaces', list1(field('target', $.identifier)), 'by', field('invariant', $._expression)),
    predicate: $ => seq(
      'predicate', field('name', $.identifier), optional(seq('{', field('body', $._expression), optional(';'), '}')),
    ),
    function: $ => greedy(
      repeat(field('modifier', choice('unlimited', 'static'))), 'function', field('name', $.identifier),
      field('ins', $.parameters), ':', field('type', $.type),
      terminated(field('clause', choice($.requires, $.ensures, $.decreases))),
      optional(seq('{', field('body', $._expression), optional(';'), '}')),
    ),
    method: $ => greedy(
      optional(field('modifier', 'static')),
      field('kind', choice('method', 'refines', 'transforms')), field('name', $.identifier),
      field('ins', $.parameters), optional(seq('returns', field('outs', $.parameters))),
      terminated(field('clause', choice($.requires, $.ensures, $.lockchange))),
      optional(field('body', $.block)),
    ),
    condition: $ => seq('condition', $.identifier, optional(seq('where', $._expression))),
    requires: $ => seq('requires', $._expression),
    ensures: $ => seq('ensures', $._expression),
    decreases: $ => seq('decreases', $._expression),
    lockchange: $ => seq('lockchange', list1($._expression)),

    parameters: $ => seq('(', list($.variable), ')'),
    variable: $ => greedy(field('name', $.identifier), optional(seq(':', field('type', $.type)))),
    types: $ => seq('(', list($.type), ')'),
    type: $ => seq(
      field('name', $.identifier),
      optional(seq('<', field('argument', $.type), optional(seq('.', field('member', $.identifier))), '>')),
    ),

    // A last pattern `*` is one token with the brace, or it would multiply the expression before it.
    block: $ => seq('{', terminated($._statement), choice('}', alias(/\*[\s;]*\}/, $.wildcard))),
    _statement: $ => choice(
      $.block, $.declaration, $.specification, $.assignment, $.if, $.while, $.simple, $.fold, $.invocation, $.placement,
      $.lock, $.lock_this, $.condition_use, $.replacement, $.wildcard, $.open,
    ),
    declaration: $ => greedy(
      optional(field('ghost', 'ghost')), field('kind', choice('var', 'const')), field('variable', $.variable),
      optional(seq(':=', field('value', $._value))),
    ),
    specification: $ => seq(
      optional(field('ghost', 'ghost')), field('kind', choice('var', 'const', 'spec')),
      list1(field('variable', $.variable)),
      '[', optional(seq(field('requires', $._expression), ',')), field('ensures', $._expression), ']',
    ),
    assignment: $ => seq(field('target', $._place), ':=', field('value', $._value)),
    // Without their conditions, `if` and `while` are patterns of a `transforms` method.
    if: $ => greedy(
      'if', optional(seq('(', field('condition', $._expression), ')')), field('then', $.block),
      optional(seq('else', field('else', $._statement))),
    ),
    while: $ => seq(
      'while', optional(seq('(', field('condition', $._expression), ')')),
      terminated(field('clause', choice($.invariant, $.lockchange))), field('body', $.block),
    ),
    simple: $ => seq(
      choice(
        field('kind', choice('assert', 'assume', 'unshare', 'downgrade', 'free', 'send')),
        seq(optional(field('read', 'rd')), field('kind', choice('acquire', 'release'))),
      ),
      field('operand', $._expression),
    ),
    fold: $ => seq(field('kind', choice('fold', 'unfold')), field('operand', $._instance)),
    invocation: $ => seq(
      field('kind', choice('call', 'fork', 'join', 'receive')), targets($), field('operand', $._expression),
      optional(field('bounds', $.bounds)),
    ),
    placement: $ => seq(
      field('kind', choice('share', 'reorder')), field('operand', $._expression), optional(field('bounds', $.bounds)),
    ),
    lock: $ => seq(
      optional(field('read', 'rd')), 'lock', '(', field('operand', $._expression), ')', field('body', $.block),
    ),
    lock_this: $ => seq('[[', terminated($._statement), ']', ']'),
    condition_use: $ => seq(choice('wait', seq('signal', optional('forever'))), $._expression),
    replacement: $ => seq('replaces', choice('*', list1(field('target', $.identifier))), 'by', field('body', $.block)),
    open: $ => seq('open', field('name', $.identifier), field('arguments', $.arguments)),
    wildcard: _ => choice('_', '*'),

    bounds: $ => greedy(choice(
      seq('between', list1(field('lower', $._expression)), 'and', list1(field('upper', $._expression))),
      seq('above', list1(field('lower', $._expression)), optional(seq('below', list1(field('upper', $._expression))))),
      seq('below', list1(field('upper', $._expression)), optional(seq('above', list1(field('lower', $._expression))))),
    )),

    _value: $ => choice($._expression, $.new, $.new_delegate),
    // `new C { ... }` is an allocation and a block if the braces hold anything but initialisers.
    new: $ => seq(
      'new', field('class', $.identifier),
      optional(prec.dynamic(1, seq('{', list(field('initialiser', $.initialiser)), '}'))),
      optional(field('bounds', $.bounds)),
    ),
    initialiser: $ => seq(field('name', $.identifier), ':=', field('value', $._expression)),
    new_delegate: $ => seq('newdel', field('type', $.identifier), '(', field('target', $._expression), ')'),

    // What a statement can start with. `open` is a keyword only before an operation.
    _place: $ => choice(
      $.identifier, alias('open', $.identifier), $.this, $.parenthesized,
      alias($._place_select, $.select), alias($._place_call, $.call), alias($._place_index, $.index),
    ),
    _place_select: $ => seq(field('operand', $._place), '.', field('name', $.identifier)),
    _place_call: $ => seq(
      field('callee', choice($.identifier, alias($._place_select, $.select))), field('arguments', $.arguments),
    ),
    _place_index: $ => seq(field('operand', $._place), '[', field('index', $._expression), ']'),

    _expression: $ => prec.right(choice($._postfix, $.unary, $.binary, $.conditional, $.quantifier, $.unfolding)),
    unary: $ => prec(PREC.unary, seq(field('operator', choice('!', '-')), field('operand', $._expression))),
    binary: $ => choice(...[
      // `|=` needs a space after it, or `|s|==0` would hold one.
      [prec.right, PREC.entailment, choice('=|', alias(/\|=\s/, '|='))],
      [prec.right, PREC.iff, '<==>'],
      [prec.right, PREC.implies, '==>'],
      [prec.left, PREC.or, '||'],
      [prec.left, PREC.and, '&&'],
      [prec.left, PREC.compare, choice('==', '!=', '<', '<=', '>', '>=', '<<', 'in', '!in')],
      [prec.left, PREC.concat, '++'],
      [prec.left, PREC.add, choice('+', '-')],
      [prec.left, PREC.multiply, choice('*', '/', '%')],
    ].map(([side, level, operator]) => side(level, seq(
      field('left', $._expression), field('operator', operator), field('right', $._expression),
    )))),
    conditional: $ => prec.right(PREC.conditional, seq(
      field('condition', $._expression), '?', field('then', $._expression), ':', field('else', $._expression),
    )),
    quantifier: $ => prec.right(PREC.binder, seq(
      field('kind', choice('forall', 'exists')), list1(field('name', $.identifier)),
      choice(
        seq(':', field('type', prec.dynamic(1, $.type))),
        seq(choice('in', ':'), field('collection', $._expression)),
      ),
      '::', field('body', $._expression),
    )),
    unfolding: $ => prec.right(PREC.binder, seq(
      'unfolding', field('operand', $._instance), 'in', field('body', $._expression),
    )),
    // Elsewhere `rd*(e)` parses as a product.
    _instance: $ => prec.right(choice($._postfix, alias($._starred, $.binary))),
    _starred: $ => prec(PREC.postfix, seq(field('left', $.rd), field('operator', '*'), field('right', $.parenthesized))),

    _postfix: $ => choice(
      $.identifier, $.integer, $.string, $.true, $.false, $.null, $.this, $.result, $.waitlevel, $.lockbottom, $.rd,
      $.parenthesized, $.select, $.all_fields, $.each, $.backpointer, $.call, $.index, $.slice, $.update, $.range,
      $.sequence, $.set, $.nil, $.empty, $.length, $.rd_holds, $.eval, $.binder,
    ),
    parenthesized: $ => seq('(', $._expression, ')'),
    select: $ => prec(PREC.postfix, seq(field('operand', $._postfix), '.', field('name', $.identifier))),
    all_fields: $ => prec(PREC.postfix, seq(field('operand', $._postfix), '.', '*')),
    each: $ => prec(PREC.postfix, seq(field('operand', $._postfix), '[', '*', ']')),
    backpointer: $ => prec(PREC.postfix, seq(
      field('operand', $._postfix), '.', '~', '(', field('class', $.identifier), '.', field('name', $.identifier), ')',
    )),
    call: $ => prec(PREC.postfix, seq(field('callee', $._postfix), field('arguments', $.arguments))),
    arguments: $ => seq('(', list(choice($._expression, $.star)), ')'),
    index: $ => prec(PREC.postfix, seq(field('operand', $._postfix), '[', field('index', $._expression), ']')),
    slice: $ => prec(PREC.postfix, seq(
      field('operand', $._postfix),
      '[', optional(field('from', $._expression)), '..', optional(field('to', $._expression)), ']',
    )),
    update: $ => prec(PREC.postfix, seq(
      field('operand', $._postfix), '[', field('index', $._expression), ':=', field('value', $._expression), ']',
    )),
    range: $ => seq('[', field('from', $._expression), '..', field('to', $._expression), ']'),
    sequence: $ => seq('[', list($._expression), ']'),
    set: $ => seq('{', list($._expression), '}'),
    nil: $ => seq('nil', '<', $.type, '>'),
    // One token, so that `empty` stays free as a name.
    empty: $ => seq('empty<', $.type, '>'),
    length: $ => seq('|', $._expression, '|'),
    rd_holds: $ => seq('rd', 'holds', '(', $._expression, ')'),
    eval: $ => seq(
      'eval', '(', field('operand', $._postfix), '.',
      choice(field('kind', choice('acquire', 'release')), seq(field('kind', 'fork'), field('call', $._postfix))),
      ',', field('body', $._expression), ')',
    ),
    binder: $ => seq('?', $.identifier),

    true: _ => 'true',
    false: _ => 'false',
    null: _ => 'null',
    this: _ => 'this',
    result: _ => 'result',
    waitlevel: _ => 'waitlevel',
    lockbottom: _ => 'lockbottom',
    rd: _ => 'rd',
    star: _ => '*',
    identifier: _ => /[\p{L}_][\p{L}\p{N}_]*/,
    integer: _ => /[0-9]+/,
    string: _ => /"[^"\r\n]*"/,
    comment: _ => token(choice(seq('//', /[^\r\n]*/), seq('/*', /[^*]*\*+([^/*][^*]*\*+)*/, '/'))),
  },
});
