//! A format's own settings, in a form that an editor can show without knowing them.

use crate::Delivery;

/// One setting, with its usual values. Rarer values, and rarer settings, come from a delivery preset.
#[non_exhaustive]
pub struct Menu {
    /// What the setting is called.
    pub name: &'static str,
    /// What it does, in a sentence or two.
    pub help: &'static str,
    /// Each value in words.
    pub labels: Vec<String>,
    /// The place among those of the value that it has now.
    pub current: usize,
    set: Setter,
}

/// Gives a delivery the value that has this place in the menu.
type Setter = Box<dyn Fn(&mut Delivery, usize)>;

/// What a format says of a setting whose values are of the type `T`.
pub(super) struct Setting<T> {
    pub name: &'static str,
    pub help: &'static str,
    pub usual: Vec<T>,
    pub current: T,
    pub label: fn(&T) -> String,
    pub set: fn(&mut Delivery, T),
}

impl<T: Clone + PartialEq + 'static> Setting<T> {
    /// The menu also offers the current value, if that is none of the usual ones.
    pub fn into_menu(self) -> Menu {
        let mut values = self.usual;
        let place = values.iter().position(|value| *value == self.current);
        let current = place.unwrap_or(values.len());
        if place.is_none() {
            values.push(self.current);
        }
        let set = self.set;
        Menu {
            name: self.name,
            help: self.help,
            labels: values.iter().map(self.label).collect(),
            current,
            set: Box::new(move |delivery, place| {
                if let Some(value) = values.get(place) {
                    set(delivery, value.clone());
                }
            }),
        }
    }
}

impl Menu {
    /// Gives a delivery the value that has this place among the labels, if there is one.
    pub fn choose(&self, place: usize, delivery: &mut Delivery) {
        (self.set)(delivery, place);
    }
}

/// A value in words, for a setting that may be left out.
pub(super) fn label_or(value: Option<impl ToString>, left_out: &str) -> String {
    match value {
        Some(value) => value.to_string(),
        None => left_out.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use crate::{Delivery, Format};

    #[test]
    fn every_choice_takes_effect_and_can_be_exported() {
        let mut choices = 0;
        for format in Format::ALL {
            let mut fresh = Delivery::default();
            fresh.set_format(format);
            for menu in format.menus(&fresh) {
                for (place, label) in menu.labels.iter().enumerate() {
                    let mut delivery = fresh.clone();
                    menu.choose(place, &mut delivery);
                    assert_eq!(delivery == fresh, place == menu.current, "{label}");
                    let menus = format.menus(&delivery);
                    let after = menus.iter().find(|after| after.name == menu.name).unwrap();
                    assert_eq!(&after.labels[after.current], label);
                    delivery.plan().unwrap();
                    choices += 1;
                }
            }
        }
        assert!(choices > 0);
    }
}
