//! Curvatures, features and interpolation against closed forms.

mod curvature;
mod features;
mod smooth;
