//! Structs that Rust and WGSL share. They are written once, in Rust, and their WGSL is generated.

/// What the 32-bit words of a field are.
#[derive(Clone, Copy)]
pub(crate) enum Scalar {
    U32,
    I32,
    F32,
}

/// A Rust type with a WGSL counterpart of the same size.
pub(crate) trait Field: bytemuck::Pod {
    const WGSL: &'static str;
    const SCALAR: Scalar;
}

macro_rules! fields {
    ($scalar:ident: $($rust:ty => $wgsl:literal),*) => {
        $(impl Field for $rust { const WGSL: &'static str = $wgsl; const SCALAR: Scalar = Scalar::$scalar; })*
    };
}

fields!(U32: u32 => "u32", [u32; 2] => "vec2u", [u32; 3] => "vec3u", [u32; 4] => "vec4u");
fields!(I32: i32 => "i32", [i32; 3] => "vec3i", [i32; 4] => "vec4i");
fields!(F32: f32 => "f32", [f32; 2] => "vec2f", [f32; 3] => "vec3f", [f32; 4] => "vec4f");

/// The words of an element that a checkpoint keeps, and their name there.
#[derive(Clone, Copy)]
pub(crate) struct Kept {
    pub name: &'static str,
    pub first_word: usize,
    pub words: usize,
    pub scalar: Scalar,
}

/// A shared struct: its name and size, and each field's name, WGSL type and offset.
pub(crate) struct Declaration {
    pub name: &'static str,
    pub size: usize,
    pub fields: &'static [(&'static str, &'static str, usize)],
    pub kept: &'static [Kept],
}

impl Declaration {
    pub(super) fn wgsl(&self) -> String {
        let fields: String = self.fields.iter().map(|(name, wgsl, _)| format!("{name}: {wgsl}, ")).collect();
        format!("struct {} {{ {fields}}}", self.name)
    }

    /// Whether a shader that declares this struct lays it out as Rust does.
    pub(super) fn agrees_with(&self, module: &naga::Module) -> bool {
        module.types.iter().filter(|(_, ty)| ty.name.as_deref() == Some(self.name)).all(|(_, ty)| match &ty.inner {
            naga::TypeInner::Struct { members, span } => {
                let offsets = members.iter().map(|member| member.offset as usize);
                *span as usize == self.size && offsets.eq(self.fields.iter().map(|field| field.2))
            }
            _ => false,
        })
    }
}

/// Declares a struct for both languages. List its `DECLARATION` in the [`Library`](super::Library).
///
/// A checkpoint keeps a field that is followed by `=> "name"`, or only its first lanes with `=> "name" [lanes]`.
macro_rules! gpu_struct {
    ($(#[$doc:meta])* struct $name:ident {
        $($(#[$field_doc:meta])* $field:ident: $ty:ty $(=> $kept:literal $([$lanes:literal])?)?),* $(,)?
    }) => {
        $(#[$doc])*
        #[repr(C)]
        #[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
        pub(crate) struct $name { $($(#[$field_doc])* pub $field: $ty),* }

        impl $name {
            pub(crate) const DECLARATION: $crate::gpu::Declaration = $crate::gpu::Declaration {
                name: stringify!($name),
                size: size_of::<$name>(),
                fields: &[$(
                    (stringify!($field), <$ty as $crate::gpu::Field>::WGSL, std::mem::offset_of!($name, $field))
                ),*],
                kept: &[$($($crate::gpu::Kept {
                    name: $kept,
                    first_word: std::mem::offset_of!($name, $field) / 4,
                    words: [$($lanes,)? size_of::<$ty>() / 4][0],
                    scalar: <$ty as $crate::gpu::Field>::SCALAR,
                },)?)*],
            };
        }
    };
}
pub(crate) use gpu_struct;
