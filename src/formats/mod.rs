//! The file formats that Scree reads and writes.

pub(crate) mod clump;
pub(crate) mod grain_table;
pub(crate) mod lammps;
pub(crate) mod mesh;
pub(crate) mod outline;
pub(crate) mod text;
pub(crate) mod vtk;
