//! Tests of the library's public interface and of the command. They need an adapter, and fail without one.

mod bad_input;
mod command;
mod determinism;
mod elastic;
mod ellipsoids;
mod explicit;
mod files;
mod laboratory;
mod meshes;
mod placing;
mod planar;
mod projected;
mod reference;
mod shapes;
mod support;
mod walls;
