//! Numbers as they are written in different countries.

/// The decimal mark. The other of the two may separate thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub(super) const ALL: [Mark; 2] = [Mark::Point, Mark::Comma];

    fn decimal_and_thousands(self) -> (u8, u8) {
        match self {
            Mark::Point => (b'.', b','),
            Mark::Comma => (b',', b'.'),
        }
    }
}

/// A text that is a number under some [`Mark`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Number<'a> {
    /// Without its sign or percent sign.
    unsigned: &'a str,
    decimal_mark: u8,
    negative: bool,
    /// The digits as one integer; it has wrapped round if there are more than 19.
    mantissa: u64,
    whole_digits: usize,
    /// The count of digits after the decimal mark, if there is a mark.
    pub decimals: Option<usize>,
    /// Written with an exponent, or infinite.
    scientific: bool,
    /// Holds the other mark, between thousands.
    pub grouped_by_mark: bool,
    /// Has a leading zero, as codes do.
    pub padded: bool,
    pub percent: bool,
}

pub(super) fn is_number(text: &str) -> bool {
    Mark::ALL
        .into_iter()
        .any(|mark| Number::scan(text, mark).is_some())
}

impl<'a> Number<'a> {
    #[inline(always)]
    pub(super) fn scan(text: &'a str, mark: Mark) -> Option<Self> {
        Self::plain(text, mark).or_else(|| Self::general(text, mark))
    }

    /// The quick way, for what most numbers are: a minus sign, digits and a decimal mark.
    #[inline(always)]
    pub(super) fn plain(text: &'a str, mark: Mark) -> Option<Self> {
        let (decimal_mark, _) = mark.decimal_and_thousands();
        let negative = text.as_bytes().first() == Some(&b'-');
        let unsigned = text.get(usize::from(negative)..)?;
        let (mut number, mut rest) = Self::leading_digits(unsigned, negative, decimal_mark);
        if rest.first() == Some(&decimal_mark) {
            rest = &rest[1..];
            number.decimals = Some(number.take_digits(&mut rest));
        }
        (rest.is_empty() && number.whole_digits > 0).then_some(number)
    }

    /// Whether its decimal mark could as well be separating thousands, as in `1.234`.
    pub(super) fn could_be_grouped(&self) -> bool {
        self.decimals == Some(3)
            && (1..=3).contains(&self.whole_digits)
            && !self.unsigned.starts_with('0')
    }

    pub(super) fn general(text: &'a str, mark: Mark) -> Option<Self> {
        let (decimal_mark, thousands_mark) = mark.decimal_and_thousands();
        let (negative, unsigned) = match text.as_bytes() {
            [b'-', ..] => (true, &text[1..]),
            [b'+', ..] => (false, &text[1..]),
            // The minus sign and the en dash.
            [0xe2, 0x88, 0x92, ..] | [0xe2, 0x80, 0x93, ..] => (true, &text[3..]),
            _ => (false, text),
        };
        let (mut number, mut rest) = Self::leading_digits(unsigned, negative, decimal_mark);
        let may_group = (1..=3).contains(&number.whole_digits) && !unsigned.starts_with('0');
        if may_group && rest.len() > 3 && rest[0] != decimal_mark {
            number.take_groups(&mut rest, thousands_mark)?;
        }
        if rest.first() == Some(&decimal_mark) {
            rest = &rest[1..];
            number.decimals = Some(number.take_digits(&mut rest));
        }
        if number.digits() == 0 {
            let infinite = ["inf", "infinity", "∞"]
                .iter()
                .any(|w| w.eq_ignore_ascii_case(unsigned));
            return infinite.then_some(Number {
                unsigned: "inf",
                scientific: true,
                ..number
            });
        }
        if rest.is_empty() {
            Some(number)
        } else {
            number.with_suffix(rest)
        }
    }

    /// The number as far as its first run of digits, and the text after that.
    #[inline(always)]
    fn leading_digits(unsigned: &'a str, negative: bool, decimal_mark: u8) -> (Self, &'a [u8]) {
        let mut number = Number {
            unsigned,
            decimal_mark,
            negative,
            ..Number::default()
        };
        let mut rest = unsigned.as_bytes();
        number.whole_digits = number.take_digits(&mut rest);
        number.padded = number.whole_digits > 1 && unsigned.starts_with('0');
        (number, rest)
    }

    #[inline(always)]
    fn take_digits(&mut self, rest: &mut &[u8]) -> usize {
        let before = rest.len();
        while let [digit @ b'0'..=b'9', tail @ ..] = *rest {
            self.mantissa = self
                .mantissa
                .wrapping_mul(10)
                .wrapping_add(u64::from(digit - b'0'));
            *rest = tail;
        }
        before - rest.len()
    }

    /// Passes groups of three digits, each after the same separator.
    fn take_groups(&mut self, rest: &mut &[u8], thousands_mark: u8) -> Option<()> {
        let others = [" ", "\u{a0}", "\u{202f}", "\u{2009}", "'", "’"].map(str::as_bytes);
        let mark = [thousands_mark];
        let mut separators = others.into_iter().chain([&mark[..]]);
        let Some(separator) = separators.find(|separator| rest.starts_with(separator)) else {
            return Some(());
        };
        while let Some(group @ [b'0'..=b'9', ..]) = rest.strip_prefix(separator) {
            *rest = group;
            (self.take_digits(rest) == 3).then_some(())?;
            self.whole_digits += 3;
            self.grouped_by_mark = separator == mark;
        }
        Some(())
    }

    /// Accepts an exponent or a percent sign after the digits.
    fn with_suffix(mut self, suffix: &[u8]) -> Option<Self> {
        if let [b'e' | b'E', b'+' | b'-', digits @ ..] | [b'e' | b'E', digits @ ..] = suffix {
            self.scientific = true;
            let valid = (1..=3).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit);
            // What overflows is more likely a code, such as 12E456, than infinity.
            let finite = || digits.len() < 3 || self.to_f64().is_some_and(f64::is_finite);
            return (valid && !self.grouped_by_mark && finite()).then_some(self);
        }
        let (digits, suffix) = self.unsigned.split_at(self.unsigned.len() - suffix.len());
        (suffix.trim_start() == "%").then_some(Number {
            unsigned: digits,
            percent: true,
            ..self
        })
    }

    pub(super) fn digits(&self) -> usize {
        self.whole_digits + self.decimals.unwrap_or(0)
    }

    /// The value, if it is written as a whole number of at most 38 digits.
    #[inline(always)]
    pub(super) fn to_integer(self) -> Option<i128> {
        let size = match self.whole_digits {
            _ if self.decimals.is_some() || self.scientific => return None,
            ..=19 => i128::from(self.mantissa),
            20..=38 => {
                let digits = self.unsigned.bytes().filter(u8::is_ascii_digit);
                digits.fold(0, |value, digit| value * 10 + i128::from(digit - b'0'))
            }
            _ => return None,
        };
        Some(if self.negative { -size } else { size })
    }

    /// The nearest float, and never a negative zero.
    #[inline(always)]
    pub(super) fn to_f64(self) -> Option<f64> {
        const POWERS: [f64; 16] = [
            1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
        ];
        let size = if self.digits() <= 15 && !self.scientific {
            // Both are exact, so the one division rounds correctly.
            self.mantissa as i64 as f64 / POWERS[self.decimals.unwrap_or(0)]
        } else if let (b'.', Ok(size)) = (self.decimal_mark, self.unsigned.parse()) {
            size
        } else {
            let plain = self.unsigned.bytes().filter_map(|byte| match byte {
                _ if byte == self.decimal_mark => Some('.'),
                b'+' | b'-' => Some(char::from(byte)),
                _ => byte.is_ascii_alphanumeric().then_some(char::from(byte)),
            });
            plain.collect::<String>().parse().ok()?
        };
        Some(if self.negative { 0.0 - size } else { size })
    }
}
