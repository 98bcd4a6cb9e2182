//! String and rune literals.

/// The bytes of a string literal, given with its quotes.
pub fn string(literal: &str) -> Option<Vec<u8>> {
    let inner = literal.get(1..literal.len().checked_sub(1)?)?;
    if literal.starts_with('`') {
        return Some(inner.bytes().filter(|&byte| byte != b'\r').collect());
    }
    let (mut bytes, mut chars) = (Vec::new(), inner.chars());
    while !chars.as_str().is_empty() {
        match next(&mut chars, '"')? {
            Unit::Byte(byte) => bytes.push(byte),
            Unit::Char(c) => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    Some(bytes)
}

/// The value of a rune literal, given with its quotes.
pub fn rune(literal: &str) -> Option<u32> {
    let mut chars = literal.get(1..literal.len().checked_sub(1)?)?.chars();
    let value = match next(&mut chars, '\'')? {
        Unit::Byte(byte) => byte.into(),
        Unit::Char(c) => c.into(),
    };
    chars.as_str().is_empty().then_some(value)
}

enum Unit {
    Byte(u8),
    Char(char),
}

fn next(chars: &mut std::str::Chars<'_>, quote: char) -> Option<Unit> {
    let first = chars.next()?;
    if first != '\\' {
        return Some(Unit::Char(first));
    }
    let escape = chars.next()?;
    let mut digits = |count, radix, start: u32| {
        (0..count).try_fold(start, |value, _| Some(value * radix + chars.next()?.to_digit(radix)?))
    };
    Some(match escape {
        'x' => Unit::Byte(digits(2, 16, 0)?.try_into().ok()?),
        '0'..='7' => Unit::Byte(digits(2, 8, escape.to_digit(8)?)?.try_into().ok()?),
        'u' => Unit::Char(char::from_u32(digits(4, 16, 0)?)?),
        'U' => Unit::Char(char::from_u32(digits(8, 16, 0)?)?),
        _ if escape == quote || escape == '\\' => Unit::Char(escape),
        _ => Unit::Byte(7 + "abtnvfr".find(escape)? as u8),
    })
}
