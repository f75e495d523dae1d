//! Host parameters, described once for the plugins, their editors and the engine.
//!
//! Ids, ranges and the order of choices are stored in users' projects. They never change.

/// One parameter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Param {
    /// Its place in its plugin's table.
    pub index: usize,
    /// The id under which hosts store it.
    pub id: &'static str,
    /// The name that hosts show.
    pub name: &'static str,
    /// Its values.
    pub kind: Kind,
    /// Its value in a new plugin.
    pub default: f32,
    /// Whether hosts may automate it.
    pub automatable: bool,
    /// What it does, for a tooltip.
    pub help: &'static str,
}

/// The values of a parameter.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    /// 0 to 1, shown as a percentage.
    Unit,
    /// Decibels up to this many. The lowest value, [`OFF_DB`], is silence.
    Level(f32),
    /// A number from and to, with its unit.
    Number(f32, f32, &'static str),
    /// Whole samples, up to [`MOST_SAMPLES`] either way.
    Samples,
    /// 0 or 1.
    Switch,
    /// The index of one of these.
    Choice(&'static [&'static str]),
}

/// Parameters that a host lists under one heading.
pub(crate) struct Group {
    pub name: &'static str,
    pub params: &'static [Param],
}

/// The largest time offset.
pub const MOST_SAMPLES: f32 = 8192.0;
/// The level that stands for silence.
pub const OFF_DB: f32 = -60.0;

/// The values of a new plugin, in the order of its table.
pub(crate) fn defaults(table: &[Param]) -> Vec<f32> {
    table.iter().map(|param| param.default).collect()
}

/// Tells a whole number without `round`, which some processors have no instruction for. Audio
/// threads read every parameter in every block.
#[inline]
fn is_whole(value: f32) -> bool {
    value == value as i32 as f32
}

impl Param {
    /// The heading under which hosts list it.
    pub fn group(&self) -> &'static str {
        let tables = [
            crate::panner::GROUPS,
            crate::bed::GROUPS,
            crate::array::GROUPS,
            crate::master_params::GROUPS,
        ];
        let group = tables
            .into_iter()
            .flatten()
            .find(|group| group.params.contains(self));
        group.map_or("", |group| group.name)
    }

    /// Its lowest and highest value.
    #[inline]
    pub fn range(&self) -> (f32, f32) {
        match self.kind {
            Kind::Unit | Kind::Switch => (0.0, 1.0),
            Kind::Level(most) => (OFF_DB, most),
            Kind::Number(from, to, _) => (from, to),
            Kind::Samples => (-MOST_SAMPLES, MOST_SAMPLES),
            Kind::Choice(names) => (0.0, (names.len() - 1) as f32),
        }
    }

    /// The nearest value that it can have; for NaN, its default.
    #[inline]
    pub fn limit(&self, value: f32) -> f32 {
        let (low, high) = self.range();
        let value = if value.is_nan() {
            self.default
        } else {
            value.clamp(low, high)
        };
        let is_stepped = matches!(self.kind, Kind::Samples | Kind::Switch | Kind::Choice(_));
        if is_stepped && !is_whole(value) {
            value.round()
        } else {
            value
        }
    }

    /// A value with its unit.
    pub fn text(&self, value: f32) -> String {
        let value = self.limit(value);
        // Adding zero turns a rounded -0 into 0.
        let tenths = |value: f32| (value * 10.0).round() / 10.0 + 0.0;
        match self.kind {
            Kind::Unit => format!("{:.1} %", value * 100.0),
            Kind::Level(_) if tenths(value) <= OFF_DB => "-inf dB".into(),
            Kind::Level(_) => format!("{:.1} dB", tenths(value)),
            Kind::Number(_, _, unit) => format!("{:.1} {unit}", tenths(value)),
            Kind::Samples => format!("{} smp", value + 0.0),
            Kind::Switch if value == 1.0 => "On".into(),
            Kind::Switch => "Off".into(),
            Kind::Choice(names) => names[value as usize].into(),
        }
    }

    /// A value with its unit, and with the digits that a preset keeps.
    pub(crate) fn exact_text(&self, value: f32) -> String {
        match self.kind {
            Kind::Switch | Kind::Choice(_) => self.text(value),
            Kind::Unit => format!("{} %", (value * 1e6).round() / 1e4),
            _ => format!("{} {}", (value * 1e3).round() / 1e3, self.unit()),
        }
    }

    fn unit(&self) -> &'static str {
        match self.kind {
            Kind::Unit => "%",
            Kind::Level(_) => "dB",
            Kind::Number(_, _, unit) => unit,
            Kind::Samples => "smp",
            Kind::Switch | Kind::Choice(_) => "",
        }
    }

    /// The values that it takes, in words.
    pub(crate) fn describe(&self) -> String {
        match self.kind {
            Kind::Choice(names) => format!("one of \"{}\"", names.join("\", \"")),
            Kind::Switch => "true or false".into(),
            _ => {
                let (low, high) = self.range();
                format!(
                    "\"{}\" to \"{}\"",
                    self.exact_text(low),
                    self.exact_text(high)
                )
            }
        }
    }

    /// Reads a typed value, with or without its unit, and with a point or a comma. One that is
    /// out of range becomes the nearest that is not.
    pub fn parse(&self, text: &str) -> Option<f32> {
        self.read(text).map(|value| self.limit(value))
    }

    /// As [`Param::parse`], but refuses a value that it would have to change.
    pub(crate) fn parse_exactly(&self, text: &str) -> Option<f32> {
        self.read(text).filter(|&value| value == self.limit(value))
    }

    fn read(&self, text: &str) -> Option<f32> {
        let text = text.trim().to_lowercase().replace('−', "-");
        let digits = text
            .strip_suffix(&self.unit().to_lowercase())
            .unwrap_or(&text)
            .trim_end();
        let number = digits
            .replace(',', ".")
            .parse::<f32>()
            .ok()
            .filter(|number| number.is_finite());
        match self.kind {
            Kind::Choice(names) => {
                let index = names.iter().position(|name| name.to_lowercase() == text)?;
                Some(index as f32)
            }
            Kind::Switch if text == "on" => Some(1.0),
            Kind::Switch | Kind::Level(_) if text == "off" || text.starts_with("-inf") => {
                let (lowest, _) = self.range();
                Some(lowest)
            }
            Kind::Unit => number.map(|percent| percent / 100.0),
            _ => number,
        }
    }
}

/// The current values of one plugin's parameters.
pub trait Values {
    /// A value as the host has it.
    fn raw(&self, param: &Param) -> f32;

    /// A value, within its range.
    #[inline]
    fn get(&self, param: &Param) -> f32 {
        param.limit(self.raw(param))
    }

    /// A switch.
    #[inline]
    fn is_on(&self, param: &Param) -> bool {
        self.get(param) == 1.0
    }

    /// A choice.
    #[inline]
    fn choice(&self, param: &Param) -> usize {
        self.get(param) as usize
    }

    /// A level as a linear gain. It is rounded to 0.001 dB first, so that 0 dB is exactly 1 even
    /// after a host has normalised it.
    fn gain(&self, param: &Param) -> f32 {
        let mut level = self.get(param);
        if !is_whole(level) {
            level = (level * 1000.0).round() / 1000.0;
        }
        match level {
            0.0 => 1.0,
            ..=OFF_DB => 0.0,
            level => 10f32.powf(level / 20.0),
        }
    }
}

/// Values in the order of their table.
impl Values for [f32] {
    fn raw(&self, param: &Param) -> f32 {
        self[param.index]
    }
}

/// Declares a constant for each parameter, and `ALL`. The fields are those of [`Param`], but for
/// the index, which is the parameter's place in the table.
macro_rules! table {
    ($(
        $constant:ident {
            id: $id:literal,
            name: $name:literal,
            kind: $kind:expr,
            default: $default:expr,
            automatable: $automatable:literal,
            help: $help:literal,
        }
    )*) => {
        // The compiler numbers the variants, which have the names of the constants.
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Index { $($constant),* }
        $(
            #[doc = $help]
            pub const $constant: $crate::param::Param = $crate::param::Param {
                index: Index::$constant as usize,
                id: $id,
                name: $name,
                kind: $kind,
                default: $default,
                automatable: $automatable,
                help: $help,
            };
        )*
        /// Every parameter, in the order in which hosts list them.
        pub const ALL: &[$crate::param::Param] = &[$($constant),*];
    };
}
pub(crate) use table;

#[cfg(test)]
mod tests {
    use crate::panner::{GAIN, X};

    #[test]
    fn every_parameter_has_a_group() {
        let tables = [
            crate::panner::ALL,
            crate::bed::ALL,
            crate::array::ALL,
            crate::master_params::ALL,
        ];
        for param in tables.concat() {
            assert!(!param.group().is_empty(), "{}", param.name);
        }
    }

    #[test]
    fn typed_values_take_units_and_commas() {
        assert_eq!(X.parse(" 12,5 %"), Some(0.125));
        assert_eq!(GAIN.parse("−6dB"), Some(-6.0));
        assert_eq!(GAIN.parse(&GAIN.text(-60.0)), Some(-60.0));
        assert_eq!(GAIN.parse("99"), Some(12.0));
        assert_eq!(GAIN.parse("loud"), None);
    }
}
