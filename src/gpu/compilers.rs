//! The shaders against other systems' compilers: what FXC is known to refuse, and the files for `scripts/check-shaders`.

use std::path::Path;

use naga::back::{hlsl, pipeline_constants, spv};
use naga::valid::{Capabilities, FunctionInfo, ModuleInfo, ValidationFlags, Validator};
use naga::{AddressSpace, Block, Expression, Function, Handle, Module, Statement, TypeInner};

use super::prune;

/// Names the folder that the translated kernels are written to.
const FOLDER: &str = "SCREE_SHADER_FOLDER";

fn parse(text: &str) -> (Module, ModuleInfo) {
    let module = naga::front::wgsl::parse_str(text).unwrap();
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
    (module, info)
}

fn stored_pointers(block: &Block) -> Vec<Handle<Expression>> {
    let of_statement = |statement: &Statement| match statement {
        Statement::Store { pointer, .. } => vec![*pointer],
        Statement::Block(block) => stored_pointers(block),
        Statement::If { accept: a, reject: b, .. } | Statement::Loop { body: a, continuing: b, .. } => {
            [stored_pointers(a), stored_pointers(b)].concat()
        }
        Statement::Switch { cases, .. } => cases.iter().flat_map(|case| stored_pointers(&case.body)).collect(),
        _ => Vec::new(),
    };
    block.iter().flat_map(of_statement).collect()
}

/// Of a thread's own variables, FXC can write by a variable index only to an array, and not to one in a struct.
fn is_addressable(module: &Module, function: &Function, types: &FunctionInfo, mut pointer: Handle<Expression>) -> bool {
    let mut is_indexed = false;
    while let Expression::Access { base, .. } | Expression::AccessIndex { base, .. } = function.expressions[pointer] {
        is_indexed |= matches!(function.expressions[pointer], Expression::Access { .. });
        let whole = types[base].ty.inner_with(&module.types);
        let is_own = matches!(whole.pointer_space(), Some(AddressSpace::Function | AddressSpace::Private));
        let is_array = matches!(whole, TypeInner::Pointer { base, .. } if matches!(module.types[*base].inner, TypeInner::Array { .. }));
        if is_indexed && is_own && !is_array {
            return false;
        }
        pointer = base;
    }
    true
}

/// The functions with a write that FXC, which compiles for DirectX 12, refuses unless it can unroll the loop around it.
pub(super) fn with_unaddressable_writes(module: &Module, info: &ModuleInfo) -> Vec<String> {
    let functions = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
    let entries = module.entry_points.iter().enumerate().map(|(index, it)| (&it.function, info.get_entry_point(index)));
    let has_some = |(function, types): &(&Function, &FunctionInfo)| {
        !stored_pointers(&function.body).into_iter().all(|pointer| is_addressable(module, function, types, pointer))
    };
    functions.chain(entries).filter(has_some).filter_map(|(function, _)| function.name.clone()).collect()
}

/// Writes the only entry point that is left of a shader as wgpu translates it.
fn write_entry(folder: &Path, name: &str, text: &str) {
    let (module, info) = parse(text);
    let (stage, entry) = (module.entry_points[0].stage, module.entry_points[0].name.as_str());
    let (module, info) =
        pipeline_constants::process_overrides(&module, &info, Some((stage, entry)), &Default::default()).unwrap();

    let options = spv::Options { force_loop_bounding: false, ..Default::default() };
    let words = spv::write_vec(&module, &info, &options, None).unwrap();
    let options = hlsl::Options {
        force_loop_bounding: false,
        zero_initialize_workgroup_memory: false,
        special_constants_binding: Some(hlsl::BindTarget { space: 1, ..Default::default() }),
        ..Default::default()
    };
    let (mut code, pipeline) = (String::new(), hlsl::PipelineOptions::default());
    let mut reflection = hlsl::Writer::new(&mut code, &options, &pipeline).write(&module, &info, None).unwrap();
    let entry = reflection.entry_point_names.remove(0).unwrap();
    let header = format!("// {} {entry}", hlsl::shader_stage_to_hlsl_str(stage));
    std::fs::write(folder.join(format!("{name}.spv")), bytemuck::cast_slice(&words)).unwrap();
    std::fs::write(folder.join(format!("{name}.hlsl")), format!("{header}\n{code}")).unwrap();
}

/// If the environment asks for it, writes each entry point of a shader, cut down as for a run, as `SHADER.ENTRY.SWITCHES`.
/// `on` are those of the `switches` that it mentions that are on.
pub(super) fn export(shader: &Path, text: &str, switches: &[&str], on: &[&str]) {
    let Some(folder) = std::env::var_os(FOLDER) else { return };
    let shader = shader.with_extension("").to_string_lossy().replace('/', ".");
    let live = prune::without_dead_blocks(text, |name| switches.contains(&name) && !on.contains(&name));
    for entry in parse(text).0.entry_points {
        let text = prune::reached_from(&entry.name, &live);
        let choice = match on {
            [] => "none",
            [only] if switches.len() > 1 => only,
            _ => "all",
        };
        // Otherwise it is the kernel without any.
        if on.is_empty() || prune::words(&text).any(|word| on.contains(&word)) {
            write_entry(folder.as_ref(), &format!("{shader}.{}.{choice}", entry.name), &text);
        }
    }
}

#[test]
fn writes_that_fxc_refuses_are_found() {
    let is_refused = |body: &str| {
        let (module, info) = parse(&format!(
            "struct Row {{ items: array<f32, 4>, sum: vec3f }}
            var<private> own: vec3f;
            var<workgroup> common_sum: vec3f;
            fn write(i: u32) {{ var v: vec3f; var m: mat3x3f; var row: Row; var rows: array<Row, 4>; if i > 0 {{ {body} }} }}"
        ));
        with_unaddressable_writes(&module, &info) == ["write"]
    };
    for body in ["v[i] = 1;", "own[i] = 1;", "m[i] = v;", "m[i].x = 1;", "row.items[i] = 1;", "rows[0].sum[i] = 1;"] {
        assert!(is_refused(body), "{body}");
    }
    for body in ["v[1] = v[i];", "rows[i] = row;", "rows[i].sum.x = 1;", "common_sum[i] = 1;"] {
        assert!(!is_refused(body), "{body}");
    }
}
