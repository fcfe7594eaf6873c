using System.Globalization;

namespace OverlayRouter.Control.Units;

/// <summary>An amount of data that someone states, such as a buffer or a limit. Lengths of spans stay integers.</summary>
internal readonly record struct DataSize(long Bytes)
{
    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{Bytes}B");
}
