using OverlayRouter.Configuration.Yaml;

namespace OverlayRouter.Lab.Input;

/// <summary>The names of a list's entries, which must differ, and by which other entries refer to them.</summary>
internal sealed class NameIndex(string kind)
{
    private readonly Dictionary<string, (int Index, int Line)> _entries = [];

    public string Define(YamlValue? value, int index)
    {
        if (value?.AsName() is not { } name)
        {
            return "";
        }

        if (!_entries.TryAdd(name, (index, value.Line)))
        {
            value.Reject($"already names the {kind} on line {_entries[name].Line}", "choose another name");
        }

        return name;
    }

    public int? Find(YamlValue? value)
    {
        if (value?.AsText() is not { } name)
        {
            return null;
        }

        if (_entries.TryGetValue(name, out var entry))
        {
            return entry.Index;
        }

        // Suggestions take time, which is wasted on errors too many to be listed.
        var suggests = value.ErrorCount < ErrorList.MaxErrors && (_entries.Count > 0 || Accents.AreDetached(name));
        value.Reject($"names no {kind}", suggests ? Suggestions.Remedy(name, _entries.Keys) : $"define the {kind}");
        return null;
    }
}
