//! Reading and changing JSON of any shape without a panic.

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::{Error, Result};

pub(crate) trait Json {
    /// The array under `key`; empty if there is none.
    fn list(&self, key: &str) -> &[Value];
    fn list_mut(&mut self, key: &str) -> &mut [Value];
    /// The count or index under `key`, if there is one.
    fn whole(&self, key: &str) -> Result<Option<usize>>;
    fn numbers<const N: usize>(&self, key: &str) -> Result<Option<[f64; N]>>;
    /// The element of the array under `key` that a file refers to.
    fn item(&self, key: &str, index: usize) -> Result<&Value>;
    /// The index under `key`, if it is there and sound.
    fn number_of(&self, key: &str) -> Option<usize>;
    fn extension(&self, name: &str) -> Option<&Value>;
    fn extensions(&self) -> impl Iterator<Item = (&String, &Value)>;
    fn set_extension(&mut self, name: &str, settings: Value);
    fn name(&self) -> &str;
    fn set(&mut self, key: &str, value: impl Into<Value>);
    fn remove(&mut self, key: &str) -> Option<Value>;
    fn remove_extension(&mut self, name: &str) -> Option<Value>;
    /// Appends to the array under `key`, and returns the new element's index.
    fn push(&mut self, key: &str, value: Value) -> usize;
    /// Filters the array under `key`, and removes it if it is then empty, which glTF forbids.
    fn retain(&mut self, key: &str, keeps: impl FnMut(usize, &mut Value) -> bool);
    /// This object as one of the gltf crate's types.
    fn typed<T: DeserializeOwned>(&self) -> Result<T>;
}

pub(crate) fn as_index(value: &Value) -> Result<usize> {
    let whole = value.as_f64().filter(|number| *number >= 0.0 && number.fract() == 0.0);
    let bad =
        || format!("{} is no index or count", crate::text::quoted(value.to_string().as_bytes()));
    whole.map(|number| number as usize).ok_or_else(|| Error::malformed(bad()))
}

/// Turns each `3.0` into `3`, since glTF allows that spelling of a count or an index. Extras belong
/// to another program, which may tell the two apart.
pub(crate) fn restore_integers(value: &mut Value) {
    match value {
        Value::Array(all) => all.iter_mut().for_each(restore_integers),
        Value::Object(all) => (all.iter_mut().filter(|(key, _)| *key != "extras"))
            .for_each(|(_, value)| restore_integers(value)),
        _ => {
            if let Some(number) = value.as_f64().filter(|&x| f64::from(x as u32) == x) {
                *value = (number as u32).into();
            }
        }
    }
}

impl Json for Value {
    fn list(&self, key: &str) -> &[Value] {
        self[key].as_array().map_or(&[], Vec::as_slice)
    }

    fn list_mut(&mut self, key: &str) -> &mut [Value] {
        self.get_mut(key).and_then(Value::as_array_mut).map_or(&mut [], Vec::as_mut_slice)
    }

    fn whole(&self, key: &str) -> Result<Option<usize>> {
        self.get(key).filter(|value| !value.is_null()).map(as_index).transpose()
    }

    fn numbers<const N: usize>(&self, key: &str) -> Result<Option<[f64; N]>> {
        if self[key].is_null() {
            return Ok(None);
        }
        let all: Option<Vec<_>> = self.list(key).iter().map(Value::as_f64).collect();
        let numbers = all.and_then(|all| all.try_into().ok());
        numbers.map(Some).ok_or_else(|| Error::malformed(format!("`{key}` must be {N} numbers")))
    }

    fn item(&self, key: &str, index: usize) -> Result<&Value> {
        let list = self.list(key);
        let cause = || format!("index {index} is out of range: there are {} {key}", list.len());
        list.get(index).ok_or_else(|| Error::malformed(cause()))
    }

    fn extension(&self, name: &str) -> Option<&Value> {
        self["extensions"].get(name)
    }

    fn number_of(&self, key: &str) -> Option<usize> {
        self[key].as_u64().map(|index| index as usize)
    }

    fn extensions(&self) -> impl Iterator<Item = (&String, &Value)> {
        self["extensions"].as_object().into_iter().flatten()
    }

    fn set_extension(&mut self, name: &str, settings: Value) {
        let all = self.remove("extensions").filter(Value::is_object);
        let mut all = all.unwrap_or_else(|| Value::Object(Default::default()));
        all.set(name, settings);
        self.set("extensions", all);
    }

    fn retain(&mut self, key: &str, mut keeps: impl FnMut(usize, &mut Value) -> bool) {
        let Some(Value::Array(all)) = self.get_mut(key) else { return };
        let mut numbers = 0..;
        all.retain_mut(|element| keeps(numbers.next().unwrap_or(0), element));
        if all.is_empty() {
            self.remove(key);
        }
    }

    fn name(&self) -> &str {
        self["name"].as_str().unwrap_or_default()
    }

    fn set(&mut self, key: &str, value: impl Into<Value>) {
        if let Some(object) = self.as_object_mut() {
            object.insert(key.into(), value.into());
        }
    }

    fn remove(&mut self, key: &str) -> Option<Value> {
        self.as_object_mut()?.remove(key)
    }

    fn remove_extension(&mut self, name: &str) -> Option<Value> {
        let removed = self.get_mut("extensions")?.remove(name);
        if self["extensions"].as_object().is_some_and(|rest| rest.is_empty()) {
            self.remove("extensions");
        }
        removed
    }

    fn push(&mut self, key: &str, value: Value) -> usize {
        match self.get_mut(key).and_then(Value::as_array_mut) {
            Some(list) => list.push(value),
            None => self.set(key, vec![value]),
        }
        self.list(key).len().saturating_sub(1)
    }

    fn typed<T: DeserializeOwned>(&self) -> Result<T> {
        // The crate takes only an object for extras, where a file may have anything.
        let mut plain = self.clone();
        plain.remove("extras");
        T::deserialize(plain).map_err(Error::malformed)
    }
}

/// Each named accessor of a primitive's attributes or of a morph target, sorted by name.
pub(crate) fn semantics(map: &Value) -> Vec<(&str, &Value)> {
    let entries = map.as_object().into_iter().flatten();
    let mut entries: Vec<_> = entries.map(|(name, accessor)| (name.as_str(), accessor)).collect();
    entries.sort_by_key(|(name, _)| *name);
    entries
}
