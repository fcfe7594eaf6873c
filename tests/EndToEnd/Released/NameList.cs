using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace OverlayRouter.EndToEnd.Released;

/// <summary>What a build shows of itself, one name a line, beside what the release showed in tests/Release/names.</summary>
internal sealed partial class NameList(string list)
{
    /// <summary>Names the folder in which <c>tests/released --record</c> wants the lists.</summary>
    public const string RecordVariable = "OVERLAY_RELEASE_NAMES";

    /// <summary>Fields whose values are names too.</summary>
    private static readonly string[] Choices = ["policy", "phase", "direction", "outcome", "action", "kind"];

    private readonly SortedSet<string> _seen = new(StringComparer.Ordinal);
    private readonly string? _recordTo = Environment.GetEnvironmentVariable(RecordVariable);

    private IEnumerable<string> Missing =>
        File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Release", "names", $"{list}.txt")).Except(_seen);

    public void Add(params IEnumerable<string> names) => _seen.UnionWith(names);

    /// <summary>Each field by its path, with the type of its value unless that is null.</summary>
    public void AddFields(string document, string json)
    {
        foreach (var (path, value) in Leaves($"{document} ", JsonNode.Parse(json)))
        {
            var field = IndexOrReason().Replace(path, "");
            Add(field);
            if (value is JsonValue)
            {
                var kind = value.GetValueKind();
                Add($"{field}: {(kind is JsonValueKind.True or JsonValueKind.False ? "Boolean" : kind)}");
                Add(Choices.Contains(field.Split('.')[^1]) ? [$"{field}: {value.ToJsonString()}"] : []);
            }
        }
    }

    /// <summary>Each field by its path, with its value.</summary>
    public void AddValues(string document, JsonNode? json) => Add(Leaves($"{document} ", json)
        .Select(leaf => $"{leaf.Path}: {(leaf.Value is JsonValue value ? value : leaf.Value?.ToJsonString() ?? "null")}"));

    /// <summary>For names that appear only once something has been measured: looks until none is missing.</summary>
    public async Task WatchAsync(Func<Task> look)
    {
        var limit = _recordTo is null ? Wait.Patience : TimeSpan.FromSeconds(10);
        var start = TimeProvider.System.GetTimestamp();
        do
        {
            await look();
        }
        while (TimeProvider.System.GetElapsedTime(start) < limit && (_recordTo is not null || Missing.Any()));
    }

    public void AssertNoneIsGone()
    {
        if (_recordTo is not null)
        {
            // A field with a type needs no line without one.
            var typed = _seen.Where(name => name.Contains(": ")).Select(name => name.Split(": ")[0]);
            File.WriteAllLines(Path.Combine(_recordTo, $"{list}.txt"), _seen.Except(typed));
            return;
        }

        Assert.False(Missing.Any(), $"The release had these, and this build has not:\n{string.Join('\n', Missing)}");
    }

    private static IEnumerable<(string Path, JsonNode? Value)> Leaves(string path, JsonNode? node) => node switch
    {
        JsonObject { Count: > 0 } fields => fields.SelectMany(field => Leaves($"{path}.{field.Key}", field.Value)),
        JsonArray { Count: > 0 } items => items.SelectMany((item, index) => Leaves($"{path}[{index}]", item)),
        _ => [(path, node)],
    };

    // Which reasons are listed depends on what was dropped. The metrics have them all.
    [GeneratedRegex(@"(?<=\[)\d+|(?<=dropped_packets)\.\w+")]
    private static partial Regex IndexOrReason();
}
