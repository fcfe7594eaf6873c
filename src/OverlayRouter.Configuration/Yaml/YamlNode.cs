using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace OverlayRouter.Configuration.Yaml;

/// <summary>
/// A file's tree, with only what its readers need. YamlDotNet's own is several times as large, and while a reload holds it,
/// the collector stops the packet threads to move it.
/// </summary>
internal abstract record YamlNode(int Line)
{
    /// <param name="parser">It must bound the depth, and refuse unknown aliases and keys that are not text.</param>
    /// <returns>The root of each document.</returns>
    public static List<YamlNode> ReadDocuments(GuardedParser parser)
    {
        var (roots, anchors, keys) = (new List<YamlNode>(), new Dictionary<AnchorName, YamlNode>(), new HashSet<string>());
        parser.Consume<StreamStart>();
        while (parser.TryConsume<DocumentStart>(out _))
        {
            roots.Add(Read());
            parser.Consume<DocumentEnd>();
        }

        return roots;

        YamlNode Read(bool isKey = false)
        {
            if (parser.TryConsume<AnchorAlias>(out var alias))
            {
                return anchors[alias.Value];
            }

            var start = parser.Consume<NodeEvent>();
            var line = (int)start.Start.Line;
            YamlNode node = start switch
            {
                Scalar text => new YamlText(line, isKey ? Shared(text.Value) : text.Value, text.Style == ScalarStyle.Plain),
                MappingStart => new YamlEntries(line, Until<MappingEnd, (YamlText, YamlNode)>(ReadEntry)),
                _ => new YamlItems(line, Until<SequenceEnd, YamlNode>(() => Read())),
            };
            return start.Anchor.IsEmpty ? node : anchors[start.Anchor] = node;
        }

        (YamlText, YamlNode) ReadEntry() => ((YamlText)Read(isKey: true), Read());

        T[] Until<TEnd, T>(Func<T> read)
            where TEnd : ParsingEvent
        {
            var children = new List<T>();
            while (!parser.TryConsume<TEnd>(out _))
            {
                children.Add(read());
            }

            return [.. children];
        }

        string Shared(string key) => keys.Add(key) || !keys.TryGetValue(key, out var known) ? key : known;
    }
}

internal sealed record YamlText(int Line, string Value, bool IsPlain) : YamlNode(Line);

internal sealed record YamlItems(int Line, YamlNode[] Children) : YamlNode(Line);

internal sealed record YamlEntries(int Line, (YamlText Key, YamlNode Value)[] Children) : YamlNode(Line);
