namespace OverlayRouter.Engine.Crypto;

/// <summary>Keys as WireGuard's tools write them: 32 bytes in base64.</summary>
internal static class KeyText
{
    public const int KeyLength = 32;

    public static byte[]? Decode(string text)
    {
        var bytes = new byte[KeyLength];
        return Convert.TryFromBase64String(text.Trim(), bytes, out var written) && written == KeyLength ? bytes : null;
    }
}
