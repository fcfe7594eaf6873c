using System.Text;

namespace OverlayRouter.Configuration;

/// <summary>The names that Linux accepts for a network interface. It need not exist yet.</summary>
internal static class InterfaceNames
{
    public const string Rule = "the name that 'ip link' shows: at most 15 bytes, with no space, '/' or ':'";

    private const int MaxBytes = 15;

    public static bool IsValid(string name) =>
        name is not ("" or "." or "..")
        && Encoding.UTF8.GetByteCount(name) <= MaxBytes
        && !name.Any(c => c is '/' or ':' || char.IsWhiteSpace(c) || char.IsControl(c));
}
