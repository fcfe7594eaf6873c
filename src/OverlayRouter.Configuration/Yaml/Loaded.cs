using System.Diagnostics.CodeAnalysis;

namespace OverlayRouter.Configuration.Yaml;

/// <summary>What a file says, or else everything that is wrong with it, in order of line.</summary>
internal sealed record Loaded<T>(T? Value, IReadOnlyList<FileError> Errors)
    where T : class
{
    [MemberNotNullWhen(true, nameof(Value))]
    public bool IsValid => Value is not null;

    /// <summary>What deserves mending, but does not keep the file from being used.</summary>
    public IReadOnlyList<FileError> Warnings { get; init; } = [];
}
