using Mono.Cecil;
using Qmr.Fast;

namespace Qmr.Cli.Tests;

/// <summary>Who may use what, read from the compiled code. It lies here because the command sees every package.</summary>
public sealed class LayeringTests : IDisposable
{
    // Each may use those before it.
    private static readonly string[] Layers =
        ["Simd", "Runtime", "LinearAlgebra", "Geometry", "Systems", "Kinds", "Objectives", "Solvers", "Diagnostics"];

    private readonly ModuleDefinition _core = Read("Qmr.Fast");

    private IEnumerable<(TypeDefinition User, TypeDefinition Used)> Uses =>
        _core.GetTypes().SelectMany(type => Mentions(type).SelectMany(Parts)
            .Where(used => used.Scope == _core)
            .Select(used => (User: Outermost(type), Used: Outermost(used.Resolve()))))
            .Where(use => LayerOf(use.User) >= 0)
            .Distinct();

    [Fact]
    public void NoLayerUsesAHigherOneOrTheFrontDoor()
    {
        string[] frontDoor = [nameof(QmrSolver), nameof(Measurements), nameof(DenseBuilder)];
        Assert.Equal(Layers.Length, Uses.DistinctBy(use => LayerOf(use.User)).Count());
        AssertNone(Uses.Where(use => LayerOf(use.Used) > LayerOf(use.User) || frontDoor.Contains(use.Used.Name)));
    }

    [Theory]
    [InlineData("Objectives", "Kinds", nameof(MeasurementKind), "MatrixSet", "Jacobian", "NewtonSystem")]
    [InlineData("Solvers", "Objectives", nameof(Loss), "Objective", "Domain")]
    public void HigherLayersKnowOnlyTheSeams(string lowest, string home, string selector, params string[] seams)
    {
        bool Implements(TypeDefinition type) => type.BaseType is { } parent && parent.Scope == _core
            && (seams.Contains(parent.Name) || Implements(parent.Resolve()));

        Assert.Contains(_core.Types, type => Implements(type) && type.Namespace.Contains(home, StringComparison.Ordinal));
        AssertNone(Uses.Where(use => LayerOf(use.User) >= Array.IndexOf(Layers, lowest)
            && (Implements(use.Used) || use.Used.Name == selector)));
    }

    [Fact]
    public void ThePackagesUseExactlyTheNamedInternalTypes()
    {
        SortedSet<string> used = [];
        foreach (string package in Directory.GetFiles(AppContext.BaseDirectory, "Qmr.Fast.*.dll")
            .Select(Path.GetFileNameWithoutExtension).Append("qmr"))
        {
            using ModuleDefinition module = Read(package);
            used.UnionWith(module.GetTypeReferences()
                .Where(type => type.Scope.Name == "Qmr.Fast" && !_core.GetType(type.FullName).IsPublic)
                .Select(type => type.FullName));
        }

        // Only assertions use the contracts, and a release build drops those.
        used.Add("Qmr.Fast.Runtime.Contract");
        used.SymmetricExceptWith(PackageSurface.Types.Select(type => type.FullName));
        Assert.True(used.Count == 0, $"Used but not named, or named but not used: {string.Join(", ", used)}");
    }

    public void Dispose() => _core.Dispose();

    private static ModuleDefinition Read(string name) =>
        ModuleDefinition.ReadModule(Path.Combine(AppContext.BaseDirectory, $"{name}.dll"));

    private static void AssertNone(IEnumerable<(TypeDefinition User, TypeDefinition Used)> uses) =>
        Assert.Equal("", string.Join('\n', uses.Select(use => $"{use.User} uses {use.Used}")));

    private static int LayerOf(TypeDefinition type) =>
        Array.IndexOf(Layers, type.Namespace.Split('.').ElementAtOrDefault(2));

    private static TypeDefinition Outermost(TypeDefinition type) => type.IsNested ? Outermost(type.DeclaringType) : type;

    private static IEnumerable<TypeReference> Mentions(TypeDefinition type) =>
    [
        type.BaseType,
        .. type.Interfaces.Select(implemented => implemented.InterfaceType),
        .. type.Fields.Select(field => field.FieldType),
        .. type.Methods.SelectMany(
            method => method.Parameters.Select(parameter => parameter.ParameterType).Append(method.ReturnType)),
        .. type.Methods.Where(method => method.HasBody).SelectMany(method => method.Body.Instructions).SelectMany(
            instruction => (TypeReference[])(instruction.Operand switch
            {
                TypeReference operand => [operand],
                MethodReference method => [method.DeclaringType, method.ReturnType],
                FieldReference field => [field.DeclaringType, field.FieldType],
                _ => [],
            })),
    ];

    private static IEnumerable<TypeReference> Parts(TypeReference type) => type switch
    {
        null or GenericParameter or FunctionPointerType => [],
        GenericInstanceType generic => generic.GenericArguments.SelectMany(Parts).Append(generic.ElementType),
        TypeSpecification wrapper => Parts(wrapper.ElementType),
        _ => [type],
    };
}
