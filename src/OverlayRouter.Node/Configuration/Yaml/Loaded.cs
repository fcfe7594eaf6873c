using System.Diagnostics.CodeAnalysis;

namespace OverlayRouter.Node.Configuration.Yaml;

/// <summary>What a file says, or else everything that is wrong with it, in order of line.</summary>
internal sealed record Loaded<T>(T? Value, IReadOnlyList<FileError> Errors)
    where T : class
{
    [MemberNotNullWhen(true, nameof(Value))]
    public bool IsValid => Value is not null;
}
