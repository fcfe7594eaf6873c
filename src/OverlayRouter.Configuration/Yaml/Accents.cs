namespace OverlayRouter.Configuration.Yaml;

/// <summary>
/// Decomposed text looks right on the screen but matches nothing. With invariant globalization, normalising is a no-op, so
/// the most that can be done is to name the cause.
/// </summary>
internal static class Accents
{
    public const string Remedy =
        "it has an accent that is stored apart from its letter: type the letter again, or save the file as Unicode NFC";

    // Combining accents, the voicing marks of kana, and the vowels and finals of Hangul.
    public static bool AreDetached(string text) =>
        text.Any(c => c is (>= '\u0300' and <= '\u036F') or '\u3099' or '\u309A' or (>= '\u1160' and <= '\u11FF'));
}
