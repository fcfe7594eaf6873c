using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace OverlayRouter.Structure.Tests;

/// <summary>A place where a file uses a type, or a member of it. Paths are relative to the project's folder.</summary>
/// <param name="File">The user.</param>
/// <param name="Type">What it uses.</param>
/// <param name="DeclaredIn">Null for what another assembly or a generator declares.</param>
/// <param name="IsNamed">Whether the type's name is written there.</param>
internal sealed record Use(string File, INamedTypeSymbol Type, string? DeclaredIn, bool IsNamed);

/// <summary>
/// What each file of a project uses. It is read from the source, as an assembly keeps no trace of where a constant came from.
/// </summary>
internal sealed class SourceProject
{
    private readonly string _rootNamespace;
    private readonly Dictionary<SyntaxTree, string> _files;
    private readonly Lazy<List<Use>> _uses;

    /// <param name="compilation">The whole project, with its generated code.</param>
    /// <param name="folder">The folder of the project file.</param>
    /// <param name="rootNamespace">The namespace of that folder.</param>
    /// <param name="paths">The files that are not generated.</param>
    public SourceProject(Compilation compilation, string folder, string rootNamespace, IEnumerable<string> paths)
    {
        Compilation = compilation;
        _rootNamespace = rootNamespace;
        _files = compilation.SyntaxTrees.IntersectBy(paths, tree => tree.FilePath)
            .ToDictionary(tree => tree, tree => Path.GetRelativePath(folder, tree.FilePath));
        _uses = new(() => [.. _files.Keys.SelectMany(UsesIn)]);
    }

    public Compilation Compilation { get; }

    public IReadOnlyList<Use> Uses => _uses.Value;

    public static string FolderOf(string file) => Path.GetDirectoryName(file) is { Length: > 0 } folder ? folder : ".";

    public IEnumerable<string> FilesThatName(string type) =>
        Uses.Where(use => use is { IsNamed: true, DeclaredIn: not null } && use.Type.Name == type)
            .SelectMany(use => new[] { use.File, use.DeclaredIn! }).Distinct().Order();

    /// <summary>Files that are linked in from outside the project's folder are exempt.</summary>
    public IEnumerable<string> MisplacedNamespaces() =>
        from file in _files
        where !file.Value.StartsWith("..", StringComparison.Ordinal)
        let expected = $"{_rootNamespace}.{FolderOf(file.Value).Replace('/', '.')}".TrimEnd('.')
        from declared in file.Key.GetCompilationUnitRoot().Members.OfType<BaseNamespaceDeclarationSyntax>()
        where declared.Name.ToString() != expected
        select $"{file.Value} is in {declared.Name}, not in {expected}";

    private IEnumerable<Use> UsesIn(SyntaxTree tree)
    {
        var model = Compilation.GetSemanticModel(tree);
        if (model.GetDiagnostics().FirstOrDefault(found => found.DefaultSeverity == DiagnosticSeverity.Error) is { } error)
        {
            throw new InvalidOperationException($"Restore the solution, and make it compile: {error}");
        }

        foreach (var node in tree.GetRoot().DescendantNodes(node => node is not UsingDirectiveSyntax))
        {
            if (node is not (SimpleNameSyntax or ImplicitObjectCreationExpressionSyntax or ElementAccessExpressionSyntax
                or BinaryExpressionSyntax))
            {
                continue;
            }

            var symbol = model.GetSymbolInfo(node).Symbol;
            if (symbol is INamedTypeSymbol or IMethodSymbol or IPropertySymbol or IFieldSymbol or IEventSymbol
                && (symbol as INamedTypeSymbol ?? symbol.ContainingType) is { } type)
            {
                var declaredIn = symbol.Locations.Select(location => location.SourceTree).OfType<SyntaxTree>()
                    .Select(_files.GetValueOrDefault).FirstOrDefault(file => file is not null);
                var isNamed = symbol is INamedTypeSymbol && node is SimpleNameSyntax { IsVar: false };
                yield return new Use(_files[tree], type, declaredIn, isNamed);
            }
        }
    }
}
