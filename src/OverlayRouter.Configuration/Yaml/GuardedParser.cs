using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace OverlayRouter.Configuration.Yaml;

/// <summary>
/// Stands between YamlDotNet's parser and the tree, whose depth and aliases it bounds. A duplicate key is reported and left
/// out, so that reading goes on.
/// </summary>
internal sealed class GuardedParser(IParser source, ErrorList errors) : IParser
{
    public const int MaxDepth = 32;

    /// <summary>Keys and values, counting what an alias stands for each time that it is used.</summary>
    public const int MaxNodes = 2_000_000;

    /// <summary>Their text, counted likewise, since each use of a long value is read anew.</summary>
    public const int MaxCharacters = 2 * YamlFile.MaxBytes;

    private readonly Stack<Collection> _open = new();
    private readonly Dictionary<AnchorName, Size> _anchorSizes = [];
    private Size _total;

    public ParsingEvent? Current => source.Current;

    public bool MoveNext()
    {
        if (!source.MoveNext())
        {
            return false;
        }

        while (AtDuplicateKey())
        {
            source.SkipThisAndNestedEvents();
            SkipValue();
        }

        ReportForeignTag();
        Account(source.Current!);
        return true;
    }

    // Other tools give tags such as !env or !include a meaning; here the text after one would be taken as it stands.
    private void ReportForeignTag()
    {
        if (Current is NodeEvent { Tag.IsLocal: true } node)
        {
            var message = $"{SafeText.Quote(node.Tag.Value)} is a YAML tag, and tags are not read";
            errors.Add((int)node.Start.Line, message, "write the value itself, in quotes if it starts with '!'");
        }
    }

    private bool AtDuplicateKey()
    {
        if (!_open.TryPeek(out var parent) || parent.KeyLines is null || parent.Children % 2 == 1 || Current is MappingEnd)
        {
            return false;
        }

        if (Current is not Scalar key)
        {
            throw new YamlRefusedException(
                Current!, "a key must be plain text", "put a value that starts with '[' or '{' in quotes, as in \"[::]:7400\"");
        }

        if (parent.KeyLines.TryAdd(key.Value, key.Start.Line))
        {
            return false;
        }

        var message = $"the key {SafeText.Quote(key.Value)} is already given on line {parent.KeyLines[key.Value]}";
        errors.Add((int)key.Start.Line, message, "keep one of the two");
        return true;
    }

    private void SkipValue()
    {
        var depth = 0;
        do
        {
            depth += Current!.NestingIncrease;
            RefuseIfTooDeep(_open.Count + depth);
        }
        while (source.MoveNext() && depth > 0);
    }

    private void Account(ParsingEvent current)
    {
        switch (current)
        {
            case AnchorAlias alias:
                CountChild(SizeOf(alias));
                break;
            case Scalar scalar:
                var size = new Size(1, scalar.Value.Length);
                CountChild(size);
                Define(scalar.Anchor, size);
                break;
            case NodeEvent start:
                CountChild(new Size(1, 0));
                _anchorSizes.Remove(start.Anchor);
                _open.Push(new Collection(start.Anchor, _total, start is MappingStart ? [] : null));
                RefuseIfTooDeep(_open.Count);
                break;
            case MappingEnd or SequenceEnd:
                var closed = _open.Pop();
                var (nodes, characters) = closed.AtStart;
                Define(closed.Anchor, new Size(_total.Nodes - nodes + 1, _total.Characters - characters));
                break;
        }
    }

    private Size SizeOf(AnchorAlias alias) => _anchorSizes.TryGetValue(alias.Value, out var size)
        ? size
        : throw new YamlRefusedException(
            alias,
            $"the alias {SafeText.Quote($"*{alias.Value}")} refers to no complete value above it",
            "define its anchor first, or put the text in quotes");

    private void Define(AnchorName anchor, Size size)
    {
        if (!anchor.IsEmpty)
        {
            _anchorSizes[anchor] = size;
        }
    }

    private void CountChild(Size size)
    {
        if (_open.TryPeek(out var parent))
        {
            parent.Children++;
        }

        _total = new Size(_total.Nodes + size.Nodes, _total.Characters + size.Characters);
        if (_total is { Nodes: > MaxNodes } or { Characters: > MaxCharacters })
        {
            var limit = _total.Nodes > MaxNodes ? $"{MaxNodes} values" : $"{MaxCharacters} characters";
            throw new YamlRefusedException(Current!, $"the file expands to more than {limit}", "use fewer aliases");
        }
    }

    private void RefuseIfTooDeep(int depth)
    {
        if (depth > MaxDepth)
        {
            throw new YamlRefusedException(Current!, $"values are nested more than {MaxDepth} deep", "check the brackets");
        }
    }

    private readonly record struct Size(int Nodes, int Characters);

    /// <summary>An open list, or an open mapping with the lines of its keys.</summary>
    private sealed record Collection(AnchorName Anchor, Size AtStart, Dictionary<string, long>? KeyLines)
    {
        public int Children { get; set; }
    }
}

/// <summary>Ends the reading of a file whose YAML may be well formed, but is not safe to go on with.</summary>
internal sealed class YamlRefusedException(ParsingEvent at, string message, string remedy) : Exception(message)
{
    public int Line { get; } = (int)at.Start.Line;

    public string Remedy => remedy;
}
