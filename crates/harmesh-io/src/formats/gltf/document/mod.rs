//! A glTF file in memory, and what its parts mean.
//!
//! The gltf crate handles the schema of accessors. The rest stays plain JSON, which keeps
//! translations in double precision and carries extensions that the crate has never heard of.

pub(super) mod accessor;
pub(super) mod animation;
pub(super) mod channel;
pub(super) mod encode;
pub(super) mod extensions;
pub(super) mod json;
pub(super) mod material;
pub(super) mod nodes;
pub(super) mod skin;
mod store;

pub(super) use store::Document;
