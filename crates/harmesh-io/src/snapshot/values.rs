//! Numbers, text and containers.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::{Pack, Packer, Unpacker, packed};

macro_rules! packed_numbers {
    ($($number:ty),*) => {$(
        impl Pack for $number {
            #[inline]
            fn pack(&self, to: &mut Packer) {
                to.bytes.extend(self.to_le_bytes());
            }

            #[inline]
            fn unpack(from: &mut Unpacker) -> Option<Self> {
                let bytes;
                (bytes, from.rest) = from.rest.split_first_chunk()?;
                Some(Self::from_le_bytes(*bytes))
            }
        }
    )*};
}
packed_numbers!(u8, i16, u16, i32, u32, i64, u64, f32, f64);
packed!(struct Range<usize> { start, end });

impl Pack for usize {
    fn pack(&self, to: &mut Packer) {
        (*self as u64).pack(to);
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        u64::unpack(from)?.try_into().ok()
    }
}

impl Pack for bool {
    fn pack(&self, to: &mut Packer) {
        u8::from(*self).pack(to);
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        Some(u8::unpack(from)? != 0)
    }
}

/// Packs what a `Vec` unpacks.
pub(super) fn pack_all<T: Pack>(items: &[T], to: &mut Packer) {
    items.len().pack(to);
    items.iter().for_each(|item| item.pack(to));
}

impl<T: Pack> Pack for Vec<T> {
    fn pack(&self, to: &mut Packer) {
        pack_all(self, to);
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        (0..usize::unpack(from)?).map(|_| T::unpack(from)).collect()
    }
}

impl Pack for String {
    fn pack(&self, to: &mut Packer) {
        pack_all(self.as_bytes(), to);
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        Self::from_utf8(Pack::unpack(from)?).ok()
    }
}

impl<T: Pack + Default + Copy, const N: usize> Pack for [T; N] {
    fn pack(&self, to: &mut Packer) {
        self.iter().for_each(|item| item.pack(to));
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        let mut items = [T::default(); N];
        for item in &mut items {
            *item = T::unpack(from)?;
        }
        Some(items)
    }
}

impl<T: Pack> Pack for Option<T> {
    fn pack(&self, to: &mut Packer) {
        self.is_some().pack(to);
        self.iter().for_each(|value| value.pack(to));
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        Some(if bool::unpack(from)? { Some(T::unpack(from)?) } else { None })
    }
}

impl<A: Pack, B: Pack> Pack for (A, B) {
    fn pack(&self, to: &mut Packer) {
        self.0.pack(to);
        self.1.pack(to);
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        Some((A::unpack(from)?, B::unpack(from)?))
    }
}

impl<T: Pack + Ord + Clone> Pack for BTreeSet<T> {
    fn pack(&self, to: &mut Packer) {
        Vec::from_iter(self.iter().cloned()).pack(to);
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        Vec::unpack(from).map(Self::from_iter)
    }
}

impl<K: Pack + Ord, V: Pack> Pack for BTreeMap<K, V> {
    fn pack(&self, to: &mut Packer) {
        self.len().pack(to);
        for (key, value) in self {
            key.pack(to);
            value.pack(to);
        }
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        Vec::unpack(from).map(Self::from_iter)
    }
}

// What is shared stays shared: writers know one image from another by its address.

fn pack_shared<T: ?Sized>(value: &Arc<T>, to: &mut Packer, pack: fn(&T, &mut Packer)) {
    let address = Arc::as_ptr(value).addr();
    let number = to.shared.get(&address).copied();
    number.pack(to);
    if number.is_none() {
        pack(value, to);
        to.shared.insert(address, to.shared.len());
    }
}

fn unpack_shared<T: ?Sized + 'static, Owned: Pack + Into<Arc<T>>>(
    from: &mut Unpacker,
) -> Option<Arc<T>> {
    if let Some(number) = Option::<usize>::unpack(from)? {
        return from.shared.get(number)?.downcast_ref().cloned();
    }
    let value: Arc<T> = Owned::unpack(from)?.into();
    from.shared.push(Box::new(value.clone()));
    Some(value)
}

impl<T: Pack + 'static> Pack for Arc<T> {
    fn pack(&self, to: &mut Packer) {
        pack_shared(self, to, T::pack);
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        unpack_shared::<T, T>(from)
    }
}

impl<T: Pack + 'static> Pack for Arc<[T]> {
    fn pack(&self, to: &mut Packer) {
        pack_shared(self, to, pack_all);
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        unpack_shared::<[T], Vec<T>>(from)
    }
}

#[cfg(feature = "gltf")]
impl Pack for serde_json::Value {
    fn pack(&self, to: &mut Packer) {
        self.to_string().pack(to);
    }

    fn unpack(from: &mut Unpacker) -> Option<Self> {
        String::unpack(from)?.parse().ok()
    }
}
