//! Structs that Rust and WGSL share. They are written once, in Rust, and their WGSL is generated.

/// What the 32-bit words of a field are.
#[derive(Clone, Copy)]
pub(crate) enum Scalar {
    U32,
    I32,
    F32,
}

/// A Rust type with a WGSL counterpart.
pub(crate) trait Field {
    const WGSL: &'static str;
}

/// A field that is laid out in Rust as in WGSL.
pub(crate) trait Words: Field + bytemuck::Pod {
    const SCALAR: Scalar;
}

macro_rules! fields {
    ($scalar:ident: $($rust:ty => $wgsl:literal),*) => {$(
        impl Field for $rust { const WGSL: &'static str = $wgsl; }
        impl Words for $rust { const SCALAR: Scalar = Scalar::$scalar; }
    )*};
}

fields!(U32: u32 => "u32", [u32; 2] => "vec2u", [u32; 3] => "vec3u", [u32; 4] => "vec4u");
fields!(I32: i32 => "i32", [i32; 3] => "vec3i", [i32; 4] => "vec4i");
fields!(F32: f32 => "f32", [f32; 2] => "vec2f", [f32; 3] => "vec3f", [f32; 4] => "vec4f");

impl Field for glam::Vec3 {
    const WGSL: &'static str = "vec3f";
}

/// The words of an element that a checkpoint keeps, and their name there.
#[derive(Clone, Copy)]
pub(crate) struct Kept {
    pub name: &'static str,
    pub first_word: usize,
    pub words: usize,
    pub scalar: Scalar,
}

/// A shared struct: its name and size, and each field's name and WGSL type.
pub(crate) struct Declaration {
    pub name: &'static str,
    pub size: usize,
    pub fields: &'static [(&'static str, &'static str)],
    /// Those that Rust gives the fields. A block of parameters has none, because encase lays it out by WGSL's rules.
    pub offsets: Option<&'static [usize]>,
    pub kept: &'static [Kept],
}

impl Declaration {
    pub(super) fn wgsl(&self) -> String {
        // naga does not carry a member's alignment over to a struct that holds the block, so that says it again.
        let is_aligned =
            |place, wgsl: &str| self.offsets.is_none() && (place == 0 || wgsl.starts_with(char::is_uppercase));
        let field = |(place, (name, wgsl)): (usize, &(&str, &str))| {
            format!("{}{name}: {wgsl}, ", if is_aligned(place, wgsl) { "@align(16) " } else { "" })
        };
        format!("struct {} {{ {}}}", self.name, self.fields.iter().enumerate().map(field).collect::<String>())
    }

    /// Whether a shader that declares this struct lays it out as Rust does.
    pub(super) fn agrees_with(&self, module: &naga::Module) -> bool {
        module.types.iter().filter(|(_, ty)| ty.name.as_deref() == Some(self.name)).all(|(_, ty)| match &ty.inner {
            naga::TypeInner::Struct { members, span } => {
                let offsets = members.iter().map(|member| member.offset as usize);
                *span as usize == self.size && self.offsets.is_none_or(|own| offsets.eq(own.iter().copied()))
            }
            _ => false,
        })
    }
}

/// Declares an element of an array for both languages. List its `DECLARATION` in the [`Library`](super::Library).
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
                fields: &[$((stringify!($field), <$ty as $crate::gpu::Field>::WGSL)),*],
                offsets: Some(&[$(std::mem::offset_of!($name, $field)),*]),
                kept: &[$($($crate::gpu::Kept {
                    name: $kept,
                    first_word: std::mem::offset_of!($name, $field) / 4,
                    words: [$($lanes,)? size_of::<$ty>() / 4][0],
                    scalar: <$ty as $crate::gpu::Words>::SCALAR,
                },)?)*],
            };
        }
    };
}
pub(crate) use gpu_struct;

/// Declares a block of parameters, which the host writes with [`Store::write_blocks`](super::Store::write_blocks) and
/// never reads. It needs no padding. List its `DECLARATION` in the [`Library`](super::Library).
macro_rules! gpu_block {
    ($(#[$doc:meta])* struct $name:ident {
        $(#[$first_doc:meta])* $first:ident: $first_ty:ty, $($(#[$field_doc:meta])* $field:ident: $ty:ty),* $(,)?
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, encase::ShaderType)]
        pub(crate) struct $name {
            // Uniform buffers want this of a struct within an array or another struct.
            $(#[$first_doc])* #[shader(align(16))] pub $first: $first_ty,
            $($(#[$field_doc])* pub $field: $ty),*
        }

        impl $crate::gpu::Field for $name {
            const WGSL: &'static str = stringify!($name);
        }

        impl $name {
            pub(crate) const DECLARATION: $crate::gpu::Declaration = $crate::gpu::Declaration {
                name: stringify!($name),
                size: <$name as encase::ShaderSize>::SHADER_SIZE.get() as usize,
                fields: &[
                    (stringify!($first), <$first_ty as $crate::gpu::Field>::WGSL),
                    $((stringify!($field), <$ty as $crate::gpu::Field>::WGSL)),*
                ],
                offsets: None,
                kept: &[],
            };
        }
    };
}
pub(crate) use gpu_block;
