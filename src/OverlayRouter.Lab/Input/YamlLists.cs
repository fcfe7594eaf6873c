using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Lab.Input;

internal static class YamlLists
{
    /// <summary>A list of 1 to <paramref name="max"/> entries.</summary>
    public static IReadOnlyList<YamlValue> RequiredList(this YamlMapping map, string key, int max)
    {
        if (map.Required(key) is not { } value)
        {
            return [];
        }

        var errorsBefore = value.ErrorCount;
        var entries = value.AsList(max);
        if (entries.Count == 0 && value.ErrorCount == errorsBefore)
        {
            value.Error("the list is empty", "give at least one entry");
        }

        return entries;
    }
}
