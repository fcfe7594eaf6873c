using System.Runtime.CompilerServices;

namespace OverlayRouter.Structure.Tests;

internal static class Friendships
{
    /// <summary>The assemblies that may see the library's internals, but do not exist or compile as well without.</summary>
    public static IEnumerable<string> Unused(Compilation library, IReadOnlyList<Compilation> all) =>
        from grant in library.Assembly.GetAttributes()
        where grant.AttributeClass?.Name == nameof(InternalsVisibleToAttribute)
        let name = (string)grant.ConstructorArguments[0].Value!
        where !all.Any(friend => friend.AssemblyName == name && Needs(friend, library, grant))
        select name;

    private static bool Needs(Compilation friend, Compilation library, AttributeData grant)
    {
        var reference = friend.References.OfType<CompilationReference>()
            .SingleOrDefault(reference => reference.Compilation.AssemblyName == library.AssemblyName);
        if (reference is null)
        {
            return false;
        }

        var attribute = grant.ApplicationSyntaxReference!.GetSyntax();
        var tree = attribute.SyntaxTree;
        var root = tree.GetRoot().RemoveNode(attribute.Parent!, SyntaxRemoveOptions.KeepNoTrivia)!;
        var closed = library.ReplaceSyntaxTree(tree, tree.WithRootAndOptions(root, tree.Options));
        var without = friend.ReplaceReference(reference, closed.ToMetadataReference());
        return friend.SyntaxTrees.Any(file => HasErrors(without, file) && !HasErrors(friend, file));
    }

    private static bool HasErrors(Compilation compilation, SyntaxTree file) =>
        compilation.GetSemanticModel(file).GetDiagnostics().Any(found => found.DefaultSeverity == DiagnosticSeverity.Error);
}
