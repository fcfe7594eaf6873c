namespace OverlayRouter.Configuration.Yaml;

/// <summary>The values of a mapping whose keys have been checked.</summary>
internal sealed class YamlMapping
{
    private readonly string[] _keys;
    private readonly Dictionary<string, YamlValue> _values = [];
    private readonly HashSet<string> _misspelt = [];

    public YamlMapping(YamlValue self, IEnumerable<Entry> entries, string[] keys)
    {
        Self = self;
        _keys = keys;
        foreach (var (name, key, value) in entries)
        {
            if (keys.Contains(name))
            {
                _values[name] = value;
            }
            else
            {
                ReportUnknown(name, key);
            }
        }
    }

    public YamlValue Self { get; }

    public YamlValue? Optional(string key) => _keys.Contains(key)
        ? _values.GetValueOrDefault(key)
        : throw new ArgumentException($"The reader did not declare the key '{key}'.", nameof(key));

    public YamlValue? Required(string key)
    {
        if (Lacks(key))
        {
            Self.Error($"'{key}' is missing", "add it");
        }

        return Optional(key);
    }

    /// <summary>False for a key that was only misspelt, which has had its error.</summary>
    public bool Lacks(string key) => Optional(key) is null && !IsMisspelt(key);

    public bool IsMisspelt(string key) => _misspelt.Contains(key);

    private void ReportUnknown(string name, YamlValue key)
    {
        // Suggestions take time, which is wasted on errors too many to be listed.
        var candidates = key.ErrorCount < ErrorList.MaxErrors ? _keys : [];
        if (Suggestions.Nearest(name, candidates) is { } meant)
        {
            _misspelt.Add(meant);
        }

        var remedy = name switch
        {
            "<<" => "YAML merge keys are not read: write the keys out",
            _ when name.Any(c => char.IsWhiteSpace(c) && c != ' ') => "indent and separate with plain spaces only",
            _ when name.Contains(':') => "put a space after the key's ':'",
            _ => Suggestions.Remedy(name, candidates),
        };
        key.Error($"unknown key {SafeText.Quote(name)}", remedy);
    }

    internal readonly record struct Entry(string Name, YamlValue Key, YamlValue Value);
}
