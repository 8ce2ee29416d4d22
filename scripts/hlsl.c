// Compiles HLSL files as wgpu does on DirectX 12, with the Microsoft libraries that lie beside this Windows program.
// Usage: hlsl fxc|dxc FILE... The first line of each file is `// STAGE ENTRY`. It prints the files that fail, and why.

#include <d3dcompiler.h>
#include <stdio.h>

typedef struct {
    char text[1 << 22], stage[3], entry[128];
    size_t length;
} Shader;

// What is used of DXC's interfaces IDxcCompiler3 and IDxcOperationResult, for which MinGW has no header.
typedef struct {
    const void *text;
    SIZE_T length;
    UINT encoding;
} DxcBuffer;
typedef struct {
    void *unknown[3];
    HRESULT (*get_status)(void *self, HRESULT *status);
    void *get_result;
    HRESULT (*get_errors)(void *self, ID3DBlob **errors);
} *DxcResult;
typedef struct {
    void *unknown[3];
    HRESULT (*compile)(void *self, DxcBuffer *, LPCWSTR *flags, UINT32 count, void *includes, REFIID, DxcResult **);
} *DxcCompiler;
typedef HRESULT (*DxcCreate)(REFCLSID, REFIID, DxcCompiler **);
static const GUID COMPILER_CLASS = {0x73e22d93, 0xe6ce, 0x47f3, {0xb5, 0xbf, 0xf0, 0x66, 0x4f, 0x39, 0xc1, 0xb0}};
static const GUID COMPILER = {0x228b4687, 0x5a6a, 0x4730, {0x90, 0x0c, 0x97, 0x02, 0xb2, 0x20, 0x3f, 0x54}};
static const GUID RESULT = {0xcedb484a, 0xd4e9, 0x445a, {0xb9, 0x91, 0xca, 0x21, 0xca, 0x15, 0x7d, 0xc2}};

static HRESULT fxc(const Shader *shader, ID3DBlob **errors) {
    char profile[8];
    snprintf(profile, sizeof profile, "%s_5_1", shader->stage);
    ID3DBlob *code;
    UINT flags = D3DCOMPILE_ENABLE_STRICTNESS;
    return D3DCompile(shader->text, shader->length, "", NULL, NULL, shader->entry, profile, flags, 0, &code, errors);
}

static HRESULT dxc(const Shader *shader, ID3DBlob **errors) {
    WCHAR profile[8], entry[sizeof shader->entry];
    wsprintfW(profile, L"%hs_6_0", shader->stage);
    wsprintfW(entry, L"%hs", shader->entry);
    LPCWSTR flags[] = {L"-E", entry, L"-T", profile, L"-HV", L"2018", L"-no-warnings", L"-Ges"};
    DxcBuffer source = {shader->text, shader->length, CP_UTF8};

    DxcCreate create = (DxcCreate)(void *)GetProcAddress(LoadLibraryA("dxcompiler.dll"), "DxcCreateInstance");
    DxcCompiler *compiler;
    DxcResult *result;
    HRESULT status = create ? create(&COMPILER_CLASS, &COMPILER, &compiler) : HRESULT_FROM_WIN32(GetLastError());
    if (SUCCEEDED(status)) {
        status = (*compiler)->compile(compiler, &source, flags, ARRAYSIZE(flags), NULL, &RESULT, &result);
    }
    if (SUCCEEDED(status)) {
        (*result)->get_status(result, &status);
        (*result)->get_errors(result, errors);
    }
    return status;
}

static BOOL read_shader(const char *path, Shader *shader) {
    FILE *file = fopen(path, "rb");
    if (!file) {
        return FALSE;
    }
    shader->length = fread(shader->text, 1, sizeof shader->text - 1, file);
    shader->text[shader->length] = 0;
    fclose(file);
    return sscanf(shader->text, "// %2s %127s", shader->stage, shader->entry) == 2;
}

int main(int count, char **arguments) {
    static Shader shader;
    int failures = 0;
    for (int index = 2; index < count; index++) {
        ID3DBlob *errors = NULL;
        HRESULT status = HRESULT_FROM_WIN32(ERROR_READ_FAULT);
        if (read_shader(arguments[index], &shader)) {
            status = strcmp(arguments[1], "fxc") == 0 ? fxc(&shader, &errors) : dxc(&shader, &errors);
        }
        if (FAILED(status)) {
            failures++;
            printf("%s: %s fails with 0x%08lx\n", arguments[index], arguments[1], status);
            if (errors) {
                fwrite(errors->lpVtbl->GetBufferPointer(errors), 1, errors->lpVtbl->GetBufferSize(errors), stdout);
            }
        }
    }
    return failures > 0;
}
