namespace OverlayRouter.Configuration.Yaml;

/// <summary>One fault in a user's file. <paramref name="Line"/> counts from 1, and is null for the file as a whole.</summary>
internal sealed record FileError(string File, int? Line, string Message, string Remedy)
{
    public override string ToString() => Line is null ? $"{File}: {Message}; {Remedy}" : $"{File}:{Line}: {Message}; {Remedy}";
}
