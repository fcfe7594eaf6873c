namespace OverlayRouter.Lab.Input;

/// <summary>The examples that are embedded in the program under one prefix.</summary>
internal sealed class BuiltInFiles(string prefix)
{
    public IReadOnlyList<string> Names { get; } =
    [
        .. typeof(BuiltInFiles).Assembly.GetManifestResourceNames()
            .Where(resource => resource.StartsWith(prefix, StringComparison.Ordinal))
            .Select(resource => resource[prefix.Length..])
            .Order(StringComparer.Ordinal),
    ];

    public string TextOf(string name)
    {
        using var reader = new StreamReader(typeof(BuiltInFiles).Assembly.GetManifestResourceStream(prefix + name)!);
        return reader.ReadToEnd();
    }

    /// <summary>A built-in name means the same in every folder, even beside a report that was named after it.</summary>
    public bool MeansFile(string text) => !Names.Contains(text) && (text.AsSpan().ContainsAny('/', '.') || Path.Exists(text));
}
