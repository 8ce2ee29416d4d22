//! Tests of the library's public interface and of the command. They need an adapter, and fail without one.

mod bad_input;
mod command;
mod determinism;
mod elastic;
mod ellipsoids;
mod explicit;
mod files;
mod filling;
mod flows;
mod laboratory;
mod mangled;
mod manual;
mod meshes;
mod pictures;
mod placing;
mod planar;
mod projected;
mod reference;
mod restart;
mod shapes;
mod slips;
mod support;
mod tables;
mod walls;
